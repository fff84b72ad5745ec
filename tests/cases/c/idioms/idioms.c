// Idioms of real projects. Only the marked lines are wrong.
#include "shim.h"

struct box { pthread_mutex_t lock; int closed, mode, owner; };
static pthread_mutex_t gate;

// A lock that is held across calls is switched on and off.
void pause_all(int on)
{
    switch (on) {
    case 1: pthread_mutex_lock(&gate); break;
    case 2: pthread_mutex_unlock(&gate); break;
    default: break;
    }
}

// A wrapper's constant result drives a loop that runs once.
static int enter(void) { pthread_mutex_lock(&gate); return 1; }
static int leave(void) { pthread_mutex_unlock(&gate); return 0; }
void once(void) { for (int i = enter(); i; i = leave()) work(); } //= locks_briefly(gate)

// A descriptor is not negative, whatever named constants the function has.
int first_socket(struct address *a)
{
    int fd = -1;
    for (; a; a = a->next)
        if ((fd = socket(a->family, 0, 0)) >= 0)
            break;
    if (fd < 0)
        return NO_SOCKET_AT_ALL;
    return fd;
}

void closes_again_if_interrupted(int fd)
{
    while (close(fd) != 0 && errno == EINTR)
        ;
}

// A flag is the same after a callee gets its struct.
void by_mode(struct box *b)
{
    pthread_mutex_lock(&gate);
    if (!b->mode)
        pthread_mutex_unlock(&gate);
    visit(&*b);
    if (b->mode)
        pthread_mutex_unlock(&gate);
}

// Another thread unlocks it, as a signal.
void wake_worker(void) { prepare(); pthread_mutex_unlock(&gate); }
void worker(void)
{
    for (;;) {
        pthread_mutex_lock(&gate);
        work();
    }
}

// Nothing says which result of an undefined lock is its failure.
int tested(struct thing *t)
{
    if (thing_lock(t))
        return -1;
    thing_unlock(t);
    return 0;
}

// Logging a lock does nothing to it.
int logged(struct box *b)
{
    pthread_mutex_lock(&b->lock);
    log_debug("took %p", &b->lock);
    if (b->closed)
        return -1; //~ leak
    pthread_mutex_unlock(&b->lock);
    return 0;
}

static void touch(struct box *b) { pthread_mutex_lock(&b->lock); pthread_mutex_unlock(&b->lock); }

void unlocks_what_its_callee_did(struct box *b)
{
    touch(b);
    if (b->closed)
        pthread_mutex_unlock(&b->lock); //~ wrong-state
}

// Of a macro's definitions, the one that reaches a model counts.
int configured(struct box *b)
{
    grab(&b->lock);
    if (b->closed)
        return -1; //~ leak
    drop(&b->lock);
    return 0;
}

BEGIN_HOOK(opened_by_a_macro)
    pthread_mutex_lock(&gate);
    if (argument)
        return -1; //~ leak
    pthread_mutex_unlock(&gate);
END_HOOK

#undef allocate
static void *tracked(void)
{
    pthread_mutex_lock(&gate);
    void *block = allocate();
    pthread_mutex_unlock(&gate);
    return block;
}
