#define malloc(size) tracked_malloc(size)
