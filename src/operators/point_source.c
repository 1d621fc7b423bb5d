/* A Dirac delta at x0 must give each test function v the value v(x0). In the cell that holds x0, with the
 * basis phi whose mean squares on the reference cell are 1, so does the polynomial
 *
 *     delta(x) = the sum of phi_i(x) phi_i(x0) / (the reference measure times the density at x).
 *
 * So the source is an ordinary term of that cell. */
#include "core/assembly/sweep.h"
#include "core/text.h"
#include "dgfem/source.h"

#include <string.h>

typedef struct point_source {
    dg_formulation base;
    dg_function f;
    int dim;
    double x[3];

    /* On the mesh that it was prepared for. */
    dg_index cell; /* its id, or -1 if another rank has it */
    double point[3];
} point_source;

/* The delta at the points of a batch, of which this member holds it. */
static dg_dual delta_of(const point_source *self, const dg_points *at, int member)
{
    const dg_side *side = at->side;
    const dg_batch *batch = side->batch;
    const dg_table *table = side->tables[self->base.field];
    const double *weights = dg_batch_weights(batch);
    double *lanes = dg_scratch(at, at->count, sizeof *lanes), at_source[DG_MAX_BASIS];
    if (!weights || !lanes)
        return DG_FAILED;
    dg_basis_evaluate(side->type, side->unknowns->degrees[self->base.field], self->point, at_source, 0);
    for (ptrdiff_t q = 0; q < table->points; q++) {
        const ptrdiff_t lane = q * batch->layout.width + member;
        for (int i = 0; i < table->size; i++)
            lanes[lane] += table->dense[q * table->size + i] * at_source[i];
        lanes[lane] *= batch->rule->points[q].weight / (dg_references[side->type].measure * weights[lane]);
    }
    return dg_from_values(at, DG_SCALAR, lanes);
}

static void cell(const dg_formulation *base, const dg_points *at, dg_terms *terms)
{
    const point_source *self = (const point_source *)base;
    const dg_batch *batch = at->side->batch;
    for (int i = 0; i < batch->count; i++) {
        if (batch->worker->sweep->space->mesh->cells[at->side->cells[i]].id != self->cell)
            continue;
        dg_points there = *at;
        there.x = dg_constant(at, dg_vector_shape(at->dim), self->x);
        const dg_dual u = at->fields[base->field].u;
        const dg_dual f =
            dg_expect(at, dg_evaluate(&self->f, &there, u, dg_number(0)), dg_shape_of(u), "the source");
        terms[base->field].f0 = dg_fma(dg_mul(-at->load, delta_of(self, at, i)), f, terms[base->field].f0);
    }
}

static void prepare(dg_formulation *base, const dg_space *space, dg_error *error)
{
    point_source *self = (point_source *)base;
    const dg_mesh *mesh = space->mesh;
    const dg_field *field = &space->fields[base->field];
    dg_location location = {.cell = -1};
    dg_point_text place;
    if (self->dim != mesh->dim)
        dg_fail(error, DG_BAD_INPUT, "the point has %d coordinates, but the mesh is in %dD", self->dim,
                mesh->dim);
    if (error->status ||
        dg_mesh_locate(mesh, base->region ? base->region : field->region, 1, self->x, &location, error))
        return;
    const bool is_own = location.cell >= 0;
    self->cell = is_own ? mesh->cells[location.cell].id : -1;
    memcpy(self->point, location.point, sizeof self->point);
    const bool is_lost =
        is_own &&
        (!dg_is_present(space, location.cell, base->field) ||
         (base->region && !dg_mesh_tag_in(mesh, false, mesh->cells[location.cell].tag, base->region)));
    if (dg_any(mesh->communicator, is_lost, error))
        dg_fail(error, DG_BAD_INPUT, "the source at %s is outside its region, or that of %s",
                dg_format_point(&place, mesh->dim, self->x), field->name);
}

dg_formulation *dg_point_source_create(int dim, const double *x, dg_function f, dg_error *error)
{
    static const dg_formulation_vtable vtable = {.cell = cell, .prepare = prepare};
    if (DG_NEED(x, error))
        return NULL;
    if (dim < 1 || dim > 3)
        dg_fail(error, DG_BAD_INPUT, "a point has 1 to 3 coordinates, not %d", dim);
    if (f.of_state)
        dg_fail(error, DG_BAD_INPUT,
                "a point source cannot depend on the fields, which may have no finite value at it");
    point_source *self = dg_formulation_subclass(sizeof *self, &vtable, error);
    if (self) {
        self->base.needs = 0;
        self->f = f;
        self->dim = dim;
        memcpy(self->x, x, (size_t)dim * sizeof *x);
    }
    return (dg_formulation *)self;
}
