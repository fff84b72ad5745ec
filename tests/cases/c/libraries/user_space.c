#include <urcu.h>

void reads_and_sleeps(void) { rcu_read_lock(); sleep(1); rcu_read_unlock(); }
void forgets_a_closed_one(int fd, fd_set *all) { close(fd); FD_CLR(fd, all); }

int in_python(void)
{
    int result;
    Py_BEGIN_ALLOW_THREADS result = work();
    Py_END_ALLOW_THREADS
    return result;
}

static void close_both(int ends[2]) { close(ends[0]); close(ends[1]); }
void has_a_helper_close_its_pipe(void) { int ends[2]; if (pipe(ends) == 0) close_both(ends); }
