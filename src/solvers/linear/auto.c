/* The public solvers. Each picks an engine that suits the ranks of the matrix. The automatic one also picks
 * by size, and turns to the direct engine when the iterative one stalls. */
#include "core/assembly/matrix.h"
#include "core/text.h"
#include "core/traps.h"
#include "solvers/linear/engines.h"

#include <math.h>

/* Operations of a factorisation. Below the first it is about as quick as iterating. Above the second it would
 * take too long, and more memory than the machine is likely to have. */
static const double cheap = 3e8, hopeless = 3e13;

typedef enum policy { AUTOMATIC, DIRECT, ITERATIVE } policy;

typedef struct chooser {
    dg_linear_solver base;
    policy policy;
    bool is_shared;                       /* the engines are for several ranks */
    dg_linear_solver *direct, *iterative; /* made when needed */
    const dg_matrix *matrix;              /* NULL unless an engine is set up for it */
    bool has_stalled;                     /* on this pattern */
    uint64_t pattern;
    char notice[sizeof(dg_error) + 32];
} chooser;

/* Nested dissection costs a few times the cube of the unknowns on a cut through the mesh. */
static double factorisation_cost(const dg_matrix *matrix)
{
    const int dim = matrix->space->mesh->dim;
    const double nodes = (double)matrix->space->mesh->total_cells,
                 size = (double)dg_space_total_size(matrix->space) / nodes;
    return dim == 1 ? 0 : 10 * pow(size * pow(nodes, (dim - 1.0) / dim), 3);
}

static dg_status setup_direct(chooser *self, dg_error *error)
{
    dg_linear_solver_destroy(self->iterative);
    self->iterative = NULL;
    if (!self->direct)
        self->direct = self->is_shared ? dg_petsc_engine(true, NULL, error) : dg_umfpack_engine(error);
    if (dg_linear_solver_setup(self->direct, self->matrix, false, error))
        self->matrix = NULL;
    return error->status;
}

/* Handles the failure of the iterative solver. */
static dg_status fall_back(chooser *self, const dg_error *failure, dg_error *error)
{
    const char *name = self->is_shared ? "MUMPS" : "UMFPACK";
    if (failure->status != DG_NOT_CONVERGED || self->policy == ITERATIVE)
        return dg_fail(error, failure->status, "%s", failure->message);
    if (factorisation_cost(self->matrix) > hopeless)
        return dg_fail(error, failure->status, "%s, and the system is too large for %s", failure->message,
                       name);
    dg_format(self->notice, sizeof self->notice, "%s; turning to %s", failure->message, name);
    self->base.notice = self->notice;
    self->has_stalled = true;
    return setup_direct(self, error);
}

static void destroy(dg_linear_solver *base)
{
    chooser *self = (chooser *)base;
    dg_linear_solver_destroy(self->direct);
    dg_linear_solver_destroy(self->iterative);
    self->direct = self->iterative = NULL;
}

static dg_status setup_engine(chooser *self, const dg_matrix *matrix, bool similar, dg_error *error)
{
    if (self->is_shared != (dg_ranks_of(matrix->space) != NULL))
        destroy(&self->base);
    self->is_shared = dg_ranks_of(matrix->space);
    self->matrix = matrix;
    self->has_stalled &= self->pattern == matrix->pattern;
    self->pattern = matrix->pattern;
    const bool is_small = factorisation_cost(matrix) < (matrix->is_saddle_point ? hopeless : cheap);
    if (self->policy == DIRECT || (self->policy == AUTOMATIC && (self->has_stalled || is_small)))
        return setup_direct(self, error);

    dg_linear_solver_destroy(self->direct);
    self->direct = NULL;
    dg_error failure = *error;
    if (!self->iterative)
        self->iterative =
            self->is_shared ? dg_petsc_engine(false, NULL, &failure) : dg_gmres_engine(&failure);
    dg_linear_solver_setup(self->iterative, matrix, similar, &failure);
    return failure.status ? fall_back(self, &failure, error) : DG_OK;
}

static dg_status setup(dg_linear_solver *base, const dg_matrix *matrix, bool similar, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    chooser *self = (chooser *)base;
    if (!error->status && (DG_NEED(matrix, error) || setup_engine(self, matrix, similar, error)))
        self->matrix = NULL;
    return error->status;
}

static dg_status solve(dg_linear_solver *base, const dg_linear_system *system, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    chooser *self = (chooser *)base;
    if (dg_check_linear_system(self->matrix, system, error))
        return error->status;
    if (self->iterative) {
        dg_error failure = *error;
        self->iterative->iterations = 0;
        dg_linear_solver_solve(self->iterative, system, &failure);
        base->iterations += self->iterative->iterations;
        if (!failure.status || fall_back(self, &failure, error))
            return error->status;
    }
    self->direct->iterations = 0; /* PETSc's options may have made it iterative. */
    dg_linear_solver_solve(self->direct, system, error);
    base->iterations += self->direct->iterations;
    return error->status;
}

static dg_linear_solver *create(policy choice, dg_error *error)
{
    static const dg_linear_solver_vtable vtable = {.setup = setup, .solve = solve, .destroy = destroy};
    chooser *self = dg_linear_solver_subclass(sizeof *self, &vtable, error);
    if (self)
        self->policy = choice;
    return (dg_linear_solver *)self;
}

dg_linear_solver *dg_auto_solver_create(dg_error *error)
{
    return create(AUTOMATIC, error);
}

dg_linear_solver *dg_umfpack_create(dg_error *error)
{
    return create(DIRECT, error);
}

dg_linear_solver *dg_gmres_create(dg_error *error)
{
    return create(ITERATIVE, error);
}

dg_linear_solver *dg_petsc_create(const char *options, dg_error *error)
{
    return dg_petsc_engine(false, options, error);
}
