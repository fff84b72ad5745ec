// A semaphore may be given by a function that never took it, though another function does both.

void borrows(struct pool *pool)
{
	sem_wait(&pool->free);
	pool->uses++;
	sem_post(&pool->free);
}

void grows(struct pool *pool)
{
	pool->size++;
	sem_post(&pool->free);
}
