/* A stored field at the points of a batch, with its derivatives by x. */
#include "core/assembly/sweep.h"
#include "core/data/stored_field.h"
#include "core/text.h"

#include <string.h>

/* Writes for each component its value, and with `parts` = 1 + dim also its gradient,
 *
 *     du/dx_k = sum over a of du/dpoint_a dpoint_a/dx_k. */
static void sample(const dg_stored_field *stored, const dg_location *at, int first, int count, int parts,
                   double *out)
{
    memset(out, 0, (size_t)count * (size_t)parts * sizeof *out);
    if (at->cell < 0 || stored->cells[at->cell].degree < 0)
        return;
    const dg_stored_cell *cell = &stored->cells[at->cell];
    const dg_cell_type type = stored->mesh->cells[at->cell].type;
    const ptrdiff_t size = dg_basis_size(type, cell->degree);
    double basis[4 * DG_MAX_BASIS], inverse[3][3] = {{0}};
    dg_basis_evaluate(type, cell->degree, at->point, basis, parts > 1 ? size : 0);
    if (parts > 1)
        dg_inverse_jacobian(stored->finder, at, inverse);
    for (int c = first; c < first + count; c++, out += parts)
        for (int part = 0; part < parts; part++) {
            double sum = 0;
            for (ptrdiff_t i = 0; i < size; i++)
                sum += stored->coefficients[cell->first + c * size + i] * basis[part * size + i];
            out[0] += part ? 0 : sum;
            for (int k = 0; part && k + 1 < parts; k++)
                out[1 + k] += sum * inverse[part - 1][k];
        }
}

/* The derivative along each of `count` axes in turn. The basis has only first derivatives, so the others are
 * differences of the cell's own polynomial, along dpoint/dx_k:
 *
 *     g' = (8 (g(h) - g(-h)) - (g(2h) - g(-2h))) / 12h + O(h^4). */
static double differentiate(const dg_stored_field *stored, const dg_location *at, int component, int count,
                            const int *axes)
{
    const double reference_step = 1e-3; /* which balances h^4 against rounding / h */
    static const double offsets[] = {1, -1, 2, -2}, weights[] = {8, -8, -1, 1};
    const int dim = stored->mesh->dim;
    if (count == 1) {
        double parts[4];
        sample(stored, at, component, 1, 1 + dim, parts);
        return parts[1 + *axes];
    }
    double inverse[3][3], length = 0, sum = 0;
    dg_inverse_jacobian(stored->finder, at, inverse);
    for (int a = 0; a < dim; a++)
        length += fabs(inverse[a][*axes]);
    const double h = reference_step / length;
    for (int i = 0; i < DG_COUNT(offsets); i++) {
        dg_location moved = *at;
        for (int a = 0; a < dim; a++)
            moved.point[a] += offsets[i] * h * inverse[a][*axes];
        sum += weights[i] * differentiate(stored, &moved, component, count - 1, axes + 1);
    }
    return sum / (12 * h);
}

typedef struct samples {
    const dg_stored_field *stored;
    dg_location *locations; /* by point */
    double *values;         /* [points][size][parts] */
    int parts, component;
} samples;

/* A dg_liftable of x, and then of the number of the point. */
static double derivative(const double *arguments, const int *orders, void *data)
{
    enum { MAX_ORDER = 8 }; /* as deep as dual numbers nest */
    const samples *s = data;
    const int dim = s->stored->mesh->dim;
    const ptrdiff_t point = (ptrdiff_t)arguments[dim];
    int axes[MAX_ORDER] = {0}, count = 0;
    for (int k = 0; k < dim; k++)
        for (int i = 0; i < orders[k] && count < MAX_ORDER; i++)
            axes[count++] = k;
    if (count < 2)
        return s->values[(point * s->stored->size + s->component) * s->parts + (count ? 1 + axes[0] : 0)];
    return s->locations[point].cell < 0
               ? 0
               : differentiate(s->stored, &s->locations[point], s->component, count, axes);
}

static void take_samples(const samples *s, const dg_points *at, const double *needed)
{
    /* A point is likely to share a stored cell with the last one of its own cell. */
    const int width = at->side ? at->side->batch->layout.width : 1, size = s->stored->size;
    const double *lanes[3] = {0};
    for (int k = 0; k < at->dim; k++)
        lanes[k] = dg_values(at, at->x, k);
    for (int i = 0; !at->workspace->error.status && i < at->count; i++) {
        double x[3] = {0};
        for (int k = 0; k < 3; k++)
            x[k] = lanes[k] ? lanes[k][i] : 0;
        dg_location *found = &s->locations[i];
        *found = needed[i] == 0 ? (dg_location){.cell = -1}
                                : dg_find_point(s->stored->finder, x, i < width ? -1 : found[-width].cell);
        dg_point_text point;
        if (needed[i] != 0 && found->cell < 0)
            dg_reject(at, "the point %s is outside the mesh of the stored solution",
                      dg_format_point(&point, at->dim, x));
        sample(s->stored, found, 0, size, s->parts, s->values + (ptrdiff_t)i * size * s->parts);
    }
}

dg_dual dg_stored_field_evaluate(const dg_stored_field *stored, const dg_points *at, dg_dual needed)
{
    if (at->dim != stored->mesh->dim)
        return dg_reject(at, "the stored solution is in %dD, and this mesh in %dD", stored->mesh->dim,
                         at->dim);
    samples s = {stored, dg_scratch(at, at->count, sizeof(dg_location)), .parts = 1};
    for (int k = 0; k < dg_dual_size(at->x); k++)
        s.parts = dg_jet_level(dg_jet_of(at->x, k)) ? 1 + at->dim : s.parts;
    s.values = dg_scratch(at, at->count, (size_t)stored->size * (size_t)s.parts * sizeof(double));
    dg_dual *components = dg_scratch(at, stored->size, sizeof *components);
    double *numbers = dg_workspace_lanes(at->workspace);
    const double *is_needed = dg_values(at, needed, 0);
    if (!s.locations || !s.values || !components || !numbers || !is_needed)
        return DG_FAILED;
    take_samples(&s, at, is_needed);
    for (int i = 0; i < at->count; i++)
        numbers[i] = i;
    const dg_dual arguments = dg_join(at, at->x, dg_dual_wrap(at->workspace, DG_SCALAR, numbers, 0));
    for (; !at->workspace->error.status && s.component < stored->size; s.component++)
        components[s.component] = dg_lift(at, derivative, arguments, &s);
    if (at->workspace->error.status)
        return DG_FAILED;
    const dg_dual value = stored->size == 1 ? components[0] : dg_stack(at, stored->size, components);
    return stored->variables.physical ? stored->variables.physical(&stored->variables, at, value) : value;
}

static dg_dual of_position(const dg_points *at, void *data)
{
    return data ? dg_stored_field_evaluate(data, at, dg_number(1))
                : dg_reject(at, "dg_stored_field_function was given NULL; it needs stored");
}

dg_function dg_stored_field_function(const dg_stored_field *stored)
{
    return (dg_function){.of_position = of_position, .data = (void *)stored, .steady = true};
}
