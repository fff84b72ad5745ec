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

// It keeps the descriptor because of the lock on it, whatever the function is called.
int announce(const char *path, struct flock *whole)
{
    int fd = open(path, 0);
    if (fd < 0)
        return -1;
    fcntl(fd, F_SETLK, whole);
    return 0;
}

int ask_password(char *into)
{
    FILE *terminal = fopen("/dev/tty", "r");
    if (!terminal)
        terminal = stdin;
    if (terminal != stdin)
        hide_typing();
    fgets(into, 80, terminal);
    if (terminal != stdin) {
        show_typing();
        fclose(terminal);
    }
    return 0;
}

// The address that gave a socket is not null.
int first_reachable(struct addrinfo *address)
{
    int fd;
    do {
        fd = socket(address->ai_family, 0, 0);
        if (fd >= 0)
            break;
    } while ((address = address->ai_next) != NULL);
    if (address == NULL)
        return -1;
    return fd;
}

// Another build's version of this takes the descriptor over.
int watch(int fd) { return -ENOSYS; }
int open_and_watch(const char *path)
{
    int fd = open(path, 0);
    if (fd < 0)
        return -1;
    if (watch(fd) < 0) {
        close(fd);
        return -1;
    }
    return 0;
}

static void close_pointer(int *fd) { close(*fd); }
int both_are_cleaned_up(const char *one, const char *other)
{
    __attribute__((cleanup(close_pointer))) int first = -1, second = -1;
    first = open(one, 0);
    second = open(other, 0);
    return 0;
}

struct listener { int fd, client; };
void next_client(void *argument)
{
    struct listener *listener = argument;
    close(listener->client);
    listener->client = accept(listener->fd, 0, 0);
    if (listener->client >= 0)
        write(listener->client, "hi", 2);
}

void close_either_kind(int fd)
{
    if (close(fd) != 0)
        closesocket(fd);
}

void become(const char *program, const char *log)
{
    int fd = open(log, 0);
    if (fd >= 0)
        execv(program, 0);
}

// The `break` is the way to success.
int listens(struct addrinfo *address)
{
    int fd = -1;
    for (; address; address = address->ai_next) {
        fd = socket(address->ai_family, 0, 0);
        if (fd < 0)
            return -1;
        if (bind(fd, address->ai_addr, 16) == 0)
            break;
        close(fd);
        fd = -1;
    }
    if (fd < 0 || listen(fd, 8) != 0)
        return -1; //~ leak
    return fd;
}

int verifies(const char *path)
{
    int fd = open(path, 0);
    if (!verify(fd >= 0, "open"))
        return -1;
    close(fd);
    return 0;
}

// Once the last `close` is past, no later jump makes things worse.
int probes(const char *path)
{
    int result = 0, fd = open(path, 0);
    if (fd < 0)
        return -1;
    if (fsync(fd) != 0) {
        close(fd);
        return -1;
    }
    if (first_step())
        goto out;
    if (second_step())
        goto out;
    result = 1;
out:
    return result; //~ leak
}
