// What a test stores in a pointer is not called by the product.
struct port { pthread_mutex_t lock; void (*on_loss)(struct port *); };

void port_reset(struct port *p) { pthread_mutex_lock(&p->lock); work(); pthread_mutex_unlock(&p->lock); }

void port_lose(struct port *p)
{
    pthread_mutex_lock(&p->lock);
    p->on_loss(p);
    pthread_mutex_unlock(&p->lock);
}
