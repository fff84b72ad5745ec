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
