// One name means what each file's headers say, also those that it includes through others.
#include "kernel.h"

int bsd(struct counter *c)
{
	if (!mtx_trylock(&c->m))
		return -1;
	if (c->n)
		return -2; //~ leak
	mtx_unlock(&c->m);
	return 0;
}
