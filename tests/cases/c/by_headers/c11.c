#include <threads.h>

int c11(struct counter *c)
{
	if (mtx_trylock(&c->m) != thrd_success)
		return -1;
	if (c->n)
		return -2; //~ leak
	mtx_unlock(&c->m);
	return 0;
}
