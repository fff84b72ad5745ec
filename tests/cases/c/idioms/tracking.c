// The file that implements a macro takes it back first.
#include "tracking.h"

#if TRACKS_MEMORY
#undef malloc
static pthread_mutex_t heap;

void *tracked_malloc(size_t size)
{
    pthread_mutex_lock(&heap);
    void *block = malloc(size);
    pthread_mutex_unlock(&heap);
    return block;
}
#endif

#if SELF_TEST
#define malloc(size) tracked_malloc(size)
#endif
