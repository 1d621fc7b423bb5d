/* Offers and requests for a key meet on the rank that its remainder names, so no rank holds them all. */
#include "core/ranks/post.h"

#include "core/set.h"

#include <string.h>

typedef struct heading {
    dg_index key, count; /* of the values that follow */
} heading;

static int keeper_of(const dg_post *post, dg_index key)
{
    return (int)((uint64_t)key % (uint64_t)dg_rank_count(post->communicator));
}

static size_t bytes_after(const heading *entry)
{
    return (size_t)entry->count * sizeof(double);
}

static void put_entry(dg_post *post, int rank, heading entry, const double *values)
{
    dg_post_put(post, rank, &entry, sizeof entry);
    dg_post_put(post, rank, values, bytes_after(&entry));
}

static const heading *take_entry(dg_post *post, int rank)
{
    const heading *entry = dg_post_take(post, rank, sizeof *entry);
    if (entry)
        dg_post_take(post, rank, bytes_after(entry));
    return entry;
}

static void answer(dg_post *offers, dg_post *requests, dg_post *answers)
{
    const int ranks = dg_rank_count(offers->communicator);
    dg_error *error = offers->error;
    dg_set keys = {0};
    DG_LIST(const heading *) entries = {0};
    for (int rank = 0; rank < ranks; rank++)
        for (const heading *entry; (entry = take_entry(offers, rank));)
            if (dg_set_add(&keys, &entry->key, sizeof entry->key, error) == entries.count)
                DG_PUSH(entries, entry, error);
    for (int rank = 0; rank < ranks; rank++)
        for (const dg_index *key; (key = dg_post_take(requests, rank, sizeof *key));) {
            const int found = dg_set_find(&keys, key, sizeof *key);
            if (found < 0)
                dg_fail(error, DG_BAD_INPUT, "no rank has item %lld", (long long)*key);
            else
                put_entry(answers, rank, *entries.items[found], (const double *)(entries.items[found] + 1));
        }
    dg_set_free(&keys);
    free(entries.items);
}

double *dg_look_up(dg_communicator *communicator, const dg_entries *offered, int count,
                   const dg_index *wanted, dg_error *error)
{
    dg_post offers = {communicator, .error = error}, requests = offers, answers = offers;
    for (int i = 0; !error->status && i < offered->count; i++) {
        const dg_index first = offered->offsets ? offered->offsets[i] : i;
        const heading entry = {offered->keys[i], offered->offsets ? offered->offsets[i + 1] - first : 1};
        put_entry(&offers, keeper_of(&offers, entry.key), entry, offered->values + first);
    }
    for (int i = 0; !error->status && i < count; i++)
        dg_post_put(&requests, keeper_of(&requests, wanted[i]), &wanted[i], sizeof *wanted);
    dg_post_deliver(&offers);
    dg_post_deliver(&requests);
    answer(&offers, &requests, &answers);
    dg_post_free(&offers);
    dg_post_free(&requests);
    dg_post_deliver(&answers);

    size_t bytes = 0;
    for (int rank = 0; !error->status && rank < dg_rank_count(communicator); rank++)
        bytes += answers.buffers[rank].size;
    double *values = dg_allocate((dg_index)(bytes - (size_t)count * sizeof(heading)), 1, error),
           *next = values;
    for (int i = 0; values && i < count; i++) {
        const heading *entry = take_entry(&answers, keeper_of(&answers, wanted[i]));
        memcpy(next, entry + 1, bytes_after(entry));
        next += entry->count;
    }
    dg_post_free(&answers);
    return values;
}
