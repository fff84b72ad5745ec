int spin_block(struct z *z)
{
	K_SPINLOCK(&z->lock) {
		if (z->a)
			K_SPINLOCK_BREAK;
		if (z->b)
			return -1; //~ leak
		k_mutex_init(&z->other);
	}
	k_sleep(K_MSEC(1));
	return 0;
}
