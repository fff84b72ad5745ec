// What projects have already declared, and sleeping where it is forbidden.
void enter(struct guard *g) __attribute__((context(g, 0, 1)));
void leave(struct guard *g) __attribute__((release_capability(g)));
int attempt(struct guard *g) __attribute__((try_acquire_capability(1, g)));
void stop(void) __attribute__((noreturn));

int declared(struct guard *g, int n)
{
    enter(g);
    if (n == 1)
        stop();
    if (n < 0)
        return -1; //~ leak
    leave(g);
    return 0;
}

void tried(struct guard *g) //= locks_briefly(g)
{
    if (attempt(g))
        leave(g);
}

void the_body_wins(struct dev *d) __acquires(&d->lock) //= locks_briefly(d->lock)
{
    spin_lock(&d->lock);
    spin_unlock(&d->lock);
}

static void *allocate(void) { return kmalloc(8, GFP_KERNEL); }

void in_linux(struct dev *d)
{
    spin_lock(&d->lock);
    d->a = kmalloc(8, GFP_ATOMIC);
    d->b = allocate(); //~ wrong-state
    spin_unlock(&d->lock);
}

void in_zephyr(struct dev *d)
{
    k_spinlock_key_t key = k_spin_lock(&d->lock);
    k_msgq_put(d->queue, d, K_NO_WAIT);
    k_msleep(1); //~ wrong-state
    k_spin_unlock(&d->lock, key);
}

void in_freertos(void)
{
    taskENTER_CRITICAL();
    vTaskDelay(10); //~ wrong-state
    taskEXIT_CRITICAL();
}
