/* The linker sends the library's allocations here. */
#ifndef TEST_FAILING_ALLOCATOR_H
#define TEST_FAILING_ALLOCATOR_H

#include <stdbool.h>

/* Each allocation counts it down, and the one that finds it at 0 fails. */
extern long allocation_countdown;

/* If set, it decides for each allocation, in place of the countdown. */
extern bool (*allocation_fails)(void);

#endif
