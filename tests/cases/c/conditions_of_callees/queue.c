// A callee's lock counts only where its arguments allow it to be taken.
struct queue { pthread_mutex_t lock; struct queue *next; int length; };

static void forward(struct queue *from, struct queue *to, int locks)
{
    if (is_closed(from))
        return;
    if (locks)
        pthread_mutex_lock(&from->lock);
    from->next = to;
    if (locks)
        pthread_mutex_unlock(&from->lock);
}

void detach(struct queue *q)
{
    pthread_mutex_lock(&q->lock);
    forward(q, NULL, 0);
    pthread_mutex_unlock(&q->lock);
}

void attach(struct queue *q, struct queue *to)
{
    pthread_mutex_lock(&q->lock);
    forward(q, to, 1); //~ wrong-state
    pthread_mutex_unlock(&q->lock);
}

// A lock that a pointer's presence decides still has to be released on each way out.
int peek(struct queue *q)
{
    if (q)
        pthread_mutex_lock(&q->lock);
    struct status status = look();
    if (status.is_bad)
        return status.number; //~ leak
    if (q)
        pthread_mutex_unlock(&q->lock);
    return status.number;
}
