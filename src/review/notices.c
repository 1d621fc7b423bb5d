/* What the parts of a review share. */
#include "core/text.h"
#include "review/review.h"

void dg_give_notice(const dg_reviewer *reviewer, const char *place, const char *format, ...)
{
    char cause[768], notice[1024];
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(cause, sizeof cause, format, arguments);
    va_end(arguments);
    dg_format(notice, sizeof notice, "%s%s%s", place ? place : "", place ? ": " : "", cause);
    if (!reviewer->error->status)
        reviewer->notify(notice, reviewer->data);
}

dg_extreme dg_greatest(dg_communicator *ranks, int count, const dg_extreme *extremes, dg_error *error)
{
    dg_extreme own = {0};
    for (int i = 0; i < count; i++)
        own = extremes[i].value > own.value ? extremes[i] : own;
    const double greatest = dg_reduced(ranks, DG_MAX, own.value, error);
    const double holder = dg_reduced(ranks, DG_MIN, own.value == greatest ? dg_rank(ranks) : HUGE_VAL, error);
    dg_extreme result = holder == dg_rank(ranks) ? own : (dg_extreme){.value = greatest};
    dg_reduce(ranks, DG_SUM, 3, result.x, error);
    return result;
}

void dg_review_failure(const dg_reviewer *reviewer, dg_error *failure)
{
    if (DG_AGREE(dg_ranks_of(reviewer->solution->space), failure) == DG_OUT_OF_MEMORY &&
        !reviewer->error->status)
        *reviewer->error = *failure;
}
