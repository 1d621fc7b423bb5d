/* The geometry of a batch: computed on its first visit and kept, or on every visit of a passing sweep. */
#include "core/assembly/sides.h"

#include <float.h>
#include <string.h>

/* Keeps the entries of a dual as [points][entries][width] if `by_point`, and else as
 * [entries][points][width]. */
static const double *keep(const dg_batch *batch, dg_dual a, int points, bool by_point)
{
    const ptrdiff_t width = batch->layout.width, size = dg_dual_size(a);
    double *kept = dg_batch_take(batch, size * points * width);
    for (int i = 0; kept && i < size; i++) {
        const double *values = dg_jet_values(batch->worker->workspace, dg_jet_of(a, i));
        for (ptrdiff_t q = 0; q < points; q++)
            memcpy(kept + (by_point ? q * size + i : (ptrdiff_t)i * points + q) * width, values + q * width,
                   (size_t)width * sizeof *kept);
    }
    return kept;
}

/* The map's values [dim][1 + dim][lanes]: each coordinate, with its reference derivatives. */
static const double *evaluate_map(const dg_batch *batch, const dg_side *side)
{
    dg_workspace *workspace = batch->worker->workspace;
    const dg_space *space = batch->worker->sweep->space;
    const dg_table *table = side->tables[space->field_count];
    const ptrdiff_t dim = batch->layout.dim, width = batch->layout.width, lanes = dg_batch_lanes(batch);
    double *coefficients = dg_workspace_doubles(workspace, dim * table->size * width);
    double *scratch = dg_workspace_doubles(workspace, dg_table_scratch(table) * width);
    double *map = dg_workspace_doubles(workspace, dim * (1 + dim) * lanes);
    if (!coefficients || !scratch || !map)
        return NULL;
    for (int first = 0; first < width; first += DG_SLICE) {
        const double *cells[DG_SLICE];
        for (int i = 0; i < DG_SLICE; i++)
            cells[i] = space->mesh->geometry + space->mesh->cells[side->cells[first + i]].geometry;
        batch->worker->kernels->gather((int)dim * table->size, cells, coefficients + first, (int)width);
    }
    for (ptrdiff_t k = 0; k < dim; k++)
        dg_table_interpolate(table, true, (int)width, coefficients + k * table->size * width,
                             map + k * (1 + dim) * lanes, scratch);
    return map;
}

/* h is measure^(1/dim) on a cell. On a face it is the smaller cell's measure over the face's. */
/* |cell| / |face| in a body of revolution, over that in its section, if that is less than 1. The first
 * coefficient of a coordinate is its mean over the reference cell. */
static double ratio_of_radii(const dg_batch *batch, int member)
{
    const dg_mesh *mesh = batch->worker->sweep->space->mesh;
    const ptrdiff_t lanes = dg_batch_lanes(batch);
    double of_face = 0, of_cell = HUGE_VAL;
    for (ptrdiff_t q = 0; q < batch->layout.points; q++)
        of_face +=
            batch->sides[0].x[mesh->radial * lanes + q * batch->layout.width + member] / batch->layout.points;
    for (const dg_side *side = batch->sides; side < batch->sides + dg_batch_sides(batch); side++)
        of_cell =
            fmin(of_cell, mesh->geometry[mesh->cells[side->cells[member]].geometry +
                                         (ptrdiff_t)mesh->radial * dg_basis_size(side->type, mesh->degree)]);
    return of_face > of_cell ? of_cell / of_face : 1;
}

static void set_sizes(dg_batch *batch)
{
    const dg_cell *cells = batch->worker->sweep->space->mesh->cells;
    const int width = batch->layout.width;
    double *h = dg_batch_take(batch, width);
    for (int i = 0; h && batch->density && i < width; i++) {
        const double own = cells[batch->sides[0].cells[i]].measure;
        double area = 0;
        for (int q = 0; q < batch->layout.points; q++)
            area += batch->rule->points[q].weight * batch->density[(batch->affine ? 0 : q * width) + i];
        h[i] = batch->kind == DG_CELLS
                   ? pow(own, 1.0 / batch->layout.dim)
                   : fmin(own, cells[batch->sides[dg_batch_sides(batch) - 1].cells[i]].measure) / area;
        if (batch->kind != DG_CELLS && batch->worker->sweep->space->mesh->is_revolved && batch->sides[0].x)
            h[i] *= ratio_of_radii(batch, i);
    }
    batch->h = h;
}

static void set_rotations(dg_batch *batch)
{
    const dg_mesh *mesh = batch->worker->sweep->space->mesh;
    const int dim = mesh->dim, width = batch->layout.width;
    double *entries = dg_batch_take(batch, (dg_index)dim * dim * width);
    for (int i = 0; entries && i < width; i++) {
        double rotation[3][3] = {{0}};
        dg_face_rotation(mesh, &mesh->faces.items[batch->members[i]], rotation);
        for (int k = 0; k < dim * dim; k++)
            entries[k * width + i] = rotation[k / dim][k % dim];
    }
    batch->rotation = entries;
}

