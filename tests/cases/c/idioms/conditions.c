// A release under a condition that the checker cannot relate to the acquisition. Only the marked lines are wrong.
struct ring { pthread_mutex_t lock; int fd, shared, ready; };

void asks_twice(struct ring *r)
{
    if (is_shared(&mode))
        pthread_mutex_lock(&r->lock);
    work();
    if (is_shared(&mode))
        pthread_mutex_unlock(&r->lock);
}

int leaves_between_the_two(struct ring *r)
{
    if (is_shared(&mode))
        pthread_mutex_lock(&r->lock);
    if (!r->ready)
        return -1; //~ leak
    if (is_shared(&mode))
        pthread_mutex_unlock(&r->lock);
    return 0;
}

void lacks_an_else(struct ring *r)
{
    pthread_mutex_lock(&r->lock);
    if (r->ready) {
        work();
        pthread_mutex_unlock(&r->lock);
    }
} //~ leak

int borrows_or_opens(struct ring *r, const char *path)
{
    int fd = r->fd;
    if (fd < 0 && (fd = open(path, 0)) < 0)
        return -1;
    fsync(fd);
    if (r->fd < 0)
        close(fd);
    return 0;
}

void spares_the_standard_stream(const char *path)
{
    FILE *in = path ? fopen(path, "r") : stdin;
    if (!in)
        return;
    fgetc(in);
    if (in != stdin)
        fclose(in);
}

// A test's macro copies its operands before it compares them.
#define AT_LEAST(actual, least) ({ int seen = (actual); int bound = (least); int holds = seen >= bound; holds; })
int compares_copies(const char *path)
{
    int fd = open(path, 0);
    if (!AT_LEAST(fd, 0))
        return -1;
    close(fd);
    return 0;
}

void asserts_with_a_message(struct ring *r, int kind)
{
    if (r)
        pthread_mutex_lock(&r->lock);
    KASSERT(r != NULL, ("no ring for %d", kind));
    pthread_mutex_unlock(&r->lock);
}

void may_never_return(const char *path)
{
    int fd = open(path, 0);
    if (fd < 0)
        return;
    if (fsync(fd) != 0) {
        close(fd);
        suite_fail();
    }
    close(fd);
}

int a_wait_does_not_fail(struct ring *r)
{
    pthread_mutex_lock(&r->lock);
    while (!r->ready)
        if (pthread_cond_wait(&changed, &r->lock) != 0)
            return -1;
    pthread_mutex_unlock(&r->lock);
    return 0;
}

void unlocks_again_if_it_failed(struct pool *p)
{
    int status;
    do
        status = pthread_mutex_unlock(&p->guard);
    while (status == EAGAIN);
}
