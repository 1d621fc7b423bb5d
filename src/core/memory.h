/* Allocation that reports failure through a dg_error, and returns NULL once the error holds one. */
#ifndef DG_CORE_MEMORY_H
#define DG_CORE_MEMORY_H

#include "dgfem/error.h"

#include <stdlib.h>

#define DG_COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* For public functions: fails unless the pointers, joined by &&, are all set. Yields the error's status. */
#define DG_NEED(pointers, error)  \
    ((pointers) ? (error)->status \
                : dg_fail(error, DG_BAD_INPUT, "%s was given NULL; it needs %s", __func__, #pointers))

/* `count` zeroed items, to be released with free(). */
void *dg_allocate(dg_index count, size_t size, dg_error *error);
void *dg_duplicate(const void *items, dg_index count, size_t size, dg_error *error);
char *dg_duplicate_text(const char *text, dg_error *error); /* NULL stays NULL */

/* A zeroed object of a user's class, if it has room for its parent and a vtable that will do. */
void *dg_allocate_subclass(size_t size, size_t parent_size, bool has_vtable, dg_error *error);

/* Like dg_allocate for arrays of megabytes: not zeroed, aligned for vectors, and on huge pages
 * if possible. */
void *dg_allocate_large(dg_index count, size_t size, dg_error *error);

/* The same for the many vectors of a solver, which get huge pages only from 32 MB on. Smaller ones reuse the
 * heap, and in a virtual machine fresh huge pages cost them more than they save. */
void *dg_allocate_vector(dg_index count, size_t size, dg_error *error);

/* From limits.c. The bytes of the machine or of this process's control group, whichever is less; and the
 * lesser of that and the process's limit on address space. */
double dg_machine_memory(void);
double dg_memory_limit(void);
bool dg_is_address_space_limited(void);

/* The least limit on the groups in a file like /proc/self/cgroup and on their ancestors, which are mounted at
 * `root`. Infinite if there is none. */
double dg_cgroup_limit(const char *membership, const char *root);

/* Counts one more owner of an object, which may be NULL. Its destructor frees it when the last one lets go.
 */
#define DG_ADOPT(object) ((object) ? (void)(object)->owners++ : (void)0)

/* A growing array. Zero it to start, and free `items` to end. */
#define DG_LIST(type) \
    struct {          \
        type *items;  \
        int count;    \
        int capacity; \
    }

/* Appends the value and yields true, or yields false on failure. */
#define DG_PUSH(list, value, error)                                                                       \
    (dg_reserve(&(list).items, &(list).capacity, (dg_index)(list).count + 1, sizeof *(list).items, error) \
         ? ((list).items[(list).count] = (value), (list).count++, true)                                   \
         : false)

/* Grows the array whose pointer is at `items` to hold `count`. It is left as it was on failure. */
bool dg_reserve(void *items, int *capacity, dg_index count, size_t size, dg_error *error);

/* Many allocations that end together. Zero it to start. */
typedef struct dg_arena {
    char *cursor, *end;
    struct dg_chunk *first, *current;
} dg_arena;

enum { DG_ALIGNMENT = 64 };

void *dg_arena_grow(dg_arena *arena, size_t bytes, dg_error *error);

/* Uninitialised memory. An arena stays aligned to DG_ALIGNMENT while every size is a multiple of it.
 * Unlike the functions above, this may succeed after an earlier failure. */
static inline void *dg_arena_take(dg_arena *arena, size_t bytes, dg_error *error)
{
    bytes = (bytes + 15) & ~(size_t)15;
    if (bytes >= (size_t)(arena->end - arena->cursor))
        return dg_arena_grow(arena, bytes, error);
    arena->cursor += bytes;
    return arena->cursor - bytes;
}

/* `count` zeroed items; a copy of `length` characters with a terminator. */
void *dg_arena_allocate(dg_arena *arena, dg_index count, size_t size, dg_error *error);
char *dg_arena_text(dg_arena *arena, const char *text, size_t length, dg_error *error);

/* Ends all allocations and keeps the memory for the next ones. */
void dg_arena_reset(dg_arena *arena);
void dg_arena_free(dg_arena *arena);

static inline int dg_smaller(int a, int b)
{
    return a < b ? a : b;
}

static inline int dg_larger(int a, int b)
{
    return a > b ? a : b;
}

#endif
