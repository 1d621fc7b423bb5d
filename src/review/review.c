#include "review/review.h"

#include "core/traps.h"

dg_status dg_review(dg_problem *problem, const dg_solution *solution, dg_notify *notify, void *data,
                    dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(problem && solution && notify, error))
        return error->status;
    const dg_reviewer reviewer = {problem, solution, notify, data, error};
    dg_review_conditions(&reviewer);
    dg_review_coverage(&reviewer);
    dg_review_data(&reviewer);
    dg_review_mach_number(&reviewer);
    dg_review_locking(&reviewer);
    return DG_AGREE(dg_ranks_of(solution->space), error);
}
