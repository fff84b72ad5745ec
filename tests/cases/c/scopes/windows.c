#include <windows.h>

int leaves(struct w *w)
{
	AcquireSRWLockExclusive(&w->lock);
	__try {
		while (w->a)
			if (w->b)
				__leave;
		if (w->c) {
			ReleaseSRWLockExclusive(&w->lock);
			return 1;
		}
	} __finally {
		ReleaseSRWLockExclusive(&w->lock); //~ wrong-state
	}
	return 0;
}

void handles(struct w *w)
{
	AcquireSRWLockExclusive(&w->lock);
	__try {
		w->a++;
		ReleaseSRWLockExclusive(&w->lock);
	} __except (EXCEPTION_EXECUTE_HANDLER) {
		ReleaseSRWLockExclusive(&w->lock);
	}
}
