/* A hash set of byte strings, which numbers them from 0 in the order they came. Zero it to start. */
#ifndef DG_CORE_SET_H
#define DG_CORE_SET_H

#include "core/memory.h"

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

uint64_t dg_hash(const void *key, size_t size);

/* The number of the key, or -1. A key that is a struct must have no padding. */
int dg_set_find(const dg_set *set, const void *key, size_t size);

/* The number of the key, which is copied in if it is new; -1 on failure. */
int dg_set_add(dg_set *set, const void *key, size_t size, dg_error *error);

void dg_set_free(dg_set *set);

#endif
