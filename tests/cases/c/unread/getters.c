#define GETTER(name) int get_##name(struct s *s) { mtx_lock(&s->m); if (!s->name) return 0; mtx_unlock(&s->m); return 1; }
#define PLAIN(name) int plain_##name(struct s *s) { return s->name; }
#define BOTH(name) PLAIN(name) GETTER(name)

GETTER(a) //~ unchecked
GETTER(b);
PLAIN(c)
BOTH(d) //~ unchecked
