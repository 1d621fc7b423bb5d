#include "core/space/table.h"

#include "core/mesh/basis.h"
#include "core/space/factors.h"

#include <string.h>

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
    dg_make_chains(table, placement, rule, degree, memory, error);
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

static void swap_points(ptrdiff_t side, ptrdiff_t width, const double *in, double *out)
{
    for (ptrdiff_t i = 0; i < side; i++)
        for (ptrdiff_t j = 0; j < side; j++)
            memcpy(out + (i * side + j) * width, in + (j * side + i) * width, (size_t)width * sizeof *out);
}

static void follow(const dg_table *table, const dg_chain *chain, ptrdiff_t width, const double *in,
                   double *out, double *scratch)
{
    for (const dg_chain_link *link = chain->links; link < chain->links + chain->count; link++) {
        const double *from = (link->from.buffer == DG_SCRATCH ? scratch : in) + link->from.first * width;
        double *to = (link->to.buffer == DG_SCRATCH ? scratch : out) + link->to.first * width;
        dg_contraction task = link->task;
        task.width *= (int)width;
        if (task.matrix)
            table->kernels->contract(&task, from, to);
        else
            swap_points(task.rows, width, from, to);
    }
}

void dg_table_interpolate(const dg_table *table, bool gradient, int width, const double *coefficients,
                          double *out, double *scratch)
{
    if (table->is_scattered)
        interpolate_scattered(table, gradient ? 1 + table->dim : 1, width, coefficients, out);
    else
        follow(table, &table->interpolations[DG_VALUES | gradient * DG_GRADIENT], width, coefficients, out,
               scratch);
}

void dg_table_integrate(const dg_table *table, bool values, bool gradient, int width, const double *in,
                        double *out, double *scratch)
{
    follow(table, &table->integrations[values * DG_VALUES | gradient * DG_GRADIENT], width, in, out, scratch);
}
