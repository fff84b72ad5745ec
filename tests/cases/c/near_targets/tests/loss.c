#include "../port.c"
static void on_loss(struct port *p) { port_reset(p); }
void prepare(struct port *p) { p->on_loss = on_loss; }
