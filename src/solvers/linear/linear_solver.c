#include "dgfem/linear_solver.h"

#include "core/assembly/matrix.h"
#include "solvers/linear/engines.h"

void *dg_linear_solver_subclass(size_t size, const dg_linear_solver_vtable *vtable, dg_error *error)
{
    dg_linear_solver *self =
        dg_allocate_subclass(size, sizeof *self, vtable && vtable->setup && vtable->solve, error);
    if (self)
        self->vtable = vtable;
    return self;
}

void dg_linear_solver_destroy(dg_linear_solver *self)
{
    if (self && self->vtable->destroy)
        self->vtable->destroy(self);
    free(self);
}

/* The reserved member that keeps the communicator of the last setup's matrix. */
enum { RANKS = 0 };

dg_status dg_linear_solver_setup(dg_linear_solver *self, const dg_matrix *matrix, bool similar,
                                 dg_error *error)
{
    dg_communicator *ranks = matrix ? dg_ranks_of(matrix->space) : NULL;
    (void)DG_NEED(self && matrix, error);
    if (DG_AGREE(ranks, error))
        return error->status;
    self->vtable->setup(self, matrix, similar, error);
    self->reserved[RANKS] = DG_AGREE(ranks, error) ? NULL : ranks;
    return error->status;
}

dg_status dg_linear_solver_solve(dg_linear_solver *self, const dg_linear_system *system, dg_error *error)
{
    dg_communicator *ranks = self ? self->reserved[RANKS] : NULL;
    (void)DG_NEED(self && system, error);
    if (DG_AGREE(ranks, error))
        return error->status;
    self->vtable->solve(self, system, error);
    return DG_AGREE(ranks, error);
}

dg_status dg_check_linear_system(const dg_matrix *matrix, const dg_linear_system *system, dg_error *error)
{
    if (!matrix)
        return dg_fail(error, DG_BAD_INPUT, "a linear solver's solve needs a successful setup before it");
    if (!system || (dg_matrix_size(matrix) && !(system->b && system->x)))
        return dg_fail(error, DG_BAD_INPUT, "solve was given NULL; it needs a system with b and x");
    return error->status;
}
