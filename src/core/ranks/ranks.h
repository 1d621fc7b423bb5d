/* All that the library knows of MPI. With one rank, or NULL, nothing here communicates.
 *
 * No rank waits for one that has failed and gone on. Every exchange starts with a meeting, the same small
 * reduction wherever it is, at which each rank says where it is and whether it has failed. If the ranks turn
 * out to be at different places, the communicator is spent: it communicates no more, and all later meetings
 * fail. The last meeting is when the communicator ends, so there is always one to come. */
#ifndef DG_CORE_RANKS_RANKS_H
#define DG_CORE_RANKS_RANKS_H

#include "core/memory.h"
#include "dgfem/communicator.h"

typedef enum dg_reduction { DG_SUM, DG_MAX, DG_MIN } dg_reduction;

typedef struct dg_message {
    int rank;
    size_t size;
    char *bytes;
} dg_message;

/* A graph whose nodes are numbered rank by rank, in the layout of dg_graph but without loops. */
typedef struct dg_shared_graph {
    int count;
    int *starts, *neighbours;
} dg_shared_graph;

/* The bare operations, which src/mpi provides. */
typedef struct dg_transport {
    void (*reduce)(const dg_communicator *self, dg_reduction reduction, int count, double *values);
    void (*broadcast)(const dg_communicator *self, int root, void *bytes, int size);
    /* Each rank gets the item that every other has for it, in place. */
    void (*transpose)(const dg_communicator *self, uint64_t *by_rank);
    /* Sends and receives `count` messages, at most one for each rank. Both sides know the sizes. */
    void (*swap)(const dg_communicator *self, int count, const dg_message *outgoing,
                 const dg_message *incoming);
    /* A rank for each node, with even loads and few cut edges. */
    void (*partition)(dg_communicator *self, const dg_shared_graph *graph, int *ranks, dg_error *error);
} dg_transport;

struct dg_communicator {
    const dg_transport *transport;
    int rank, count;
    int count_here;   /* the ranks that share this one's memory */
    dg_error failure; /* set once it is spent */
    bool knows_cause; /* That is a rank's own, so any other is a consequence. */
};

/* dg_agree, which also checks that all ranks are in this function. It meets even after a failure. */
#define DG_AGREE(communicator, error) dg_meet(communicator, __func__, error)
dg_status dg_meet(dg_communicator *communicator, const char *place, dg_error *error);

/* The last meeting. It fails the calls in which other ranks may be waiting. */
void dg_leave(dg_communicator *communicator);

/* These combine numbers over all ranks. For DG_MAX and DG_MIN a NaN counts as the winning infinity. On a
 * spent communicator the numbers stay as they are, so a result must pass a DG_AGREE before a user sees it. */
void dg_reduce(dg_communicator *communicator, dg_reduction reduction, int count, double *values);
double dg_reduced(dg_communicator *communicator, dg_reduction reduction, double value);
dg_index dg_total(dg_communicator *communicator, dg_index count);
bool dg_any(dg_communicator *communicator, bool condition);

/* The sum of the counts of all lower ranks. */
dg_index dg_count_before(dg_communicator *communicator, dg_index count, dg_error *error);

/* The bytes that this rank can hope for, beside the others on its machine. */
double dg_memory_share(const dg_communicator *communicator);

static inline bool dg_is_alone(const dg_communicator *communicator)
{
    return dg_rank_count(communicator) == 1;
}

#endif
