#include "dgfem/sum.h"

#include "core/memory.h"

typedef struct sum {
    dg_formulation base;
    int count;
    dg_formulation *parts[];
} sum;

static void cell(const dg_formulation *base, const dg_points *at, dg_terms *terms)
{
    const sum *self = (const sum *)base;
    for (int i = 0; i < self->count; i++)
        dg_formulation_cell(self->parts[i], at, terms);
}

static void interior_face(const dg_formulation *base, const dg_face *face, dg_terms *plus, dg_terms *minus)
{
    const sum *self = (const sum *)base;
    for (int i = 0; i < self->count; i++)
        dg_formulation_interior_face(self->parts[i], face, plus, minus);
}

static void boundary_face(const dg_formulation *base, const dg_face *face, dg_terms *terms)
{
    const sum *self = (const sum *)base;
    for (int i = 0; i < self->count; i++)
        dg_formulation_boundary_face(self->parts[i], face, terms);
}

static void outputs(const dg_formulation *base, const dg_points *at, dg_outputs *list)
{
    const sum *self = (const sum *)base;
    for (int i = 0; i < self->count; i++)
        dg_formulation_outputs(self->parts[i], at, list);
}

static void speeds(const dg_formulation *base, const dg_points *at, bool with_diffusion, dg_speeds *list)
{
    const sum *self = (const sum *)base;
    for (int i = 0; i < self->count; i++)
        dg_formulation_speeds(self->parts[i], at, with_diffusion, list);
}

static void positives(const dg_formulation *base, const dg_points *at, dg_outputs *list)
{
    const sum *self = (const sum *)base;
    for (int i = 0; i < self->count; i++)
        dg_formulation_positives(self->parts[i], at, list);
}

static bool is_multiplier(const dg_formulation *base, int field)
{
    const sum *self = (const sum *)base;
    for (int i = 0; i < self->count; i++)
        if (dg_formulation_is_multiplier(self->parts[i], field))
            return true;
    return false;
}

static void prepare(dg_formulation *base, const dg_space *space, dg_error *error)
{
    const sum *self = (const sum *)base;

    for (int i = 0; i < self->count; i++) {
        dg_formulation *part = self->parts[i];
        part->field = part->has_field || part->field ? part->field : base->field;
        part->region = part->region ? part->region : dg_duplicate_text(base->region, error);
        part->part = base->part ? base->part : part->part;
        dg_formulation_prepare(part, space, error);
        base->needs |= part->needs;
    }
}

static void destroy(dg_formulation *base)
{
    const sum *self = (const sum *)base;
    for (int i = 0; i < self->count; i++)
        dg_formulation_destroy(self->parts[i]);
}

dg_formulation *dg_sum_create(int count, dg_formulation *const *parts, dg_error *error)
{
    static const dg_formulation_vtable vtable = {.cell = cell,
                                                 .interior_face = interior_face,
                                                 .boundary_face = boundary_face,
                                                 .outputs = outputs,
                                                 .speeds = speeds,
                                                 .positives = positives,
                                                 .is_multiplier = is_multiplier,
                                                 .prepare = prepare,
                                                 .destroy = destroy};
    if (count < 1)
        dg_fail(error, DG_BAD_INPUT, "a sum needs at least one operator");
    for (int i = 0; i < count; i++)
        if (!parts[i])
            dg_fail(error, DG_BAD_INPUT, "operator %d of the sum is NULL", i);
    sum *self =
        dg_formulation_subclass(sizeof *self + (size_t)count * sizeof(dg_formulation *), &vtable, error);
    if (self) {
        self->base.needs = 0;
        self->base.part = DG_BOTH_PARTS;
    }
    for (int i = 0; i < count; i++)
        if (self)
            self->parts[self->count++] = parts[i];
        else
            dg_formulation_destroy(parts[i]);
    return (dg_formulation *)self;
}
