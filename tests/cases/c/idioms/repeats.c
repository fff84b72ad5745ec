// One cause in many functions gets one report, which points at the others.
static pthread_mutex_t state;

#define TRY(call) do { if (call) return -1; } while (0)
int a(void) { pthread_mutex_lock(&state); TRY(step(1)); pthread_mutex_unlock(&state); return 0; } //~ leak
int b(void) { pthread_mutex_lock(&state); TRY(step(2)); pthread_mutex_unlock(&state); return 0; }
int c(void) { pthread_mutex_lock(&state); TRY(step(3)); pthread_mutex_unlock(&state); return 0; }
int d(void) { pthread_mutex_lock(&state); TRY(step(4)); pthread_mutex_unlock(&state); return 0; }
int e(void) { pthread_mutex_lock(&state); TRY(step(5)); pthread_mutex_unlock(&state); return 0; }

// Fewer are reported one by one.
#define NEED(call) do { if (!call) return -1; } while (0)
int f(void) { pthread_mutex_lock(&state); NEED(step(6)); pthread_mutex_unlock(&state); return 0; } //~ leak
int g(void) { pthread_mutex_lock(&state); NEED(step(7)); pthread_mutex_unlock(&state); return 0; } //~ leak
