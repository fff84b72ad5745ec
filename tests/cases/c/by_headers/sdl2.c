#include <SDL.h>

int sdl2(struct counter *c)
{
	if (SDL_TryLockMutex(&c->m))
		return -1;
	if (c->n)
		return -2; //~ leak
	SDL_UnlockMutex(&c->m);
	return 0;
}
