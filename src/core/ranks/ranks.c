/* Meetings and reductions. */
#include "core/ranks/ranks.h"

#include "core/set.h"

#include <math.h>
#include <string.h>

int dg_rank(const dg_communicator *communicator)
{
    return communicator ? communicator->rank : 0;
}

int dg_rank_count(const dg_communicator *communicator)
{
    return communicator ? communicator->count : 1;
}

double dg_memory_share(const dg_communicator *communicator)
{
    return fmin(dg_memory_limit(), dg_machine_memory() / (communicator ? communicator->count_here : 1));
}

/* One minimum over the ranks finds the least and the greatest code of a place, which are equal if all are
 * together, and the lowest rank that has failed or, if none has, that leaves. */
static void meet(dg_communicator *self, const char *file, int line, bool leaves, dg_error *error)
{
    const double code = (double)((dg_hash(file, strlen(file)) >> 12) ^ (uint64_t)line),
                 nobody = 2.0 * self->count;
    double least[3] = {code, -code, error->status ? self->rank : leaves ? self->count + self->rank : nobody};
    self->transport->reduce(self, DG_MIN, DG_COUNT(least), least);
    const bool together = least[0] == -least[1];
    if (least[2] < self->count)
        self->transport->broadcast(self, (int)least[2], error, sizeof *error);
    else if (!together && least[2] < nobody)
        dg_fail(error, DG_INTERRUPTED, "rank %d has ended before the others", (int)least[2] - self->count);
    else if (!together)
        dg_fail(error, DG_BAD_INPUT, "the ranks have made different calls; all must make the same");
    if (!together) {
        self->failure = *error;
        self->knows_cause = least[2] < self->count;
    }
}

dg_status dg_meet(dg_communicator *communicator, const char *file, int line, dg_error *error)
{
    if (dg_is_alone(communicator))
        return error->status;
    if (!communicator->failure.status)
        meet(communicator, file, line, false, error);
    else if (!error->status || (communicator->knows_cause && error->status != communicator->failure.status))
        *error = communicator->failure;
    return error->status;
}

dg_status dg_agree(dg_communicator *communicator, dg_error *error)
{
    return DG_AGREE(communicator, error);
}

void dg_leave(dg_communicator *communicator)
{
    if (!dg_is_alone(communicator) && !communicator->failure.status)
        meet(communicator, DG_PLACE, true, &(dg_error){0});
}

dg_status dg_reduce_at(dg_communicator *communicator, const char *file, int line, dg_reduction reduction,
                       int count, double *values, dg_error *error)
{
    if (dg_meet(communicator, file, line, error) || dg_is_alone(communicator))
        return error->status;
    for (int i = 0; reduction != DG_SUM && i < count; i++) /* MPI might give each rank another answer. */
        values[i] = !isnan(values[i]) ? values[i] : reduction == DG_MAX ? HUGE_VAL : -HUGE_VAL;
    communicator->transport->reduce(communicator, reduction, count, values);
    return DG_OK;
}

double dg_reduced_at(dg_communicator *communicator, const char *file, int line, dg_reduction reduction,
                     double value, dg_error *error)
{
    return dg_reduce_at(communicator, file, line, reduction, 1, &value, error) ? 0 : value;
}

dg_index dg_count_before(dg_communicator *communicator, dg_index count, dg_error *error)
{
    double *counts = dg_allocate(dg_rank_count(communicator), sizeof *counts, error), sum = 0;
    if (counts)
        counts[dg_rank(communicator)] = (double)count;
    dg_reduce(communicator, DG_SUM, dg_rank_count(communicator), counts, error);
    for (int rank = 0; !error->status && rank < dg_rank(communicator); rank++)
        sum += counts[rank];
    free(counts);
    return (dg_index)sum;
}
