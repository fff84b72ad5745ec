#ifdef USE_FAST
#define grab(m) fast_lock_enter(m)
#define drop(m) fast_lock_leave(m)
#else
#define grab(m) pthread_mutex_lock(m)
#define drop(m) pthread_mutex_unlock(m)
#endif

#define BEGIN_HOOK(name) static int name(int argument) {
#define END_HOOK return 0; }
#define allocate() tracked()
