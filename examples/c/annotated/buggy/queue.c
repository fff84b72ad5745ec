// quantale: strict
#include <pthread.h>

struct queue {
    pthread_mutex_t lock;
    int length; // quantale: guarded_by(lock)
    int items[16]; // quantale: guarded_by(lock)
};

// quantale: ! needs_locked(q->lock)
static void append(struct queue *q, int item)
{
    q->items[q->length++] = item;
}

int queue_length(struct queue *q)
{
    pthread_mutex_lock(&q->lock);
    int length = q->length;
    pthread_mutex_unlock(&q->lock);
    return length;
}

void queue_push(struct queue *q, int item)
{
    pthread_mutex_lock(&q->lock);
    append(q, item);
    pthread_mutex_unlock(&q->lock);
}

// quantale: ensure atomic
void queue_top_up(struct queue *q)
{
    if (queue_length(q) < 8)
        queue_push(q, 0); //~ effect-mismatch
}

int queue_pop(struct queue *q)
{
    pthread_mutex_lock(&q->lock);
    int last = --q->length;
    pthread_mutex_unlock(&q->lock);
    return q->items[last]; //~ race
}
