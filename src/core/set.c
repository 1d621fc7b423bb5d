#include "core/set.h"

#include <string.h>

uint64_t dg_hash(const void *key, size_t size)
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

static dg_set_member member_for(const void *key, size_t size)
{
    return (dg_set_member){key, (uint32_t)size, (uint32_t)(dg_hash(key, size) * 0x9E3779B97F4A7C15U >> 32)};
}

/* The slot that holds the key, or the empty one where it belongs. */
static int *slot_of(const dg_set *set, dg_set_member sought)
{
    for (size_t place = sought.hash;; place++) {
        int *slot = &set->slots[place & (set->slot_count - 1)];
        if (!*slot)
            return slot;
        const dg_set_member *member = &set->members.items[*slot - 1];
        if (member->hash == sought.hash && member->size == sought.size &&
            memcmp(member->key, sought.key, sought.size) == 0)
            return slot;
    }
}

int dg_set_find(const dg_set *set, const void *key, size_t size)
{
    return set->slots ? *slot_of(set, member_for(key, size)) - 1 : -1;
}

static bool grow(dg_set *set, dg_error *error)
{
    const size_t count = set->slot_count ? 4 * set->slot_count : 64;
    int *slots = dg_allocate((dg_index)count, sizeof *slots, error);
    if (!slots)
        return false;
    free(set->slots);
    set->slots = slots;
    set->slot_count = count;
    for (int i = 0; i < set->members.count; i++)
        *slot_of(set, set->members.items[i]) = i + 1;
    return true;
}

int dg_set_add(dg_set *set, const void *key, size_t size, dg_error *error)
{
    if (2 * (size_t)set->members.count >= set->slot_count && !grow(set, error))
        return -1;
    dg_set_member member = member_for(key, size);
    int *slot = slot_of(set, member);
    if (!*slot) {
        void *copy = dg_arena_take(&set->keys, size, error);
        if (!copy)
            return -1;
        member.key = memcpy(copy, key, size);
        if (!DG_PUSH(set->members, member, error))
            return -1;
        *slot = set->members.count;
    }
    return *slot - 1;
}

void dg_set_free(dg_set *set)
{
    free(set->members.items);
    free(set->slots);
    dg_arena_free(&set->keys);
    *set = (dg_set){0};
}
