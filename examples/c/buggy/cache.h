/* A cache of small files, shared by a server's threads. */
#ifndef CACHE_H
#define CACHE_H

#include <pthread.h>
#include <stddef.h>

enum { SLOTS = 64, PAGE_BYTES = 4096 };

struct page {
    pthread_mutex_t lock;
    char name[64];
    char bytes[PAGE_BYTES];
    size_t length;
};

struct cache {
    pthread_mutex_t lock;
    struct page pages[SLOTS];
    int used;
};

/* Returns the page locked, or NULL. */
struct page *cache_find(struct cache *cache, const char *name);
void page_done(struct page *page);
int cache_is_full(struct cache *cache);
int cache_load(struct cache *cache, const char *name);

#endif
