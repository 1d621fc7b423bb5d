#include "dgfem/formulation.h"

#include "core/assembly/storage.h"
#include "core/space/space.h"

#include <string.h>

static void no_cell_terms(const dg_formulation *self, const dg_points *at, dg_terms *terms)
{
    (void)self, (void)at, (void)terms;
}

static void no_interior_terms(const dg_formulation *self, const dg_face *face, dg_terms *plus,
                              dg_terms *minus)
{
    (void)self, (void)face, (void)plus, (void)minus;
}

static void no_boundary_terms(const dg_formulation *self, const dg_face *face, dg_terms *terms)
{
    (void)self, (void)face, (void)terms;
}

static void no_outputs(const dg_formulation *self, const dg_points *at, dg_outputs *outputs)
{
    (void)self, (void)at, (void)outputs;
}

static void no_speeds(const dg_formulation *self, const dg_points *at, bool with_diffusion, dg_speeds *speeds)
{
    (void)self, (void)at, (void)with_diffusion, (void)speeds;
}

static bool no_multiplier(const dg_formulation *self, int field)
{
    (void)self, (void)field;
    return false;
}

static const char *no_parts(const dg_formulation *self, int field)
{
    (void)self, (void)field;
    return NULL;
}

static void check_binding(dg_formulation *self, const dg_space *space, dg_error *error)
{
    if (!dg_space_check_field(space, self->field, error) && self->region)
        dg_mesh_check_tags(space->mesh, false, self->region, error);
}

static void free_region(dg_formulation *self)
{
    free(self->region);
}

static const dg_formulation_vtable root = {
    .cell = no_cell_terms,
    .interior_face = no_interior_terms,
    .boundary_face = no_boundary_terms,
    .outputs = no_outputs,
    .speeds = no_speeds,
    .positives = no_outputs,
    .is_multiplier = no_multiplier,
    .prepare = check_binding,
    .destroy = free_region,
    .parts = no_parts,
};

void *dg_formulation_subclass(size_t size, const dg_formulation_vtable *vtable, dg_error *error)
{
    dg_formulation *self = dg_allocate_subclass(size, sizeof *self, vtable, error);
    if (self) {
        self->lineage[0] = vtable;
        self->needs = DG_NEEDS_GRADIENT;
        self->part = DG_EXPLICIT_PART;
    }
    return self;
}

void dg_formulation_inherit(dg_formulation *self, const dg_formulation_vtable *parent, dg_error *error)
{
    if (self && self->lineage[DG_COUNT(self->lineage) - 1])
        dg_fail(error, DG_BAD_INPUT, "a class has more than %d ancestors", DG_COUNT(self->lineage) - 1);
    if (!self || error->status)
        return;
    for (int i = DG_COUNT(self->lineage) - 1; i > 1; i--)
        self->lineage[i] = self->lineage[i - 1];
    self->lineage[1] = parent;
}

/* Generation 0 is the object's own class, and the last is the root. */
static int generations(const dg_formulation *self)
{
    int count = 0;
    while (count < DG_COUNT(self->lineage) && self->lineage[count])
        count++;
    return count + 1;
}

static const dg_formulation_vtable *ancestor(const dg_formulation *self, int generation)
{
    return generation < DG_COUNT(self->lineage) && self->lineage[generation] ? self->lineage[generation]
                                                                             : &root;
}

const dg_formulation_vtable *dg_formulation_slot_owner(const dg_formulation *self, size_t offset)
{
    for (int generation = 0;; generation++) {
        const dg_formulation_vtable *vtable = ancestor(self, generation);
        void (*slot)(void) = NULL;
        if (vtable != &root)
            memcpy(&slot, (const char *)vtable + offset, sizeof slot);
        if (slot || vtable == &root)
            return vtable;
    }
}

