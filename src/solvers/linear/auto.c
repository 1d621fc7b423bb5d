/* Picks a solver by size, and turns to the direct one when the iterative one stalls. */
#include "core/assembly/matrix.h"
#include "core/text.h"
#include "dgfem/linear_solver.h"

#include <math.h>

/* Operations of a factorisation. Below the first it is about as quick as iterating. Above the second it would
 * take too long, and more memory than the machine is likely to have. */
static const double cheap = 3e8, hopeless = 3e13;

typedef struct chooser {
    dg_linear_solver base;
    dg_linear_solver *direct, *iterative; /* made when needed */
    const dg_matrix *matrix;
    bool has_stalled; /* on this pattern */
    uint64_t pattern;
    char notice[sizeof(dg_error) + 32];
} chooser;

/* Nested dissection costs a few times the cube of the unknowns on a cut through the mesh. */
static double factorisation_cost(const dg_matrix *matrix)
{
    const int dim = matrix->space->mesh->dim;
    const double nodes = matrix->graph.count, size = (double)dg_matrix_size(matrix) / nodes;
    return dim == 1 ? 0 : 10 * pow(size * pow(nodes, (dim - 1.0) / dim), 3);
}

static dg_status setup_direct(chooser *self, dg_error *error)
{
    dg_linear_solver_destroy(self->iterative);
    self->iterative = NULL;
    if (!self->direct)
        self->direct = dg_umfpack_create(error);
    return self->direct ? self->direct->vtable->setup(self->direct, self->matrix, false, error)
                        : error->status;
}

/* Handles the failure of the iterative solver. */
static dg_status fall_back(chooser *self, const dg_error *failure, dg_error *error)
{
    if (failure->status != DG_NOT_CONVERGED)
        return dg_fail(error, failure->status, "%s", failure->message);
    if (factorisation_cost(self->matrix) > hopeless)
        return dg_fail(error, failure->status, "%s, and the system is too large for UMFPACK",
                       failure->message);
    dg_format(self->notice, sizeof self->notice, "%s; turning to UMFPACK", failure->message);
    self->base.notice = self->notice;
    self->has_stalled = true;
    return setup_direct(self, error);
}

static dg_status setup(dg_linear_solver *base, const dg_matrix *matrix, bool similar, dg_error *error)
{
    chooser *self = (chooser *)base;
    self->matrix = matrix;
    self->has_stalled &= self->pattern == matrix->pattern;
    self->pattern = matrix->pattern;
    if (self->has_stalled || factorisation_cost(matrix) < (matrix->is_saddle_point ? hopeless : cheap))
        return setup_direct(self, error);

    dg_linear_solver_destroy(self->direct);
    self->direct = NULL;
    dg_error failure = *error;
    if (!self->iterative)
        self->iterative = dg_gmres_create(&failure);
    if (self->iterative)
        self->iterative->vtable->setup(self->iterative, matrix, similar, &failure);
    return failure.status ? fall_back(self, &failure, error) : DG_OK;
}

static dg_status solve(dg_linear_solver *base, const dg_linear_system *system, dg_error *error)
{
    chooser *self = (chooser *)base;
    if (self->iterative) {
        dg_error failure = *error;
        self->iterative->iterations = 0;
        self->iterative->vtable->solve(self->iterative, system, &failure);
        base->iterations += self->iterative->iterations;
        if (!failure.status || fall_back(self, &failure, error))
            return error->status;
    }
    return self->direct->vtable->solve(self->direct, system, error);
}

static void destroy(dg_linear_solver *base)
{
    dg_linear_solver_destroy(((chooser *)base)->direct);
    dg_linear_solver_destroy(((chooser *)base)->iterative);
}

dg_linear_solver *dg_auto_solver_create(dg_error *error)
{
    static const dg_linear_solver_vtable vtable = {.setup = setup, .solve = solve, .destroy = destroy};
    return dg_linear_solver_subclass(sizeof(chooser), &vtable, error);
}
