// Descriptors that stay open. Only the marked lines are wrong.

// Its descriptor is the lock, so only the failure should close it.
int create_lock_file(const char *path)
{
    int fd = open(path, 0);
    if (fd < 0)
        return -1;
    if (lockf(fd, 2, 0) != 0)
        return -1; //~ leak
    return 0;
}

// One mistake gets one report.
int never_closes(const char *path, char *into)
{
    int fd = open(path, 0);
    if (fd < 0)
        return -1;
    if (read(fd, into, 4) != 4)
        return -1;
    if (read(fd, into, 4) != 4)
        return -1;
    return 0; //~ leak
}

#define FIND(list, key) do { if (list == key) break; step(); } while (0)
int blames_the_way_out(const char *path, int key)
{
    int fd = open(path, 0);
    if (fd < 0)
        return -1;
    if (fsync(fd) != 0) {
        close(fd);
        return -1;
    }
    FIND(head, key);
    return 0; //~ leak
}
