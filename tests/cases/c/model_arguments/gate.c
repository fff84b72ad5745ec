void by_number(struct gate *gate)
{
    gate_set(gate, 1);
    gate_set(gate, 1); //~ wrong-state
}

// Nothing here says which numbers these names have, so the arm is unknown.
void by_name(struct gate *gate)
{
    gate_set(gate, GATE_UP | GATE_QUICKLY);
    gate_set(gate, GATE_DOWN);
    gate_set(gate, GATE_UP);
    gate_set(gate, GATE_DOWN);
}

// Unlike a file, what a model of one's own describes is not put right when the program ends.
int main(void)
{
    struct gate *gate = gate_new();
    return 0; //~ leak
}
