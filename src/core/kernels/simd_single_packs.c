/* Packs in single precision, and what else a multigrid cycle needs. */
#include "core/kernels/simd.h"

typedef float real;
#if VECTOR == 8
#define LANES 16
#elif VECTOR == 4
#define LANES 8
#else
#define LANES 4
#endif
#define REALS floats

#include "core/kernels/pack_product.h"

/* The entries of two factors times each other, in `values`, which holds the transpose too. */
static dg_axis_factor entrywise_product(const dg_axis_factor *a, const dg_axis_factor *b, float *values)
{
    for (int i = 0; i < 2 * a->rows * a->columns; i++)
        values[i] = a->floats[i] * b->floats[i];
    return (dg_axis_factor){a->rows, a->columns, .floats = values};
}

/* Each part a of basis function i is a product over the axes k, of factors B_ak. So the tangent T of parts a
 * and b adds to entry i of the diagonal
 *
 *     sum over the points q of T(q) product over k of B_ak(q_k, i_k) B_bk(q_k, i_k). */
static const lanes *diagonal_of(const product *p, const dg_component_form *component,
                                const dg_tangent *tangent)
{
    const int axes = p->form->axes, dim = p->form->dim, a = tangent->test % DG_PARTS,
              b = tangent->trial % DG_PARTS;
    float entries[3][2 * DG_MAX_FACTOR * DG_MAX_FACTOR];
    dg_axis_factor squares[3];
    for (int k = 0; k < axes; k++)
        squares[k] = entrywise_product(a == 1 + k ? component->slopes[k] : component->values[k],
                                       b == 1 + k ? component->slopes[k] : component->values[k], entries[k]);
    lanes *scratch = p->scratch, *terms = take(&scratch, p->points);
    lanes *sums = take(&scratch, dg_power(component->modes, axes));
    const float factor = factor_of(p, tangent);
    for (ptrdiff_t q = 0; q < p->points; q++)
        terms[q] =
            factor * stream_at(p->pack->high, NULL,
                               stream_start(p, tangent) + (p->pack->points > 1 ? q : 0) * DG_PACK_WIDTH);
    apply_factors((const dg_axis_factor *[]){squares, squares + 1, squares + 2}, true, axes, terms, sums,
                  scratch);
    if (axes == dim)
        return sums;

    const float *ends = component->ends->floats;
    float both_ends[2 * DG_MAX_FACTOR] = {0};
    for (int j = 0; j < component->modes; j++)
        both_ends[j] = ends[(a == dim) * component->modes + j] * ends[(b == dim) * component->modes + j];
    dg_component_form squared = *component;
    squared.ends = &(dg_axis_factor){.floats = both_ends};
    from_face(&squared, axes, sums, NULL, scratch);
    return scratch;
}

static void add_diagonal_of_side(product p, int side)
{
    const struct dg_form_side *own = &p.form->sides[side];
    lanes *diagonal = memset(take(&p.scratch, own->size), 0, (size_t)own->size * sizeof *diagonal);
    for (const dg_tangent *t = p.pack->tangents; t < p.pack->tangents + p.pack->tangent_count; t++) {
        if (side_of(p.form, t->test) != side || t->test / DG_PARTS != t->trial / DG_PARTS)
            continue;
        const dg_component_form *component = &own->components[component_of(p.form, t->test)];
        const lanes *share = diagonal_of(&p, component, t);
        for (int i = dg_power(component->modes, p.form->dim) - 1; i >= 0; i--)
            diagonal[component->offset + i] += share[i];
    }
    add_to_cells(own->size, diagonal, p.task->y, p.task->offsets, p.pack->cells[side] + p.first,
                 p.pack->count - p.first, p.scratch);
}

static void add_diagonal(const dg_pack_task *task, const dg_form *form, const dg_pack *pack)
{
    for (int first = 0; first < pack->count; first += LANES)
        for (int side = 0; side < form->side_count; side++)
            if (form->sides[side].owned)
                add_diagonal_of_side(start_product(task, form, pack, first), side);
}

static void transform_lanes(const dg_tensor_task *task, const int *cells, int count)
{
    const int x_size = (int)(task->x_offsets[*cells + 1] - task->x_offsets[*cells]),
              y_size = (int)(task->y_offsets[*cells + 1] - task->y_offsets[*cells]);
    lanes *scratch = task->scratch, *x = take(&scratch, x_size), *y = take(&scratch, y_size), *out = y;
    const float *from[LANES];
    for (int k = 0; k < LANES; k++)
        from[k] = task->x + task->x_offsets[cells[k]];
    fetch_ahead(from[0], x_size);
    fetch_ahead(task->y + task->y_offsets[*cells], y_size);
    gather(x_size, from, x);
    for (int c = 0; c < task->component_count; c++) {
        const dg_axis_factor *factor = task->factors[c];
        const int size = dg_power(task->transposed ? factor->columns : factor->rows, task->dim);
        if (apply_factors((const dg_axis_factor *[]){factor, factor, factor}, task->transposed, task->dim, x,
                          out, scratch) == x)
            memcpy(out, x, (size_t)size * sizeof *out);
        x += dg_power(task->transposed ? factor->rows : factor->columns, task->dim);
        out += size;
    }
    add_to_cells(y_size, y, task->y, task->y_offsets, cells, count, scratch);
}

static void transform(const dg_tensor_task *task, const dg_pack *pack)
{
    for (int first = 0; first < pack->count; first += LANES)
        transform_lanes(task, pack->cells[0] + first, pack->count - first);
}

static void chebyshev(const dg_chebyshev_step *given, dg_index first, dg_index end)
{
    const dg_chebyshev_step s = *given;
#pragma omp simd
    for (dg_index i = first; i < end; i++) {
        s.step[i] = (s.memory != 0 ? s.memory * s.step[i] : 0) +
                    s.gain * (s.b[i] - s.product[i]) * s.inverse_diagonal[i];
        s.x[i] += s.step[i];
        s.product[i] = 0;
    }
}

const dg_pack_kernels FOR_THIS_SET(dg_single_pack_kernels) = {multiply, add_diagonal, transform, chebyshev};
