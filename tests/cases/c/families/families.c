void twice_off(void)
{
    irq_off();
    irq_off(); //~ wrong-state
}

void too_late(void)
{
    begin();
    commit();
    query(); //~ wrong-state
}

int abandons(int n)
{
    begin();
    if (n < 0)
        return -1; //~ leak
    commit();
    return 0;
}

static void stream(int n) { while (n--) send_data(); } //= data*
void session(int n) { send_hello(); stream(n); send_bye(); }

void rude_session(void)
{
    send_data(); //~ effect-mismatch
    send_bye();
}

int uses(struct object *o)
{
    retain(o);
    if (o->is_broken)
        return -1; //~ leak
    drop(o);
    return 0;
}

void inverted(void)
{
    climb(2);
    climb(1); //~ wrong-state
    descend(1);
    descend(2);
}
