// Guards are given up on every way out of their blocks, and no sooner.
#include <linux/mutex.h>

int ways_out(struct d *d) //= locks_briefly(d->s) & waits(0)
{
	scoped_guard(spinlock, &d->s) {
		if (d->a)
			goto out;
		if (d->b)
			break;
		if (d->c)
			return 1;
	}
	scoped_guard(spinlock_irq, &d->s)
		d->a++;
out:
	msleep(1);
	return 0;
}

int in_a_loop(struct d *d)
{
	while (d->a) {
		guard(mutex)(&d->m);
		if (d->b)
			continue;
	}
	scoped_cond_guard(mutex_intr, return -EINTR, &d->m)
		d->a++;
	scoped_guard(own_kind, d)
		d->a++;
	guard(rcu)();
	msleep(1); //~ wrong-state
	return 0;
}

void interrupts_outlast_the_lock(struct d *d)
{
	unsigned long flags;
	spin_lock_irqsave(&d->s, flags);
	spin_unlock(&d->s);
	local_irq_restore(flags);
	msleep(1);
}

void allocations(struct d *d, gfp_t flags)
{
	gfp_t chosen = d->a ? GFP_ATOMIC : GFP_KERNEL;
	spin_lock(&d->s);
	kmalloc(8, GFP_ATOMIC | __GFP_ZERO);
	kmalloc(8, flags | __GFP_ZERO);
	kmalloc(8, GFP_KERNEL & ~__GFP_DIRECT_RECLAIM);
	kmalloc(8, chosen); //~ wrong-state
	spin_unlock(&d->s);
}
