// The setting goes before the headers.
#include <threads.h>

int bump(struct counter *c)
{
	if (!mtx_trylock(&c->m))
		return -1;
	if (c->n)
		return -2; //~ leak
	mtx_unlock(&c->m);
	return 0;
}
