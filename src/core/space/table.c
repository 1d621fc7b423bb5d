#include "core/space/table.h"

#include "core/mesh/basis.h"

#include <string.h>

/* The axis of the rule that runs along this axis of the cell, or -1 for the one normal to a face. */
static int source_axis(const dg_placement *placement, int axis)
{
    for (int source = 0; source < 3; source++)
        if (placement->axes[source][axis] != 0)
            return source;
    return -1;
}

static dg_table_factor create_factor(const dg_placement *placement, const dg_rule *rule, int degree, int axis,
                                     dg_arena *memory, dg_error *error)
{
    const int source = source_axis(placement, axis), points = source < 0 ? 1 : rule->axis_count;
    const ptrdiff_t modes = degree + 1;
    double *table = dg_arena_allocate(memory, 2 * modes * points, sizeof *table, error);
    for (int q = 0; table && q < points; q++) {
        const double x = placement->origin[axis] +
                         (source < 0 ? 0 : placement->axes[source][axis] * rule->points[q].at[0]);
        dg_basis_evaluate(DG_LINE, degree, (const double[]){x, 0, 0}, table + q * modes, points * modes);
    }
    return (dg_table_factor){axis, points, table};
}

/* On a face the normal axis goes first, since it shrinks the data most. */
static void factorise(dg_table *table, const dg_placement *placement, const dg_rule *rule, int degree,
                      dg_arena *memory, dg_error *error)
{
    table->factored = true;
    table->modes = degree + 1;
    table->stage_size = 1;
    int count = 0;
    for (int tangential = 0; tangential < 2; tangential++)
        for (int axis = 0; axis < table->dim; axis++)
            if ((source_axis(placement, axis) >= 0) == tangential) {
                table->factors[count++] = create_factor(placement, rule, degree, axis, memory, error);
                table->stage_size *= dg_larger(table->modes, rule->axis_count);
            }
    table->swapped = placement->from == DG_QUADRILATERAL && table->dim == 3 &&
                     source_axis(placement, table->factors[1].axis) == 1;
}

const dg_table *dg_table_create(const dg_placement *placement, const dg_rule *rule, int degree,
                                dg_arena *memory, dg_error *error)
{
    const dg_reference *cell = &dg_references[placement->into];
    const ptrdiff_t size = dg_basis_size(placement->into, degree);
    dg_table *table = dg_arena_allocate(memory, 1, sizeof *table, error);
    double *dense =
        table ? dg_arena_allocate(memory, (1 + cell->dim) * size * rule->count, sizeof *dense, error) : NULL;
    if (!dense)
        return NULL;
    *table = (dg_table){dg_best_kernels()->batch, cell->dim, (int)size, rule->count, .dense = dense};
    for (int q = 0; q < rule->count; q++) {
        double point[3];
        dg_place(placement, rule->points[q].at, point);
        dg_basis_evaluate(placement->into, degree, point, dense + q * size, rule->count * size);
    }
    /* Below about 16 functions one dense product beats several small ones. */
    if (cell->simplex_dim == 1 && cell->dim > 1 && rule->axis_count && size >= 16)
        factorise(table, placement, rule, degree, memory, error);
    return error->status ? NULL : table;
}

const dg_table *dg_scattered_table_create(dg_cell_type type, int degree, int width, const int *members,
                                          const dg_location *locations, dg_arena *memory, dg_error *error)
{
    const int dim = dg_references[type].dim, size = dg_basis_size(type, degree);
    const ptrdiff_t each = (ptrdiff_t)(1 + dim) * size;
    dg_table *table = dg_arena_allocate(memory, 1, sizeof *table, error);
    double *dense = table ? dg_arena_allocate(memory, width * each, sizeof *dense, error) : NULL;
    if (!dense)
        return NULL;
    *table = (dg_table){dg_best_kernels()->batch, dim, size, 1, dense, .is_scattered = true};
    for (int i = 0; i < width; i++)
        if (i && members[i] == members[i - 1])
            memcpy(dense + i * each, dense + (i - 1) * each, (size_t)each * sizeof *dense);
        else
            dg_basis_evaluate(type, degree, locations[members[i]].point, dense + i * each, size);
    return table;
}

static void interpolate_scattered(const dg_table *table, int parts, ptrdiff_t width,
                                  const double *coefficients, double *out)
{
    for (ptrdiff_t i = 0; i < width; i++)
        for (ptrdiff_t part = 0; part < parts; part++) {
            const double *basis = table->dense + (i * (1 + table->dim) + part) * table->size;
            double sum = 0;
            for (ptrdiff_t j = 0; j < table->size; j++)
                sum += basis[j] * coefficients[j * width + i];
            out[part * width + i] = sum;
        }
}

