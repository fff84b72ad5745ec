// Functions that keep or give up a lock on purpose, and one that only finds a lock.
#include <pthread.h>

struct job { pthread_mutex_t lock; int state; };
static pthread_mutex_t registry;
static int jobs;

void count(struct job *job)
{
    pthread_mutex_lock(&registry);
    pthread_mutex_lock(&job->lock);
    jobs++;
    pthread_mutex_unlock(&job->lock);
    pthread_mutex_unlock(&registry);
}

void after_fork_child(void)
{
    jobs = 0;
    pthread_mutex_unlock(&registry);
}

void first_job(struct job **out)
{
    struct job *job = next_job();
    pthread_mutex_lock(&job->lock);
    job->state = 1;
    *out = job;
}

void in_bucket(struct table *table, int hash)
{
    pthread_mutex_t *lock = bucket_lock(table, hash);
    pthread_mutex_lock(lock);
    jobs++;
    pthread_mutex_unlock(lock);
    pthread_mutex_lock(bucket_lock(table, 0));
    jobs++;
    pthread_mutex_unlock(bucket_lock(table, 0));
}

void in_another(struct table *table, struct table *other)
{
    bucket_lock(other);
    jobs++;
    bucket_unlock(other);
}
