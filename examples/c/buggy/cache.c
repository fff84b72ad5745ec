#include "cache.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

struct page *cache_find(struct cache *cache, const char *name)
{
    struct page *found = NULL;

    pthread_mutex_lock(&cache->lock);
    for (int i = 0; i < cache->used && !found; i++)
        if (strcmp(cache->pages[i].name, name) == 0)
            found = &cache->pages[i];
    if (found)
        pthread_mutex_lock(&found->lock);
    pthread_mutex_unlock(&cache->lock);
    return found;
}

void page_done(struct page *page)
{
    pthread_mutex_unlock(&page->lock);
}

int cache_is_full(struct cache *cache)
{
    pthread_mutex_lock(&cache->lock);
    int is_full = cache->used == SLOTS;
    pthread_mutex_unlock(&cache->lock);
    return is_full;
}

int cache_load(struct cache *cache, const char *name)
{
    int result = -ENOSPC;
    FILE *file = fopen(name, "rb");
    if (!file)
        return -errno;

    pthread_mutex_lock(&cache->lock);
    if (!cache_is_full(cache)) { //~ wrong-state
        struct page *page = &cache->pages[cache->used++];
        snprintf(page->name, sizeof page->name, "%s", name);
        page->length = fread(page->bytes, 1, PAGE_BYTES, file);
        result = 0;
    }
    pthread_mutex_unlock(&cache->lock);
    fclose(file);
    return result;
}
