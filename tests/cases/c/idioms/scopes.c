// Locks and files that are given up when a block ends. Only the marked lines are wrong.
static pthread_mutex_t counter;
static GList *spare;

static pthread_mutex_t *enter_scope(pthread_mutex_t *m) { pthread_mutex_lock(m); return m; }
#define SCOPED(m) g_autoptr(held_t) held = enter_scope(m)

void counts(void) { SCOPED(&counter); work(); } //= locks_briefly(counter)

void counts_twice(void)
{
    { SCOPED(&counter); }
    counts();
}

void counts_within(void)
{
    SCOPED(&counter);
    counts(); //~ wrong-state
}

int reads_a_line(const char *path)
{
    g_autoptr(FILE) in = fopen(path, "r");
    return in ? fgetc(in) : -1;
}

static int counter_lock(void) { pthread_mutex_lock(&counter); return token(); }
static int counter_unlock(int t) { pthread_mutex_unlock(&counter); return 0; }
#define with_counter(t) for (t = counter_lock(); t; t = counter_unlock(t))
void loops_once(void) { int t; with_counter(t) work(); } //= locks_briefly(counter)

// The lock is named after what it guards, and stays the same when that changes.
void takes_a_spare(void)
{
    G_LOCK(spare);
    if (spare)
        spare = spare->next;
    G_UNLOCK(spare);
}
