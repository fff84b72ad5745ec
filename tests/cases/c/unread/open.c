int before(void) { return 0; }
/* never closed //~ unchecked
void leaks(struct s *s) { mtx_lock(&s->m); if (s->a) return; mtx_unlock(&s->m); }
