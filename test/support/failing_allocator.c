#include "support/failing_allocator.h"

#include <errno.h>
#include <stddef.h>

long allocation_countdown = -1;
bool (*allocation_fails)(void);

static bool fails(void)
{
    return allocation_fails ? allocation_fails() : allocation_countdown-- == 0;
}

void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_realloc(void *memory, size_t size) __asm__("__real_realloc");
int real_memalign(void **memory, size_t alignment, size_t size) __asm__("__real_posix_memalign");
void *failing_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *failing_realloc(void *memory, size_t size) __asm__("__wrap_realloc");
int failing_memalign(void **memory, size_t alignment, size_t size) __asm__("__wrap_posix_memalign");

void *failing_calloc(size_t count, size_t size)
{
    return fails() ? NULL : real_calloc(count, size);
}

void *failing_realloc(void *memory, size_t size)
{
    return fails() ? NULL : real_realloc(memory, size);
}

int failing_memalign(void **memory, size_t alignment, size_t size)
{
    return fails() ? ENOMEM : real_memalign(memory, alignment, size);
}