void dg_formulation_destroy(dg_formulation *self)
{
    if (self && --self->owners > 0)
        return;
    for (int generation = 0; self && generation < generations(self); generation++)
        if (ancestor(self, generation)->destroy)
            ancestor(self, generation)->destroy(self);
    free(self);
}

dg_status dg_formulation_prepare(dg_formulation *self, const dg_space *space, dg_error *error)
{
    for (int generation = error->status ? -1 : generations(self) - 1; generation >= 0 && !error->status;
         generation--)
        if (ancestor(self, generation)->prepare)
            ancestor(self, generation)->prepare(self, space, error);
    return error->status;
}

dg_formulation *dg_on_field(dg_formulation *self, int field)
{
    if (self) {
        self->field = field;
        self->has_field = true;
    }
    return self;
}

dg_formulation *dg_on_region(dg_formulation *self, const char *regions, dg_error *error)
{
    char *copy = self ? dg_duplicate_text(regions, error) : NULL;
    if (error->status || !self) {
        dg_formulation_destroy(self);
        return NULL;
    }
    free(self->region);
    self->region = copy;
    return self;
}

/* Whether the operators of a field act on this side of a batch. */
static bool is_active(const dg_side *side, int field)
{
    const dg_face_rules *rules = side->batch->rules;
    return side->unknowns->degrees[field] != DG_ABSENT && !(rules && rules->fields[field].is_idle);
}

/* A constraint must hold in each stage, so all its operators are implicit. */
static bool is_in_part(const dg_formulation *self, const dg_points *at)
{
    return !at->part || !self->part ||
           at->part == (dg_order_at(at, self->field) ? self->part : DG_IMPLICIT_PART);
}

bool dg_formulation_acts(const dg_formulation *self, const dg_points *at)
{
    const bool holds_others = self->spans_fields || !self->part;
    return is_in_part(self, at) && (holds_others || !at->side || is_active(at->side, self->field)) &&
           (!self->region || dg_in_region(at, self->region));
}

void dg_formulation_cell(const dg_formulation *self, const dg_points *at, dg_terms *terms)
{
    if (dg_formulation_acts(self, at))
        DG_SLOT(dg_formulation_vtable, self, cell)(self, at, terms);
}

void dg_formulation_interior_face(const dg_formulation *self, const dg_face *face, dg_terms *plus,
                                  dg_terms *minus)
{
    if (dg_formulation_acts(self, &face->sides[0]) || dg_formulation_acts(self, &face->sides[1]))
        DG_SLOT(dg_formulation_vtable, self, interior_face)(self, face, plus, minus);
}

void dg_formulation_boundary_face(const dg_formulation *self, const dg_face *face, dg_terms *terms)
{
    if (dg_formulation_acts(self, &face->sides[0]))
        DG_SLOT(dg_formulation_vtable, self, boundary_face)(self, face, terms);
}

void dg_formulation_outputs(const dg_formulation *self, const dg_points *at, dg_outputs *outputs)
{
    if (dg_formulation_acts(self, at))
        DG_SLOT(dg_formulation_vtable, self, outputs)(self, at, outputs);
}

void dg_formulation_speeds(const dg_formulation *self, const dg_points *at, bool with_diffusion,
                           dg_speeds *speeds)
{
    if (dg_formulation_acts(self, at))
        DG_SLOT(dg_formulation_vtable, self, speeds)(self, at, with_diffusion, speeds);
}

void dg_formulation_positives(const dg_formulation *self, const dg_points *at, dg_outputs *positives)
{
    if (dg_formulation_acts(self, at))
        DG_SLOT(dg_formulation_vtable, self, positives)(self, at, positives);
}

bool dg_formulation_is_multiplier(const dg_formulation *self, int field)
{
    return DG_SLOT(dg_formulation_vtable, self, is_multiplier)(self, field);
}

const char *dg_formulation_parts(const dg_formulation *self, int field)
{
    return DG_SLOT(dg_formulation_vtable, self, parts)(self, field);
}
