// Ends of pipes that are handed on or closed in a loop, and descriptors that a stream has.

int stored(struct child *child)
{
	int ends[2];
	if (pipe(ends) < 0)
		return -1;
	child->in = ends[0];
	watch(ends[1]);
	return 0;
}

int passed_whole(void)
{
	int ends[2];
	if (pipe(ends) < 0)
		return -1;
	spawn(ends);
	return 0;
}

int closed_in_a_loop(void)
{
	int ends[2];
	if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
		return -1;
	for (int i = 0; i < 2; i++)
		close(ends[i]);
	return 0;
}

int one_end_returned(void)
{
	int ends[2];
	if (pipe(ends))
		return -1;
	close(ends[1]);
	return ends[0];
}

int synced_under_its_stream(const char *path)
{
	int fd = open(path, O_WRONLY);
	if (fd < 0)
		return -1;
	FILE *f = fdopen(fd, "w");
	if (!f) {
		close(fd);
		return -1;
	}
	fflush(f);
	fsync(fd);
	return fclose(f);
}
