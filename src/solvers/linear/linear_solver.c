#include "dgfem/linear_solver.h"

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

dg_status dg_linear_solver_setup(dg_linear_solver *self, const dg_matrix *matrix, bool similar,
                                 dg_error *error)
{
    if (!DG_NEED(self && matrix, error) && !error->status)
        self->vtable->setup(self, matrix, similar, error);
    return error->status;
}

dg_status dg_linear_solver_solve(dg_linear_solver *self, const dg_linear_system *system, dg_error *error)
{
    if (!DG_NEED(self && system, error) && !error->status)
        self->vtable->solve(self, system, error);
    return error->status;
}

dg_status dg_check_linear_system(const dg_matrix *matrix, const dg_linear_system *system, dg_error *error)
{
    if (!matrix)
        return dg_fail(error, DG_BAD_INPUT, "a linear solver's solve needs a successful setup before it");
    if (!system || (dg_matrix_size(matrix) && !(system->b && system->x)))
        return dg_fail(error, DG_BAD_INPUT, "solve was given NULL; it needs a system with b and x");
    return error->status;
}
