void locker(struct g *g) //= locks_briefly(g->m)
{
	g_autoptr(GMutexLocker) held = g_mutex_locker_new(&g->m);
	if (g->a)
		return;
	g_clear_pointer(&held, g_mutex_locker_free);
	g_mutex_lock(&g->m);
	g_mutex_unlock(&g->m);
}

void catches(LWLock *lock)
{
	LWLockAcquire(lock, LW_SHARED);
	PG_TRY();
	{
		work();
	}
	PG_CATCH();
	{
		LWLockRelease(lock);
		PG_RE_THROW();
	}
	PG_END_TRY();
	elog(WARNING, "done");
	LWLockRelease(lock);
	LWLockRelease(lock); //~ wrong-state
}

void task(struct t *t)
{
	pthread_mutex_lock(&t->m);
	if (t->a) {
		pthread_mutex_unlock(&t->m);
		vTaskDelete(NULL);
	}
	vTaskDelete(t->other);
	pthread_mutex_unlock(&t->m);
	pthread_mutex_unlock(&t->m); //~ wrong-state
}

void makes(struct u *u) { uv_mutex_init_recursive(&u->nests); }

void nests(struct u *u)
{
	uv_mutex_lock(&u->nests);
	uv_mutex_lock(&u->nests);
	uv_mutex_unlock(&u->nests);
	uv_mutex_unlock(&u->nests);
}
