// The processor enters a handler with interrupts off.
#include <linux/irqflags.h>

void balanced(int *n)
{
	local_irq_disable();
	++*n;
	local_irq_enable();
}

void trap_handler(int *n)
{
	++*n;
	local_irq_enable();
	msleep(1);
}

struct port { spinlock_t lock; int sent; };
static void count(struct port *p) { assert_spin_locked(&p->lock); p->sent++; }

void counts_too_late(struct port *p)
{
	spin_lock(&p->lock);
	spin_unlock(&p->lock);
	count(p); //~ wrong-state
}
