#include "cache.h"

#include <errno.h>
#include <unistd.h>

int serve(struct cache *cache, const char *name, int client)
{
    struct page *page = cache_find(cache, name);
    if (!page)
        return -ENOENT;
    if (write(client, page->bytes, page->length) < 0)
        return -EIO; //~ leak
    page_done(page);
    return 0;
}
