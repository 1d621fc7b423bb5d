/* The one message of a solve that has failed: what happened, where, and what to try. */
#include "core/text.h"
#include "solvers/nonlinear/newton.h"

#include <float.h>

/* The equation whose weighted residual is largest on some cell. */
typedef struct culprit {
    double size, component, x[3];
} culprit;

static culprit find_culprit(const dg_newton *newton, dg_error *error)
{
    const dg_space *space = newton->assembler->space;
    const double *residual = dg_vector_data(newton->residual), *weights = dg_vector_data(newton->weights);
    culprit worst = {0};
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            for (dg_index i = range.first; i < range.first + range.count; i++)
                if (fabs(weights[i] * residual[i]) > worst.size) {
                    worst = (culprit){fabs(weights[i] * residual[i]), c, {0}};
                    dg_mesh_cell_centre(space->mesh, cell, worst.x);
                }
        }
    dg_communicator *ranks = dg_ranks_of(space);
    const double largest = dg_reduced(ranks, DG_MAX, worst.size, error);
    const bool has_it = worst.size == largest, speaks = dg_count_before(ranks, has_it, error) == 0 && has_it;
    double shared[] = {worst.component, worst.x[0], worst.x[1], worst.x[2]};
    for (int i = 0; !speaks && i < DG_COUNT(shared); i++)
        shared[i] = 0;
    dg_reduce(ranks, DG_SUM, DG_COUNT(shared), shared, error);
    return (culprit){largest, shared[0], {shared[1], shared[2], shared[3]}};
}

static void say_where(dg_newton *newton, dg_error *failure)
{
    const dg_space *space = newton->assembler->space;
    dg_error ignored = {0}; /* The message will do without a place. */
    newton->assembler->load = 1;
    dg_newton_residual(newton, newton->u, newton->residual, &ignored);
    const culprit worst = find_culprit(newton, &ignored);
    if (ignored.status || !(worst.size > 0))
        return;
    const int field = space->field_of[(int)worst.component];
    char index[16] = "";
    if (space->fields[field].size > 1)
        dg_format(index, sizeof index, "[%d]", (int)worst.component - space->first_components[field]);
    dg_point_text place;
    dg_append(failure->message, sizeof failure->message,
              ". The residual is largest in the equation for %s%s, in the cell at %s",
              space->fields[field].name, index, dg_format_point(&place, space->mesh->dim, worst.x));
}

static const char *advice_for(const dg_newton *newton, dg_method last)
{
    if (newton->progress.newton_steps >= newton->options.max_steps)
        return "Allow more steps, or start nearer to the solution";
    if (last == DG_PLAIN_NEWTON)
        return "Allow continuation, or start nearer to the solution";
    if (last == DG_LOAD_STEPPING)
        return "There may be no solution at the full load, as beyond a limit point; try a lesser one, or "
               "another first guess";
    if (newton->assembler->formulation->needs & DG_NEEDS_GRADIENT)
        return "Check the data and the boundary conditions there, try a finer mesh, a lower degree or "
               "another first guess, or march in time, since there may be no steady state";
    return "Check the boundary conditions there, try shock capturing or another first guess, or march in "
           "time, since there may be no steady state";
}

void dg_diagnose(dg_newton *newton, dg_method last, const dg_error *cause, dg_error *error)
{
    if (error->status)
        return;
    dg_fail(error, DG_NOT_CONVERGED, "the solve failed: %s", cause->message);
    say_where(newton, error);
    const double contrast = dg_newton_contrast(newton);
    if (contrast > 1e-4 / DBL_EPSILON)
        dg_append(error->message, sizeof error->message,
                  ". An equation varies in size by a factor of %.0e over the mesh, so rounding may be the "
                  "cause: %s",
                  contrast, DG_CONDITIONING_ADVICE);
    else
        dg_append(error->message, sizeof error->message, ". %s", advice_for(newton, last));
}
