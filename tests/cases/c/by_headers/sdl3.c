#include "SDL3/SDL.h"

int sdl3(struct counter *c)
{
	if (!SDL_TryLockMutex(&c->m))
		return -1;
	if (c->n)
		return -2; //~ leak
	SDL_UnlockMutex(&c->m);
	return 0;
}
