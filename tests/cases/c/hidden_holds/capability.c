// Clang's capabilities do not nest, unless they are made to.
struct guard { int word; };
void guard_lock(struct guard *g) __attribute__((acquire_capability(g)));
void guard_unlock(struct guard *g) __attribute__((release_capability(g)));
static void guard_mutex_init_recursive(struct guard *g) { pthread_mutex_init(&g->word, attributes()); }
static struct guard plain, nesting;

void prepare(void) { guard_mutex_init_recursive(&nesting); }
static void inner_plain(void) { guard_lock(&plain); work(); guard_unlock(&plain); }
static void inner_nesting(void) { guard_lock(&nesting); work(); guard_unlock(&nesting); }
void outer_plain(void) { guard_lock(&plain); inner_plain(); guard_unlock(&plain); } //~ wrong-state
void outer_nesting(void) { guard_lock(&nesting); inner_nesting(); guard_unlock(&nesting); }
