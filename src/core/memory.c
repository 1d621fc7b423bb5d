#include "core/memory.h"

#include <limits.h>
#include <string.h>
#include <sys/mman.h>

static void *checked(void *memory, double bytes, dg_error *error)
{
    if (!memory)
        dg_fail(error, DG_OUT_OF_MEMORY, "out of memory: could not allocate %.3g MB", bytes / 1e6);
    return memory;
}

/* Linux may grant more than it has, and kill the process when that is used. */
static bool fits(dg_index count, size_t size)
{
    const double bytes = (double)count * (double)size;
    return count >= 0 && (bytes < 1e8 || bytes < dg_memory_limit());
}

void *dg_allocate(dg_index count, size_t size, dg_error *error)
{
    if (error->status)
        return NULL;
    void *memory = fits(count, size) ? calloc(count ? (size_t)count : 1, size) : NULL;
    return checked(memory, (double)count * (double)size, error);
}

void *dg_duplicate(const void *items, dg_index count, size_t size, dg_error *error)
{
    void *copy = dg_allocate(count, size, error);
    return copy && count ? memcpy(copy, items, (size_t)count * size) : copy;
}

char *dg_duplicate_text(const char *text, dg_error *error)
{
    return text ? dg_duplicate(text, (dg_index)strlen(text) + 1, 1, error) : NULL;
}

void *dg_allocate_subclass(size_t size, size_t parent_size, bool has_vtable, dg_error *error)
{
    if (size < parent_size)
        dg_fail(error, DG_BAD_INPUT, "the struct of a subclass must start with its parent");
    if (!has_vtable)
        dg_fail(error, DG_BAD_INPUT, "a subclass needs a vtable, with its required slots filled");
    return dg_allocate(1, size, error);
}

static const size_t huge_page = (size_t)2 << 20;

static void *allocate_aligned(dg_index count, size_t size, size_t least_huge, dg_error *error)
{
    if (error->status)
        return NULL;
    const size_t bytes = (size_t)count * size + 1;
    const bool huge = bytes >= least_huge;
    void *memory = NULL;
    if (!fits(count, size) || posix_memalign(&memory, huge ? huge_page : DG_ALIGNMENT, bytes))
        return checked(NULL, (double)count * (double)size, error);
#ifdef MADV_HUGEPAGE
    if (huge) /* First touching small pages costs as much as assembling a Jacobian into them. */
        (void)madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

void *dg_allocate_large(dg_index count, size_t size, dg_error *error)
{
    return allocate_aligned(count, size, huge_page, error);
}

void *dg_allocate_vector(dg_index count, size_t size, dg_error *error)
{
    return allocate_aligned(count, size, 16 * huge_page, error);
}

bool dg_reserve(void *items, int *capacity, dg_index count, size_t size, dg_error *error)
{
    if (error->status)
        return false;
    if (count <= *capacity)
        return true;
    const dg_index room = count < INT_MAX / 2 ? count + count / 2 + 8 : INT_MAX;
    void *memory = NULL;
    memcpy(&memory, items, sizeof memory);
    memory = count < INT_MAX ? realloc(memory, (size_t)room * size) : NULL;
    if (!checked(memory, (double)room * (double)size, error))
        return false;
    memcpy(items, &memory, sizeof memory);
    *capacity = (int)room;
    return true;
}

struct dg_chunk {
    struct dg_chunk *next;
    size_t size;
    _Alignas(DG_ALIGNMENT) char bytes[];
};

static void enter(dg_arena *arena, struct dg_chunk *chunk)
{
    arena->current = chunk;
    arena->cursor = chunk->bytes;
    arena->end = chunk->bytes + chunk->size;
}

void *dg_arena_grow(dg_arena *arena, size_t bytes, dg_error *error)
{
    enum { SMALLEST = 1 << 14, LARGEST = 1 << 22 };
    struct dg_chunk **link = arena->current ? &arena->current->next : &arena->first;
    while (*link && (*link)->size <= bytes)
        link = &(*link)->next;
    if (!*link) {
        size_t size = arena->current ? 4 * arena->current->size : SMALLEST;
        size = size > LARGEST ? LARGEST : size;
        size = size > bytes ? size : bytes + DG_ALIGNMENT;
        *link = dg_allocate_large((dg_index)(sizeof **link + size), 1, error);
        if (!*link)
            return NULL;
        (*link)->next = NULL;
        (*link)->size = size;
    }
    enter(arena, *link);
    arena->cursor += bytes;
    return arena->cursor - bytes;
}

void *dg_arena_allocate(dg_arena *arena, dg_index count, size_t size, dg_error *error)
{
    if (error->status)
        return NULL;
    if (!fits(count, size))
        return checked(NULL, (double)count * (double)size, error);
    void *memory = dg_arena_take(arena, (size_t)count * size, error);
    return memory ? memset(memory, 0, (size_t)count * size) : NULL;
}

char *dg_arena_text(dg_arena *arena, const char *text, size_t length, dg_error *error)
{
    char *copy = dg_arena_allocate(arena, (dg_index)length + 1, 1, error);
    return copy ? memcpy(copy, text, length) : NULL;
}

void dg_arena_reset(dg_arena *arena)
{
    if (arena->first)
        enter(arena, arena->first);
}

void dg_arena_free(dg_arena *arena)
{
    for (struct dg_chunk *chunk = arena->first, *next = NULL; chunk; chunk = next) {
        next = chunk->next;
        free(chunk);
    }
    *arena = (dg_arena){0};
}