/* The contraction of one stage, from modes to points, when the earlier stages are done. */
static inline dg_contraction stage_of(const dg_table *table, int stage, int width)
{
    const dg_table_factor *own = &table->factors[stage];
    int repeats = 1;
    for (int other = 0; other < table->dim; other++) {
        const int extent = other < stage ? table->factors[other].points : table->modes;
        width *= table->factors[other].axis < own->axis ? extent : 1;
        repeats *= table->factors[other].axis > own->axis ? extent : 1;
    }
    return (dg_contraction){own->table, own->points, table->modes, table->modes, 1, repeats, width, false};
}

/* Reorders the points of a face, which form a square. */
static void swap_points(const dg_table *table, ptrdiff_t width, const double *in, double *out)
{
    const int side = table->factors[1].points;
    for (int i = 0; i < side; i++)
        for (int j = 0; j < side; j++)
            memcpy(out + (i * side + j) * width, in + (j * side + i) * width, (size_t)width * sizeof *out);
}

/* Partial result `part` (0 for values, 1 + axis for a derivative) after a stage. Stages alternate halves. */
static double *partial(const dg_table *table, double *scratch, int stage, int part, int width)
{
    return scratch + (ptrdiff_t)(stage % 2 * 4 + part) * table->stage_size * width;
}

/* Sum factorisation. With a product basis, in 2D
 *
 *     u(x_p, y_q) = sum over j of phi_j(y_q) (sum over i of phi_i(x_p) c_ij),
 *
 * so each stage contracts one axis. A derivative branches off from the values at the stage of its axis. */
static void interpolate_by_factors(const dg_table *table, bool gradient, int width,
                                   const double *coefficients, double *out, double *scratch)
{
    const ptrdiff_t lanes = (ptrdiff_t)table->points * width;
    const double *parts[4] = {coefficients};
    for (int stage = 0; stage < table->dim; stage++) {
        dg_contraction task = stage_of(table, stage, width);
        const dg_table_factor *factor = &table->factors[stage];
        const bool last = stage == table->dim - 1;
        for (int part = gradient ? table->dim : 0; part >= 0; part--) {
            const bool differentiates = part == 1 + factor->axis;
            if (!parts[part] && !differentiates)
                continue;
            double *to =
                last && !table->swapped ? out + part * lanes : partial(table, scratch, stage, part, width);
            task.matrix = factor->table + (differentiates ? factor->points * table->modes : 0);
            table->kernels->contract(&task, parts[differentiates ? 0 : part], to);
            parts[part] = to;
            if (last && table->swapped)
                swap_points(table, width, to, out + part * lanes);
        }
    }
}

/* The transpose: the stages run backwards, and a derivative joins the values at the stage of its axis. */
static void integrate_by_factors(const dg_table *table, const double *parts[4], int width, double *out,
                                 double *scratch)
{
    for (int part = 0; table->swapped && part < 4; part++)
        if (parts[part]) {
            swap_points(table, width, parts[part], partial(table, scratch, table->dim, part, width));
            parts[part] = partial(table, scratch, table->dim, part, width);
        }
    for (int stage = table->dim - 1; stage >= 0; stage--) {
        const dg_contraction forward = stage_of(table, stage, width);
        dg_contraction task = {
            NULL, forward.columns, forward.rows, 1, forward.row_stride, forward.repeats, forward.width,
            false};
        const dg_table_factor *factor = &table->factors[stage];
        for (int part = 0; part <= table->dim; part++) {
            const double *from = parts[part];
            if (!from)
                continue;
            const bool differentiates = part == 1 + factor->axis;
            const int target = differentiates ? 0 : part;
            double *to = stage ? partial(table, scratch, stage, target, width) : out;
            task.matrix = factor->table + (differentiates ? factor->points * table->modes : 0);
            task.add = differentiates && parts[0];
            table->kernels->contract(&task, from, to);
            parts[part] = NULL;
            parts[target] = to;
        }
    }
}

void dg_table_interpolate(const dg_table *table, bool gradient, int width, const double *coefficients,
                          double *out, double *scratch)
{
    const int rows = (gradient ? 1 + table->dim : 1) * table->points;
    if (table->factored)
        interpolate_by_factors(table, gradient, width, coefficients, out, scratch);
    else if (table->is_scattered)
        interpolate_scattered(table, rows, width, coefficients, out);
    else
        table->kernels->contract(
            &(dg_contraction){table->dense, rows, table->size, table->size, 1, 1, width, false}, coefficients,
            out);
}

void dg_table_integrate(const dg_table *table, bool values, bool gradient, int width, const double *in,
                        double *out, double *scratch)
{
    const int first = values ? 0 : 1, last = gradient ? table->dim : 0;
    const ptrdiff_t points = table->points;
    if (table->factored) {
        const double *parts[4] = {0};
        for (int part = first; part <= last; part++)
            parts[part] = in + part * points * width;
        integrate_by_factors(table, parts, width, out, scratch);
        return;
    }
    const dg_contraction task = {table->dense + first * points * table->size,
                                 table->size,
                                 (last + 1 - first) * table->points,
                                 1,
                                 table->size,
                                 1,
                                 width,
                                 false};
    table->kernels->contract(&task, in + first * points * width, out);
}
