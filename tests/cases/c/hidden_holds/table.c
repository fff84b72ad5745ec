// Locks that come from somewhere that the checker cannot name. Only the marked lines are wrong.
struct entry { pthread_mutex_t *lock; struct entry *next; };
struct finder { struct entry *(*find)(int key); };
struct outer { pthread_mutex_t lock; struct inner { int id; } inner; };
static pthread_mutex_t slots[8], table_lock;

void balanced(struct entry *e) { pthread_mutex_lock(e->lock); work(); pthread_mutex_unlock(e->lock); }

void comes_locked(struct finder *f)
{
    struct entry *e = f->find(1);
    use(e->next);
    pthread_mutex_unlock(e->lock);
}

int in_two_processes(void)
{
    pthread_mutex_lock(&table_lock);
    if (fork() == 0)
        return 0;
    pthread_mutex_unlock(&table_lock);
    return 1;
}

void released_twice_on_two_paths(struct entry *e)
{
    pthread_mutex_lock(&table_lock);
    if (e->next)
        pthread_mutex_unlock(&table_lock);
    if (ask()) {
        pthread_mutex_unlock(&table_lock); //~ wrong-state
        return;
    }
    pthread_mutex_unlock(&table_lock); //~ wrong-state
}

static void finish(int i) { work(); pthread_mutex_unlock(&slots[i]); }

void *sweep(void *argument)
{
    for (int i = 0; i < 8; i++) {
        if (is_idle()) {
            finish(i); //~ wrong-state
            continue;
        }
        pthread_mutex_lock(&slots[i]);
        finish(i);
    }
    return NULL;
}

#define OUTER(p) ((struct outer *) ((char *) (p) - offsetof(struct outer, inner)))
static void touch(struct inner *i) { pthread_mutex_lock(&OUTER(i)->lock); work(); pthread_mutex_unlock(&OUTER(i)->lock); }

void by_its_offset(struct outer *o)
{
    pthread_mutex_lock(&o->lock);
    touch(&o->inner); //~ wrong-state
    pthread_mutex_unlock(&o->lock);
}
