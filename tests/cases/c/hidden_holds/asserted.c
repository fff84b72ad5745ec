// An assertion is believed where the lock may have come with its object.
struct head { pthread_mutex_t lock; int count; };
struct methods { struct head *(*lookup)(int key); };

static void bump(struct head *h) { lockdep_assert_held(&h->lock); h->count++; }

void looked_up(struct methods *m)
{
    struct head *h = m->lookup(1);
    bump(h);
}

void never_locks(struct head *h) { bump(h); } //~ wrong-state

static void drop(struct head *h) { head_assert_held(&h->lock); h->count--; }
void is_trusted(struct head *h) { drop(h); }
void has_let_go(struct head *h) { pthread_mutex_lock(&h->lock); pthread_mutex_unlock(&h->lock); drop(h); } //~ wrong-state
