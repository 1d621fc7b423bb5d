/* A nearly incompressible solid locks when its polynomials cannot deform without changing volume: it comes
 * out too stiff, and its pressure oscillates. At nu = 0.499 a cantilever of 20 x 4 bilinear cells bends an
 * eighth as far as it should. Degree 2 locks later, and only in cells that are curved or revolved. */
#include "dgfem/functional.h"
#include "operators/solid.h"
#include "operators/sum.h"

#include "review/review.h"

typedef struct probe {
    const dg_formulation *solid;
    double limit; /* of Poisson's ratio */
} probe;

/* 1 where the ratio is above the limit. A small stretch along x gives stresses in the proportion
 * sigma_yy / sigma_xx = nu / (1 - nu), which plane stress keeps below 1/2. */
static dg_dual is_beyond(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    (void)grad_u;
    const probe *task = data;
    if (!dg_formulation_acts(task->solid, at))
        return dg_number(0);
    const dg_dual stretch = dg_variable(at, dg_number(0)), x = dg_entry(dg_identity(at, at->dim), 0);
    const dg_dual flux = DG_SLOT(dg_elliptic_vtable, task->solid, flux)(
        (const dg_elliptic *)task->solid, at, dg_mul(0.0, u), dg_mul(stretch, dg_outer(x, x)));
    const dg_dual along = dg_derivative(dg_entry(dg_entry(flux, 0), 0), stretch),
                  across = dg_derivative(dg_entry(dg_entry(flux, 1), 1), stretch);
    return dg_less(dg_mul(task->limit / (1 - task->limit), along), across);
}

static void review_solid(const dg_reviewer *reviewer, const dg_formulation *solid)
{
    const dg_space *space = reviewer->solution->space;
    const dg_field *field = &space->fields[solid->field];
    const bool is_flat = space->mesh->degree == 1 && !space->mesh->is_revolved;
    if (space->mesh->dim == 1 || field->degree > (is_flat ? 1 : 2))
        return;
    probe task = {solid, field->degree < 2 ? 0.475 : 0.4995};
    const dg_functional measure = {{.of_state = is_beyond, .data = &task}, .field = solid->field};
    dg_error failure = *reviewer->error;
    const bool locks = dg_integrate(&measure, NULL, reviewer->solution, &failure) > 0;
    dg_review_failure(reviewer, &failure);
    if (locks)
        dg_give_notice(reviewer, NULL,
                       "the solid is nearly incompressible, with Poisson's ratio above %g, and %s may lock "
                       "at degree %d, "
                       "which makes it too stiff: use degree %d or more",
                       task.limit, field->name, field->degree, is_flat ? 2 : 3);
}

void dg_review_locking(const dg_reviewer *reviewer)
{
    dg_operator_list operators = {0};
    dg_list_operators(reviewer->problem->formulation, &operators, reviewer->error);
    DG_AGREE(dg_ranks_of(reviewer->solution->space), reviewer->error);
    for (int i = 0; !reviewer->error->status && i < operators.count; i++)
        if (dg_is_solid(operators.items[i]))
            review_solid(reviewer, operators.items[i]);
    free(operators.items);
}
