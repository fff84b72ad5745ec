#ifndef CACHE_H
#define CACHE_H
#include <pthread.h>

struct entry { pthread_mutex_t lock; struct entry *next; int key, value; };
struct cache { struct entry *first; };

struct entry *cache_find(struct cache *c, int key);

static inline void entry_release(struct entry *e)
{
    pthread_mutex_unlock(&e->lock);
}
#endif
