#include "dgfem/numerical_flux.h"

#include "core/memory.h"

void *dg_numerical_flux_subclass(size_t size, const dg_numerical_flux_vtable *vtable, dg_error *error)
{
    dg_numerical_flux *self = dg_allocate_subclass(size, sizeof *self, vtable && vtable->evaluate, error);
    if (self)
        self->vtable = vtable;
    return self;
}

void dg_numerical_flux_destroy(dg_numerical_flux *self)
{
    if (!self || --self->owners > 0)
        return;
    if (self->vtable->destroy)
        self->vtable->destroy(self);
    free(self);
}

void dg_riemann_bounds(const dg_riemann *face, dg_dual *least, dg_dual *greatest)
{
    for (int side = 0; side < 2; side++) {
        const dg_dual speeds = face->wave_speeds(face, side);
        for (int i = 0; i < dg_shape_of(speeds).rows; i++) {
            const dg_dual speed = dg_entry(speeds, i);
            *least = side || i ? dg_min(*least, speed) : speed;
            *greatest = side || i ? dg_max(*greatest, speed) : speed;
        }
    }
}

dg_dual dg_fastest_wave(dg_dual speeds)
{
    speeds = dg_abs(speeds);
    dg_dual fastest = dg_entry(speeds, 0);
    for (int i = 1; i < dg_shape_of(speeds).rows; i++)
        fastest = dg_max(fastest, dg_entry(speeds, i));
    return fastest;
}
