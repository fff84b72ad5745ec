#include "cache.h"

void entry_clear(struct entry *e)
{
    pthread_mutex_lock(&e->lock);
    e->value = 0;
    entry_release(e);
}

int cache_set(struct cache *c, int key, int value)
{
    struct entry *e = cache_find(c, key);
    if (!e)
        return -1;
    if (value < 0) {
        entry_release(e);
        return -2;
    }
    e->value = value;
    entry_release(e);
    return 0;
}
