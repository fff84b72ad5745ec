#include <pthread.h>

struct consumer {
    struct { pthread_mutex_t lock; } input;
    struct { pthread_mutex_t lock; } output;
};

void forward(struct consumer *c)
{
    pthread_mutex_lock(&c->input.lock);
    pthread_mutex_lock(&c->output.lock);
    pthread_mutex_unlock(&c->output.lock);
    pthread_mutex_unlock(&c->input.lock);
}

void acknowledge(struct consumer *c)
{
    pthread_mutex_lock(&c->output.lock);
    pthread_mutex_lock(&c->input.lock); //~ lock-order
    pthread_mutex_unlock(&c->input.lock);
    pthread_mutex_unlock(&c->output.lock);
}
