// Orders that cannot deadlock. Only the marked line can.
struct queue { pthread_mutex_t lock; };
struct port { pthread_mutex_t lock; struct queue incoming, outgoing; };
struct node { int key; };
struct zone { struct node node; pthread_mutex_t lock; };
struct view { struct node node; pthread_mutex_t lock; };
static spinlock_t routes;
static pthread_mutex_t first, second, third, zones;

#define BOTH(outer, inner) \
    pthread_mutex_lock(outer); pthread_mutex_lock(inner); pthread_mutex_unlock(inner); pthread_mutex_unlock(outer)

// Nobody waits to enter a read-side section.
void reads_then_locks(void) { rcu_read_lock(); spin_lock(&routes); spin_unlock(&routes); rcu_read_unlock(); }
void locks_then_reads(void) { spin_lock(&routes); rcu_read_lock(); rcu_read_unlock(); spin_unlock(&routes); }

// Two queues of one type are different locks.
void receives(struct port *p) { BOTH(&p->incoming.lock, &p->lock); }
void sends(struct port *p) { BOTH(&p->lock, &p->outgoing.lock); }

// A cast to a common header does not make two structs one.
void in_zone(struct zone *z) { visit((struct node *)z); BOTH(&z->lock, &zones); }
void in_view(struct view *v) { visit((struct node *)v); BOTH(&zones, &v->lock); }

// The longer cycle through `third` has the same cause, and is not shown.
void forwards(void) { BOTH(&first, &second); }
void forwards_again(void) { BOTH(&first, &second); }
void onwards(void) { BOTH(&second, &third); }
void onwards_again(void) { BOTH(&second, &third); }
void round_about(void) { BOTH(&third, &first); }
void backwards(void) { BOTH(&second, &first); } //~ lock-order

// Where one struct is embedded under several names, a pointer to it may be to any.
static void flush(struct queue *q) { pthread_mutex_lock(&q->lock); pthread_mutex_unlock(&q->lock); }
void flushes_any(struct port *p) { pthread_mutex_lock(&p->lock); flush(next_queue(p)); pthread_mutex_unlock(&p->lock); }

// Whoever writes `_nested` has thought about the order.
static struct mutex parent, child;
void downwards(void) { mutex_lock(&parent); mutex_lock(&child); mutex_unlock(&child); mutex_unlock(&parent); }
void upwards(void) { mutex_lock(&child); mutex_lock_nested(&parent, 1); mutex_unlock(&parent); mutex_unlock(&child); }

// Taking a recursive lock again waits for nobody.
static SemaphoreHandle_t canvas, layer;
void draws(void)
{
    xSemaphoreTakeRecursive(canvas, portMAX_DELAY);
    xSemaphoreTakeRecursive(layer, portMAX_DELAY);
    xSemaphoreTakeRecursive(canvas, portMAX_DELAY);
    xSemaphoreGiveRecursive(canvas);
    xSemaphoreGiveRecursive(layer);
    xSemaphoreGiveRecursive(canvas);
}

// Lists of one type are different locks too, though pointers lead to them.
struct list { pthread_mutex_t lock; };
struct hub { struct list *sessions; };
struct session { pthread_mutex_t lock; struct list *sockets; };
void lists_sessions(struct hub *h, struct session *s) { BOTH(&h->sessions->lock, &s->lock); }
void lists_sockets(struct session *s) { BOTH(&s->lock, &s->sockets->lock); }
