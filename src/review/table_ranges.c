#include "review/table_ranges.h"

#include "core/assembly/problem.h"
#include "core/data/data_table.h"
#include "core/text.h"
#include "core/traps.h"

void dg_exercise_problem(const dg_reviewer *reviewer)
{
    const dg_solution *solution = reviewer->solution;
    dg_error failure = *reviewer->error;
    dg_assembler *assembler = dg_assembler_create(reviewer->problem, solution->space, &failure);
    double *residual = dg_allocate(dg_space_size(solution->space), sizeof *residual, &failure);
    if (!DG_AGREE(dg_ranks_of(solution->space), &failure))
        dg_assemble_residual(assembler, solution->time, solution->values, residual, &failure);
    for (int order = 1; order <= DG_STORAGE_ORDERS && !DG_AGREE(dg_ranks_of(solution->space), &failure);
         order++)
        if (reviewer->problem->storage.terms.count)
            dg_assemble_storage(assembler, order, solution->time, solution->values, residual, &failure);
    free(residual);
    dg_assembler_destroy(assembler);
    dg_review_failure(reviewer, &failure);
}

/* A solution that is held at a table's end passes it by the error of the scheme. That is let go up to a
 * thousandth of the range, and a hundredth of the last interval. */
static double allowance(const dg_table_axis *axis, int interval)
{
    const double *x = axis->knots;
    return fmin(1e-3 * (x[axis->count - 1] - x[0]), 1e-2 * (x[interval + 1] - x[interval]));
}

/* A coordinate of 0 comes as a rounding error, which would only puzzle the reader. */
static double without_noise(double x, double end)
{
    return fabs(x) < 1e-12 * fabs(end) ? 0 : x;
}

void dg_review_table_range(const dg_reviewer *reviewer, const dg_data_table *table, const char *name,
                           const char *place)
{
    char excursions[600] = "";
    for (int k = 0; k < table->argument_count; k++) {
        const dg_table_axis *axis = &table->axes[k];
        double farthest[2] = {-atomic_load(&axis->least), atomic_load(&axis->greatest)};
        dg_reduce(dg_ranks_of(reviewer->solution->space), DG_MAX, 2, farthest, reviewer->error);
        const double least = -farthest[0], greatest = farthest[1], first = axis->knots[0],
                     last = axis->knots[axis->count - 1];
        const bool is_below =
            least<first - allowance(axis, 0), is_above = greatest> last + allowance(axis, axis->count - 2);
        if (!is_below && !is_above)
            continue;
        dg_append(excursions, sizeof excursions, "%sargument %d is given from %g to %g, but goes",
                  excursions[0] ? "; " : "", k + 1, first, last);
        if (is_below)
            dg_append(excursions, sizeof excursions, " down to %g%s", without_noise(least, first),
                      is_above ? " and" : "");
        if (is_above)
            dg_append(excursions, sizeof excursions, " up to %g", without_noise(greatest, last));
    }
    if (excursions[0])
        dg_give_notice(reviewer, place,
                       "the table%s%s is read outside its range, where it holds its end value: %s. Add rows, "
                       "or check the units",
                       name ? " " : "", name ? name : "", excursions);
}

dg_status dg_data_table_review(dg_data_table *table, dg_problem *problem, const dg_solution *solution,
                               dg_notify *notify, void *data, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(table && problem && solution && notify, error))
        return error->status;
    const dg_reviewer reviewer = {problem, solution, notify, data, error};
    dg_data_table_forget(table);
    table->is_watched = true;
    dg_exercise_problem(&reviewer);
    table->is_watched = false;
    dg_review_table_range(&reviewer, table, table->path, NULL);
    return error->status;
}
