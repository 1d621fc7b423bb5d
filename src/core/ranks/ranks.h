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
    const int *loads; /* by node */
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

/* A *collective* is a function that all ranks call together. It takes the error, and meets even if that holds
 * a failure, so that afterwards all ranks have a failure or none has. The macros here pass on the caller's
 * place, at which all ranks must be. */
#define DG_PLACE __FILE__, __LINE__

/* The bare meeting, for work that may fail on some ranks only and is followed by no other collective. */
#define DG_AGREE(communicator, error) dg_meet(communicator, DG_PLACE, error)
dg_status dg_meet(dg_communicator *communicator, const char *file, int line, dg_error *error);

/* The error of a norm or a product, which cannot fail by itself and is asked for where no error is at hand,
 * as inside SUNDIALS. It still meets, so it cannot hang. If that spends the communicator its result means
 * nothing, and the next collective reports the cause. */
#define DG_NORM_ERROR (&(dg_error){0})

/* The last meeting. It fails the calls in which other ranks may be waiting. */
void dg_leave(dg_communicator *communicator);

/* Combines numbers over all ranks, in place. For DG_MAX and DG_MIN a NaN counts as the winning infinity.
 * After a failure it reads and changes nothing. */
#define dg_reduce(communicator, reduction, count, values, error) \
    dg_reduce_at(communicator, DG_PLACE, reduction, count, values, error)
dg_status dg_reduce_at(dg_communicator *communicator, const char *file, int line, dg_reduction reduction,
                       int count, double *values, dg_error *error);

/* The same for one number. After a failure they give 0, so a loop on dg_any ends. */
#define dg_reduced(communicator, reduction, value, error) \
    dg_reduced_at(communicator, DG_PLACE, reduction, value, error)
#define dg_total(communicator, count, error) \
    ((dg_index)dg_reduced(communicator, DG_SUM, (double)(count), error))
#define dg_any(communicator, condition, error) \
    (dg_reduced(communicator, DG_MAX, (bool)(condition), error) > 0)
double dg_reduced_at(dg_communicator *communicator, const char *file, int line, dg_reduction reduction,
                     double value, dg_error *error);

/* The sum of the counts of all lower ranks. */
dg_index dg_count_before(dg_communicator *communicator, dg_index count, dg_error *error);

/* The bytes that this rank can hope for, beside the others on its machine. */
double dg_memory_share(const dg_communicator *communicator);

static inline bool dg_is_alone(const dg_communicator *communicator)
{
    return dg_rank_count(communicator) == 1;
}

#endif
