/* Exchanges whose receivers do not know what is coming. */
#ifndef DG_CORE_RANKS_POST_H
#define DG_CORE_RANKS_POST_H

#include "core/ranks/ranks.h"

/* A buffer for each rank; after delivery, one from each. Set the first two members and zero the rest. After
 * a failure nothing is put and nothing can be taken. */
typedef struct dg_post {
    dg_communicator *communicator;
    dg_error *error;
    dg_message *buffers;
    size_t *marks; /* by rank: a buffer's capacity, and after delivery how much of it is taken */
} dg_post;

enum { DG_EVERY_RANK = -1 };

void dg_post_put(dg_post *post, int rank, const void *item, size_t size);
void dg_post_put_text(dg_post *post, int rank, const char *text);

/* Adds an item for the caller to fill in at once; NULL on failure. */
void *dg_post_extend(dg_post *post, int rank, size_t size);

/* Makes room for this many more bytes, which saves copying a long buffer as it grows. */
void dg_post_reserve(dg_post *post, int rank, size_t size);

/* It is collective. */
dg_status dg_post_deliver(dg_post *post);

/* The next item from a rank, or NULL if there is none. It lasts until the post is freed. */
const void *dg_post_take(dg_post *post, int rank, size_t size);
const char *dg_post_take_text(dg_post *post, int rank);

void dg_post_free(dg_post *post);

/* ---- directory.c ---- */

/* Runs of numbers, each under a key. */
typedef struct dg_entries {
    int count;
    const dg_index *keys;
    const double *values;
    const dg_index *offsets; /* [count + 1]; NULL for one value each */
} dg_entries;

/* The values of the wanted keys, one run after another, whichever ranks offer them. Each key must be offered
 * once. The caller frees the result. It is collective. */
double *dg_look_up(dg_communicator *communicator, const dg_entries *offered, int count,
                   const dg_index *wanted, dg_error *error);

#endif
