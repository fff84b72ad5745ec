#include "cache.h"

struct entry *cache_find(struct cache *c, int key)
{
    for (struct entry *e = c->first; e; e = e->next) {
        pthread_mutex_lock(&e->lock);
        if (e->key == key)
            return e;
        pthread_mutex_unlock(&e->lock);
    }
    return NULL;
}
