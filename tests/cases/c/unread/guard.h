namespace n { //~ unchecked
class Guard;
}
inline int f(S *s) { mtx_lock(&s->m); if (s->a) { s->release(); return 1; } mtx_unlock(&s->m); return 0; }
