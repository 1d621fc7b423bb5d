/* A hash set of byte strings, which numbers them from 0 in the order they came. Zero it to start. */
#ifndef DG_CORE_SET_H
#define DG_CORE_SET_H

#include "core/memory.h"

#include <string.h>

typedef struct dg_set_member {
    const void *key;
    uint32_t size, hash;
} dg_set_member;

typedef struct dg_set {
    DG_LIST(dg_set_member) members;
    int *slots; /* a member's number plus one */
    size_t slot_count;
    dg_arena keys;
} dg_set;

/* Most keys have a size that is known where they are sought, which makes the search several times as fast. */
#define DG_SET_INLINE static inline __attribute__((always_inline))

DG_SET_INLINE uint64_t dg_hash(const void *key, size_t size)
{
    const unsigned char *bytes = key;
    uint64_t hash = size;
    for (size_t done = 0; done < size; done += 8) {
        uint64_t word = 0;
        if (size - done >= 8)
            memcpy(&word, bytes + done, 8);
        else
            memcpy(&word, bytes + done, size - done);
        hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
        hash ^= hash >> 32;
    }
    return hash;
}

static inline uint64_t dg_hash_pair(uint64_t a, uint64_t b)
{
    return dg_hash((const uint64_t[]){a, b}, 2 * sizeof a);
}

DG_SET_INLINE uint32_t dg_set_hash(const void *key, size_t size)
{
    return (uint32_t)(dg_hash(key, size) * 0x9E3779B97F4A7C15U >> 32);
}

/* The number of the key, or -1. A key that is a struct must have no padding. */
DG_SET_INLINE int dg_set_find(const dg_set *set, const void *key, size_t size)
{
    const uint32_t hash = dg_set_hash(key, size);
    for (size_t place = hash; set->slots; place++) {
        const int number = set->slots[place & (set->slot_count - 1)] - 1;
        const dg_set_member *member = number < 0 ? NULL : &set->members.items[number];
        if (!member || (member->hash == hash && member->size == size && memcmp(member->key, key, size) == 0))
            return number;
    }
    return -1;
}

/* For dg_set_add: copies in a key that is new. */
int dg_set_insert(dg_set *set, dg_set_member member, dg_error *error);

/* The number of the key, which is copied in if it is new; -1 on failure. */
DG_SET_INLINE int dg_set_add(dg_set *set, const void *key, size_t size, dg_error *error)
{
    const int number = dg_set_find(set, key, size);
    return number >= 0
               ? number
               : dg_set_insert(set, (dg_set_member){key, (uint32_t)size, dg_set_hash(key, size)}, error);
}

/* Empties it, and keeps its memory. */
void dg_set_clear(dg_set *set);
void dg_set_free(dg_set *set);

#endif
