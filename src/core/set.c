#include "core/set.h"

static void place_member(dg_set *set, int number)
{
    size_t place = set->members.items[number].hash;
    while (set->slots[place & (set->slot_count - 1)])
        place++;
    set->slots[place & (set->slot_count - 1)] = number + 1;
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
        place_member(set, i);
    return true;
}

int dg_set_insert(dg_set *set, dg_set_member member, dg_error *error)
{
    if (2 * (size_t)set->members.count >= set->slot_count && !grow(set, error))
        return -1;
    void *copy = dg_arena_take(&set->keys, member.size, error);
    member.key = copy ? memcpy(copy, member.key, member.size) : NULL;
    if (!copy || !DG_PUSH(set->members, member, error))
        return -1;
    place_member(set, set->members.count - 1);
    return set->members.count - 1;
}

void dg_set_clear(dg_set *set)
{
    if (set->slots)
        memset(set->slots, 0, set->slot_count * sizeof *set->slots);
    set->members.count = 0;
    dg_arena_reset(&set->keys);
}

void dg_set_free(dg_set *set)
{
    free(set->members.items);
    free(set->slots);
    dg_arena_free(&set->keys);
    *set = (dg_set){0};
}
