// Wrappers that do not always act, or do more than they show. Only the marked lines are wrong.
struct guard { pthread_mutex_t lock; int magic, optional; };
struct table { struct guard guard; pthread_mutex_t lock; struct entry *first; int size; };
static pthread_mutex_t registry;

static void maybe_enter(struct guard *g) { if (!g->optional) pthread_mutex_lock(&g->lock); }
static void maybe_leave(struct guard *g) { if (!g->optional) pthread_mutex_unlock(&g->lock); }
static void checked_leave(struct guard *g) { if (g->magic == 7) pthread_mutex_unlock(&g->lock); }

void release_may_be_skipped(struct table *t)
{
    maybe_enter(&t->guard);
    checked_leave(&t->guard);
}

int still_leaks(struct table *t)
{
    maybe_enter(&t->guard);
    if (!t->size)
        return -1; //~ leak
    maybe_leave(&t->guard);
    return 0;
}

void still_releases_twice(struct table *t)
{
    maybe_enter(&t->guard);
    maybe_leave(&t->guard);
    maybe_leave(&t->guard); //~ wrong-state
}

// Its callers know that the entry is never null.
static struct entry *table_first(struct table *t) { pthread_mutex_lock(&t->lock); return t->first; }
int tests_the_result(struct table *t)
{
    struct entry *first = table_first(t);
    if (!first)
        return -1;
    pthread_mutex_unlock(&t->lock);
    return 0;
}

// The name vouches for what a port builds on a plain mutex.
static void port_lock_recursive(pthread_mutex_t *m) { pthread_mutex_lock(m); }
static void port_unlock_recursive(pthread_mutex_t *m) { pthread_mutex_unlock(m); }
static void inner(void) { port_lock_recursive(&registry); port_unlock_recursive(&registry); }
void outer(void) { port_lock_recursive(&registry); inner(); port_unlock_recursive(&registry); }

// Locks that are known only by name may be for readers, or two locks of one object.
static void reads(struct table *t) { shelf_rlock(t); shelf_unlock(t); }
void reads_twice(struct table *t) { shelf_rlock(t); reads(t); shelf_unlock(t); }
void takes_both(struct table *t) { QUEUE_LOCK(t); STATE_LOCK(t); STATE_UNLOCK(t); QUEUE_UNLOCK(t); }
int destroys_it(struct table *t)
{
    Port_Lock(t->first);
    Port_Unlock(t->first);
    if (!t->size) {
        Port_DestroyLock(t->first);
        return -1;
    }
    return 0;
}

// If every caller would be wrong, the wrapper is blamed, once.
static pthread_mutex_t journal;
static void note(void) { pthread_mutex_lock(&journal); flush_and_release(); } //~ wrong-state
void notes_1(void) { note(); note(); }
void notes_2(void) { note(); note(); }
void notes_3(void) { note(); note(); }
void notes_4(void) { note(); note(); }

// No caller can tell whether a failure has released the lock.
static void *load(const char *name)
{
    if (!exists(name))
        return NULL;
    if (!is_readable(name)) {
        pthread_mutex_unlock(&registry); //~ wrong-state
        return NULL;
    }
    return &registry;
}
void loads(void) { pthread_mutex_lock(&registry); load("a"); pthread_mutex_unlock(&registry); }

int drops_it_for_a_while(int is_missing)
{
    if (!is_missing)
        return 0;
    pthread_mutex_unlock(&registry);
    fetch();
    pthread_mutex_lock(&registry);
    return -1;
}

// What is returned locked is the caller's to unlock.
struct table *finds(struct table *t, int *found)
{
    pthread_mutex_lock(&t->lock);
    if (t->size)
        return t;
    pthread_mutex_unlock(&t->lock);
    return spare_table(found);
}

int unlocks_only_to_undo(struct table *t)
{
    if (!t->size)
        return 0;
    pthread_mutex_lock(&t->lock);
    if (start(t->first) < 0) {
        pthread_mutex_unlock(&t->lock);
        return -1;
    }
    return 0;
}
void undoes(struct table *t) { if (t->size && unlocks_only_to_undo(t) == 0) pthread_mutex_unlock(&t->lock); }
