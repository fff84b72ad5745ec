#include <synch.h>

int solaris(struct counter *c)
{
	if (mutex_trylock(&c->m))
		return -1;
	if (c->n)
		return -2; //~ leak
	mutex_unlock(&c->m);
	return 0;
}
