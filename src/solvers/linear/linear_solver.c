#include "dgfem/linear_solver.h"

#include "core/memory.h"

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
