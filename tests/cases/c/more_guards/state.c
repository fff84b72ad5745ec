struct state {
    pthread_mutex_t lock;
    struct { int phase; // quantale: guarded_by(lock)
    } transaction;
};
static pthread_rwlock_t list_lock;
static LIST_HEAD(waiting); // quantale: guarded_by(list_lock)

void advance(struct state *s) { pthread_mutex_lock(&s->lock); s->transaction.phase++; pthread_mutex_unlock(&s->lock); }
int phase(struct state *s) { return s->transaction.phase; } //~ race
void discard(struct state *s) { note(s->transaction.phase); free(s); }

void enlist(struct job *j)
{
    pthread_rwlock_rdlock(&list_lock);
    list_add(&j->link, &waiting); //~ race
    pthread_rwlock_unlock(&list_lock);
}
