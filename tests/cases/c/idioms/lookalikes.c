// Code that looks as if it misuses a lock. Only the marked lines are wrong.

struct node { int users; struct node *next; pthread_mutex_t mutex; };
pthread_mutex_t table;

// These count references, so they nest and need not balance.
struct node *node_lock(struct node *node) { node->users++; return node; }
void node_unlock(struct node *node) { if (--node->users == 0) forget(node); }
void entry_lock(struct node *node) { node_lock(node); }
void entry_unlock(struct node *node) { node_unlock(node); }
void drop_both_references(struct node *node)
{
    entry_lock(node);
    entry_unlock(node);
    entry_unlock(node);
}

// This one counts too, but then it waits.
void ticket_lock(struct node *node) { int mine = node->users++; while (serving() != mine) {} }
void ticket_unlock(struct node *node) { serve_next(); }
int keeps_its_turn(struct node *node)
{
    ticket_lock(node);
    if (!node->next)
        return -1; //~ leak
    ticket_unlock(node);
    return 0;
}

static pthread_mutex_t *enter(pthread_mutex_t *mutex) { pthread_mutex_lock(mutex); return mutex; }
static void leave(pthread_mutex_t **mutex) { if (*mutex) pthread_mutex_unlock(*mutex); }
#define WITH(mutex) \
    for (pthread_mutex_t *held __attribute__((cleanup(leave))) = enter(mutex), *once = NULL; !once; once = held)
void drains_in_batches(void)
{
    for (;;) {
        WITH(&table) { take_batch(); }
        if (is_done())
            break;
    }
}

void runs_a_transaction(jmp_buf failure)
{
    volatile int is_locked = 0;
    if (setjmp(failure) == 0) {
        pthread_mutex_lock(&table);
        is_locked = 1;
        change();
        if (must_abort())
            return roll_back();
    }
    if (is_locked)
        pthread_mutex_unlock(&table);
}

spinlock_t state_lock;
static bool lock_if_idle(void)
{
    spin_lock(&state_lock);
    if (is_idle())
        return true;
    spin_unlock(&state_lock);
    return false;
}
void waits_until_idle(void)
{
    while (!wait_event_timeout(queue, lock_if_idle(), 100))
        nudge();
    spin_unlock(&state_lock);
}

#define ASSERT_LOCKED(mutex) if (opaque_trylock(mutex) == 0) abort()
static void reset(struct node *node)
{
    ASSERT_LOCKED(&node->mutex);
    inspect(&node->mutex);
    pthread_mutex_unlock(&node->mutex);
    flush();
    pthread_mutex_lock(&node->mutex);
}
void resets_under_the_lock(struct node *node)
{
    pthread_mutex_lock(&node->mutex);
    reset(node);
    pthread_mutex_unlock(&node->mutex);
}

struct request { void (*done)(void); };
int serialises(struct request *request)
{
    pthread_mutex_lock(&table);
    int result = validate(request);
    if (result != 0)
        pthread_mutex_unlock(&table);
    else
        request->done = unlock_table;
    if (is_cached(request))
        return 0;
    return result;
}

// The list is not empty, so the loop runs at least once.
void holds_for_the_first_node(struct node *head)
{
    pthread_mutex_lock(&table);
    if (head->next == NULL) {
        pthread_mutex_unlock(&table);
        return;
    }
    int is_first = 1;
    for (struct node *node = head->next; node; node = node->next) {
        if (is_first) {
            is_first = 0;
            pthread_mutex_unlock(&table);
        }
        visit(node);
    }
}

static void lock_both(pthread_mutex_t *one, pthread_mutex_t *other)
{
    if (one > other) {
        pthread_mutex_t *first = other;
        other = one;
        one = first;
    }
    pthread_mutex_lock(one);
    pthread_mutex_lock(other);
}
int moves(struct node *from, struct node *to)
{
    if (to)
        lock_both(&from->mutex, &to->mutex);
    else
        pthread_mutex_lock(&from->mutex);
    int result = relink(from, to);
    pthread_mutex_unlock(&from->mutex);
    if (result < 0)
        return -1;
    return 0;
}

// The first give of a new semaphore is not where a leaked one is given back.
struct bus { SemaphoreHandle_t mux; };
void bus_create(struct bus *bus)
{
    bus->mux = xSemaphoreCreateBinary();
    xSemaphoreGive(bus->mux);
}
int bus_send(struct bus *bus)
{
    xSemaphoreTake(bus->mux, portMAX_DELAY);
    if (start(bus) != 0)
        return -1; //~ leak
    xSemaphoreGive(bus->mux);
    return 0;
}

