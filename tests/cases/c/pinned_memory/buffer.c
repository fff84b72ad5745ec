// `mlock` and `munlock` are named like a lock, and are none.
#include <sys/mman.h>

int pin(char *bytes, int length)
{
    mlock(bytes, length);
    if (fill(bytes, length) < 0)
        return -1;
    munlock(bytes, length);
    return 0;
}
