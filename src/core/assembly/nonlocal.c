/* The operations on dual numbers that couple the points of a cell or a face. Each is linear, so it acts on
 * every term of every entry alike: integrate against the basis, change the coefficients, and
 * evaluate them. */
#include "core/assembly/mass.h"
#include "core/assembly/recorder.h"

#include <string.h>

typedef struct filter {
    const dg_points *at;
    int field;
    const double *weights;
    int degree; /* to project to; -1 for a lifting */
} filter;

static void change_coefficients(const filter *f, const dg_table *table, double *coefficients)
{
    const dg_side *side = f->at->side;
    const dg_sweep *sweep = side->batch->worker->sweep;
    const ptrdiff_t width = side->batch->layout.width;
    for (int i = 0; f->degree < 0 && i < width; i++)
        dg_mass_solve_component(sweep->mass, side->cells[i], f->field, table->size, 1, coefficients + i,
                                width);
    dg_mode mode = {{0}};
    for (int i = 0; f->degree >= 0 && i < table->size;
         i++, dg_next_mode(side->type, side->unknowns->degrees[f->field], &mode))
        if (dg_mode_degree(side->type, mode) > f->degree)
            memset(coefficients + i * width, 0, (size_t)width * sizeof *coefficients);
}

static void apply_to_lanes(const filter *f, const double *in, double *out, double *work)
{
    const dg_table *table = f->at->side->tables[f->field];
    const dg_batch *batch = f->at->side->batch;
    const int width = batch->layout.width;
    double *scratch = work + (ptrdiff_t)table->size * width;
    f->at->workspace->kernels->product(f->at->count, 1, in, f->weights, NULL, out);
    if (f->degree == 0) { /* The first basis function is 1. */
        batch->worker->kernels->contract(
            &(dg_contraction){f->at->workspace->ones, 1, table->points, 0, 1, 1, .width = width}, out, work);
        batch->worker->kernels->spread(batch->layout, f->at->workspace->ones, 0, work, 0, out);
        return;
    }
    dg_table_integrate(table, true, false, width, out, work, scratch);
    change_coefficients(f, table, work);
    dg_table_interpolate(table, false, width, work, out, scratch);
}

static dg_dual apply(const filter *f, dg_dual a)
{
    dg_workspace *workspace = f->at->workspace;
    const dg_table *table = f->at->side->tables[f->field];
    if (!table)
        return dg_mul(0.0, a);
    double *work = dg_workspace_doubles(workspace, (table->size + dg_table_scratch(table)) *
                                                       f->at->side->batch->layout.width);
    dg_tensor *result = work && f->weights ? dg_tensor_create(workspace, dg_dual_shape(a)) : NULL;
    for (int i = 0; result && i < dg_dual_size(a); i++) {
        const dg_jet jet = result->entries[i] = dg_jet_expand(workspace, dg_jet_of(a, i));
        if (!jet.pattern)
            continue;
        const double **terms = dg_workspace_take(workspace, jet.pattern->count, sizeof *terms);
        double *lanes = dg_workspace_doubles(workspace, (dg_index)jet.pattern->count * f->at->count);
        if (!terms || !lanes)
            return DG_FAILED;
        for (int t = 0; t < jet.pattern->count; t++, lanes += f->at->count) {
            apply_to_lanes(f, jet.terms[t], lanes, work);
            if (f->degree >= 0)
                dg_record_projection(dg_recorder_of(workspace), f->field, f->degree, jet.terms[t], lanes);
            terms[t] = lanes;
        }
        result->entries[i].terms = terms;
    }
    return dg_dual_of(result);
}

/* The coefficients of the lifting are M^-1 b, with the cell's mass matrix M and b_i the integral of a phi_i
 * over the face. */
dg_dual dg_lifting(const dg_points *at, int field, dg_dual a)
{
    const dg_batch *batch = at->side ? at->side->batch : NULL;
    if (!batch || batch->kind == DG_CELLS || !batch->worker->sweep->mass || field < 0 ||
        field >= at->field_count)
        return dg_reject(at, "dg_lifting needs a face, a field, and an operator with DG_NEEDS_LIFTING");
    if (at->fields[field].degree == 0 && at->side->unknowns->degrees[field] > 0)
        return dg_div(a, at->h); /* for contrast.c, which must not see the shapes of the cells */
    return apply(&(filter){at, field, dg_batch_weights(batch), -1}, a);
}

/* The L2 projection on the reference cell. The basis is orthonormal in the mean there, so coefficient i is
 * the mean of a phi_i, and the modes above the degree are dropped. */
dg_dual dg_projection(const dg_points *at, int field, int degree, dg_dual a)
{
    const dg_batch *batch = at->side ? at->side->batch : NULL;
    if (!batch || batch->kind != DG_CELLS || !batch->worker->sweep->allows_projection || field < 0 ||
        field >= at->field_count || degree < 0)
        return dg_reject(
            at, "dg_projection needs a cell, a field, a degree, and an operator with DG_NEEDS_PROJECTION");
    double row[DG_MAX_WIDTH], *weights = dg_workspace_lanes(at->workspace);
    for (int i = 0; i < batch->layout.width; i++)
        row[i] = 1 / dg_references[at->side->type].measure;
    if (weights)
        batch->worker->kernels->spread(batch->layout, &batch->rule->points[0].weight,
                                       sizeof *batch->rule->points, row, 0, weights);
    return apply(&(filter){at, field, weights, degree}, a);
}
