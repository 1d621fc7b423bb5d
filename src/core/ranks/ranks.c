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

/* A rank's failure is told in preference to its leaving. */
static void meet(dg_communicator *self, const char *place, bool leaves, dg_error *error)
{
    const double code = (double)(dg_hash(place, strlen(place)) >> 12), nobody = 2.0 * self->count;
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

dg_status dg_meet(dg_communicator *communicator, const char *place, dg_error *error)
{
    if (dg_is_alone(communicator))
        return error->status;
    if (!communicator->failure.status)
        meet(communicator, place, false, error);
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
        meet(communicator, __func__, true, &(dg_error){0});
}

void dg_reduce(dg_communicator *communicator, dg_reduction reduction, int count, double *values)
{
    if (dg_is_alone(communicator) || DG_AGREE(communicator, &(dg_error){0}))
        return;
    for (int i = 0; reduction != DG_SUM && i < count; i++) /* MPI might give each rank another answer. */
        values[i] = !isnan(values[i]) ? values[i] : reduction == DG_MAX ? HUGE_VAL : -HUGE_VAL;
    communicator->transport->reduce(communicator, reduction, count, values);
}

double dg_reduced(dg_communicator *communicator, dg_reduction reduction, double value)
{
    dg_reduce(communicator, reduction, 1, &value);
    return value;
}

dg_index dg_total(dg_communicator *communicator, dg_index count)
{
    return (dg_index)dg_reduced(communicator, DG_SUM, (double)count);
}

bool dg_any(dg_communicator *communicator, bool condition)
{
    return dg_total(communicator, condition) > 0;
}

dg_index dg_count_before(dg_communicator *communicator, dg_index count, dg_error *error)
{
    double *counts = dg_allocate(dg_rank_count(communicator), sizeof *counts, error), sum = 0;
    if (!DG_AGREE(communicator, error)) {
        counts[dg_rank(communicator)] = (double)count;
        dg_reduce(communicator, DG_SUM, dg_rank_count(communicator), counts);
    }
    for (int rank = 0; !error->status && rank < dg_rank(communicator); rank++)
        sum += counts[rank];
    free(counts);
    return (dg_index)sum;
}