static unsigned zero_axes(const dg_batch *batch, int lanes)
{
    unsigned axes = (1U << batch->layout.dim) - 1;
    for (int i = 0; i < lanes * batch->layout.dim; i++)
        if (!(fabs(batch->normal[i]) <= DBL_EPSILON))
            axes &= ~(1U << i / lanes);
    return axes;
}

static void compute_side(dg_batch *batch, const dg_points *at, dg_side *side)
{
    const int dim = batch->layout.dim, points = batch->affine ? 1 : batch->layout.points;
    const ptrdiff_t lanes = dg_batch_lanes(batch);
    const double *map = evaluate_map(batch, side);
    if (!map)
        return;
    const bool first = side == batch->sides;
    const dg_dual x = dg_dual_wrap(at->workspace, dg_vector_shape(dim), map, (1 + dim) * lanes);
    side->x = first || batch->periodic ? keep(batch, x, batch->layout.points, false) : batch->sides[0].x;

    dg_dual rows[3];
    for (ptrdiff_t k = 0; k < dim; k++)
        rows[k] = dg_dual_wrap(at->workspace, dg_vector_shape(dim), map + (k * (1 + dim) + 1) * lanes, lanes);
    const dg_dual jacobian = dg_stack(at, dim, rows), inverse = dg_inverse(jacobian);
    side->frames =
        (dg_frames){keep(batch, inverse, points, true), batch->affine ? 0 : dim * dim * batch->layout.width};
    if (!first)
        return;

    dg_dual density = dg_abs(dg_det(jacobian));
    if (batch->kind != DG_CELLS) { /* Nanson's formula: n ds = |det J| J^-T n_ref ds_ref */
        const dg_dual normal =
            dg_dot(dg_constant(at, dg_vector_shape(dim), batch->reference_normal), inverse);
        const dg_dual length = dg_norm(normal);
        batch->normal = keep(batch, dg_div(normal, length), points, false);
        batch->zero_normals = batch->normal ? zero_axes(batch, points * batch->layout.width) : 0;
        density = dg_mul(density, length);
    }
    batch->density = keep(batch, density, points, false);
}

static dg_dual normal_of(const dg_batch *batch)
{
    dg_workspace *workspace = batch->worker->workspace;
    dg_tensor *normal = dg_tensor_create(workspace, dg_vector_shape(batch->layout.dim));
    for (ptrdiff_t k = 0; normal && k < batch->layout.dim; k++)
        if (batch->zero_normals >> k & 1)
            normal->entries[k] = dg_jet_constant(0);
        else
            normal->entries[k] = dg_jet_wrap(
                workspace, batch->affine ? dg_batch_repeat(batch, batch->normal + k * batch->layout.width)
                                         : batch->normal + k * dg_batch_lanes(batch));
    return dg_dual_of(normal);
}

dg_visit dg_begin_visit(dg_batch *batch)
{
    dg_workspace *workspace = batch->worker->workspace;
    dg_points at = dg_workspace_begin(workspace, dg_batch_lanes(batch));
    dg_visit visit = {.batch = batch, .workspace = workspace};
    if (!workspace->error.status && (!batch->h || !batch->worker->sweep->lasting)) {
        for (int side = 0; side < dg_batch_sides(batch); side++)
            compute_side(batch, &at, &batch->sides[side]);
        set_sizes(batch);
        if (batch->rotated)
            set_rotations(batch);
        for (int side = 0; !workspace->error.status && side < dg_batch_sides(batch); side++)
            dg_place_side(&batch->sides[side]);
        if (workspace->error.status)
            batch->h = NULL;
    }
    if (workspace->error.status)
        return visit;

    visit.weights = dg_batch_weights(batch);
    at.dim = batch->layout.dim;
    at.h = dg_dual_wrap(workspace, DG_SCALAR, dg_batch_repeat(batch, batch->h), 0);
    if (batch->kind != DG_CELLS)
        at.normal = normal_of(batch);
    batch->normal_dual = at.normal.tensor;
    for (int side = 0; side < dg_batch_sides(batch); side++) {
        at.side = &batch->sides[side];
        at.region = at.side->region;
        at.x = dg_dual_wrap(workspace, dg_vector_shape(at.dim), at.side->inner_x, at.count);
        at.side->x_dual = at.x.tensor;
        at.side->face_x_dual = NULL;
        visit.at[side] = at;
    }
    return visit;
}

bool dg_in_region(const dg_points *at, const char *regions)
{
    return at->side &&
           dg_mesh_tag_in(at->side->batch->worker->sweep->space->mesh, false, at->region, regions);
}
