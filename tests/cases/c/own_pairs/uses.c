#include "gate.h"

void spins_in_its_macro(struct gate *g) { gate_lock_start(g); work(); gate_lock_stop(g); }

int leaves_the_gate(struct gate *g)
{
    gate_lock_start(g);
    if (g->is_shut)
        return -1; //~ leak
    gate_lock_stop(g);
    return 0;
}

void in_the_wrong_mode(struct table *t)
{
    TABLE_WRLOCK(t);
    work();
    TABLE_RDUNLOCK(t); //~ wrong-state
}

void in_a_changed_mode(struct table *t)
{
    TABLE_WRLOCK(t);
    TABLE_DEMOTE(t);
    TABLE_RDUNLOCK(t);
}

void in_a_block_that_runs_once(struct table *t)
{
    ROOTED(t) { pthread_mutex_lock(&t->mutex); }
    work();
    pthread_mutex_unlock(&t->mutex);
}

int if_it_could(const char *name)
{
    int status = name_lock(name);
    if (status != 0) {
        complain(name);
    } else {
        work();
        name_unlock(name);
    }
    return status;
}
