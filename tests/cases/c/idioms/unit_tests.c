// What a test leaves behind is not worth a report. Only the marked lines are wrong.

pthread_mutex_t fixture;

void closed_files_cannot_be_read(void)
{
    char byte;
    int fd = open("data", 0);
    close(fd);
    TEST_ASSERT_EQUAL(-1, read(fd, &byte, 1));
}

void records_the_calls_to_come(void)
{
    STRICT_EXPECTED_CALL(pthread_mutex_lock(&fixture));
    STRICT_EXPECTED_CALL(pthread_mutex_lock(&fixture));
}

#define CHECK(condition) do { if (!(condition)) return 1; } while (0)
int test_reading(char *into)
{
    int fd = open("data", 0);
    CHECK(fd >= 0);
    CHECK(read(fd, into, 4) == 4);
    if (!into[0])
        return 2; //~ leak
    close(fd);
    return 0;
}

int load(char *into)
{
    int fd = open("data", 0);
    CHECK(fd >= 0);
    CHECK(read(fd, into, 4) == 4); //~ leak
    close(fd);
    return 0;
}

int ParserTestRequest(void)
{
    pthread_mutex_lock(&fixture);
    CHECK(parse() == 0);
    pthread_mutex_unlock(&fixture);
    return 0;
}

void counts_under_the_lock(void)
{
    pthread_mutex_lock(&fixture);
    if (!TEST_CHECK(count() == 1))
        return;
    pthread_mutex_unlock(&fixture);
}

#define testCond(condition) if (!(condition)) return
void test_counting(void)
{
    pthread_mutex_lock(&fixture);
    testCond(count() == 1);
    pthread_mutex_unlock(&fixture);
}

void a_second_lock_is_refused(void)
{
    assert(pthread_mutex_lock(&fixture) == 0);
    assert(pthread_mutex_lock(&fixture) == EDEADLK);
}
