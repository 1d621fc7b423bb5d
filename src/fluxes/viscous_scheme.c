#include "dgfem/viscous_scheme.h"

#include "core/memory.h"

void *dg_viscous_scheme_subclass(size_t size, const dg_viscous_scheme_vtable *vtable, dg_error *error)
{
    dg_viscous_scheme *self = dg_allocate_subclass(size, sizeof *self, vtable && vtable->terms, error);
    if (self)
        self->vtable = vtable;
    return self;
}

void dg_viscous_scheme_destroy(dg_viscous_scheme *self)
{
    if (!self || --self->owners > 0)
        return;
    if (self->vtable->destroy)
        self->vtable->destroy(self);
    free(self);
}
