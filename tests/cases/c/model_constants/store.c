// A model's patterns name constants that the project defines, that the model does, or that nothing does.
#include "store.h"

void by_number(struct store *s)
{
	if (store_begin(s) == 100)
		store_end(s);
	else
		store_compact(0);
} //~ leak

void by_range(struct store *s)
{
	int status = store_begin(s);
	if (status == STORE_DONE || status == 101)
		store_end(s);
}

void from_the_model(struct store *s)
{
	if (store_resume(s) != STORE_AGAIN)
		store_end(s);
}

void undefined(struct store *s)
{
	store_open(s, STORE_READING);
	store_shut(s); //~ wrong-state
}

void flags(struct store *s)
{
	if (store_resume(s) == 7)
		return;
	store_commit(s, STORE_SYNC | STORE_KEEP);
	store_commit(s, STORE_SYNC);
	store_end(s); //~ wrong-state
}

void give_up(void) { store_report(STORE_FATAL); }

void stops(struct store *s, int bad)
{
	if (store_resume(s) == 7)
		return;
	if (bad) {
		store_end(s);
		give_up();
	}
	store_end(s);
}

int jumps(struct store *s)
{
	if (store_resume(s) == 7)
		return -1;
	STORE_TRY(step()); //~ leak
	store_end(s);
	return 0;
}

int scoped(struct store *s, int early) //= locks_briefly(s)
{
	STORE_HELD(s) {
		if (early)
			return 1;
	}
	return 0;
}