// Like a failed lock, a failed unlock is nobody's fault.
void lets_others_in(void)
{
    pthread_mutex_lock(&table);
    if (pthread_mutex_unlock(&table) == 0)
        pthread_mutex_lock(&table);
    pthread_mutex_unlock(&table);
}

// The macro comes from a header that is not here.
void *module_init(void)
{
    pthread_mutex_lock(&table);
    if (prepare() < 0) {
        pthread_mutex_unlock(&table);
        Py_RETURN_NONE;
    }
    pthread_mutex_unlock(&table);
    return module;
}

void pauses_if_it_may(void)
{
    spin_lock(&state_lock);
    if (!in_atomic())
        msleep(10);
    spin_unlock(&state_lock);
}

// Only one failure of a try is thought possible.
void takes_it_somehow(void)
{
    if (pthread_mutex_trylock(&table) == EBUSY)
        pthread_mutex_lock(&table);
    pthread_mutex_unlock(&table);
}

// A field that says nothing of locks does not excuse the path that skips the unlock.
void unlocks_if_used(struct node *node)
{
    pthread_mutex_lock(&node->mutex);
    if (node->users)
        pthread_mutex_unlock(&node->mutex);
} //~ leak

struct pool { pthread_mutex_t *mutex; };
void may_have_no_lock(struct pool *pool)
{
    if (pool->mutex)
        pthread_mutex_lock(pool->mutex);
    if (is_done()) {
        pthread_mutex_unlock(pool->mutex);
        return;
    }
    if (pool->mutex)
        pthread_mutex_unlock(pool->mutex);
}

// The lock that an earlier round left is not the fault of a later `continue`.
void greets_everyone(void)
{
    struct node *node;
    while ((node = next_node())) {
        pthread_mutex_lock(&node->mutex);
        if (is_gone(node)) {
            pthread_mutex_unlock(&node->mutex);
            continue;
        }
        if (greet(node)) {
            count();
            pthread_mutex_unlock(&node->mutex);
        }
    }
} //~ leak

// One faulty macro gets one report.
SemaphoreHandle_t settings;
#define TAKE() do { if (xSemaphoreTake(settings, 100) != pdTRUE) complain(); } while (0)
#define GIVE() xSemaphoreGive(settings)
void get_a(void) { TAKE(); GIVE(); } //~ wrong-state
void get_b(void) { TAKE(); GIVE(); }
void get_c(void) { TAKE(); GIVE(); }
void get_d(void) { TAKE(); GIVE(); }
void get_e(void) { TAKE(); GIVE(); }

void drops_two_locks_of_one_node(struct vnode *node)
{
    VI_LOCK(node);
    VI_UNLOCK(node);
    VOP_UNLOCK(node);
}

// This is not the constant of that name.
#define EXIT_FAILURE(status) return status
int refuses_when_busy(void)
{
    pthread_mutex_lock(&table);
    if (is_busy()) {
        pthread_mutex_unlock(&table);
        EXIT_FAILURE(-1);
    }
    pthread_mutex_unlock(&table);
    return 0;
}

// Whatever a factory of recursive mutexes makes may be this one.
pthread_mutex_t *new_mutex(void)
{
    pthread_mutex_t *made = malloc(sizeof *made);
    pthread_mutexattr_t attributes;
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(made, &attributes);
    return made;
}
static pthread_mutex_t *playlist;
void nests(void)
{
    pthread_mutex_lock(playlist);
    pthread_mutex_lock(playlist);
    pthread_mutex_unlock(playlist);
    pthread_mutex_unlock(playlist);
}

static int lock_if_known(int handle)
{
    int result = look_up(handle);
    if (result == 0)
        pthread_mutex_lock(&table);
    return result;
}
int uses_handle(int handle)
{
    if (lock_if_known(handle) == -1)
        return -1;
    int result = transmit(handle);
    pthread_mutex_unlock(&table);
    return result < 0 ? -1 : 0;
}

#define ASSERT_UNREACHABLE() ((void)0)
void removes_a_known_node(struct node *head, struct node *wanted)
{
    pthread_mutex_lock(&table);
    for (struct node *node = head; node; node = node->next) {
        if (node == wanted) {
            pthread_mutex_unlock(&table);
            return;
        }
    }
    ASSERT_UNREACHABLE();
}
