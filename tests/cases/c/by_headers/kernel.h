#include <sys/mutex.h>
