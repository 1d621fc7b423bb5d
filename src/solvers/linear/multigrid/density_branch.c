/* The branch for a viscous gas's density, on the cells themselves.
 *
 * Where friction and conduction rule a cell, they hold its velocity and temperature, and one change is left
 * soft: that of the density alone. It is carried along the streamlines, with jumps that continuous functions
 * lack, and a sweep of the smoother moves its error only a few cells on. So it gets a scalar problem of its
 * own, on which sweeps are cheap.
 *
 * With Z the inverse of the entries that couple a cell's means, the soft change makes Z nearly of rank one,
 * and its component c has the greatest diagonal entry. The scalar's basis functions are prolonged along
 * Z e_c, and residuals are restricted by e_c^T Z. So this needs no knowledge of the gas, and serves the
 * adjoint too. */
#include "solvers/linear/multigrid/finest_branches.h"

#include <math.h>
#include <string.h>

/* The shares of the Schur complement's diagonal for the scalar problem and for the finest smoother. More
 * would slow a fast gas, and less a slow one. */
static const double scalar_share = 0.5, smoother_share = 0.2;

/* For one field. */
typedef struct softness {
    int field, size;
    double *directions; /* by cell and ghost: Z e_c and e_c^T Z, over Z_cc; zero where nothing is soft */
    int *components;    /* by cell: c, or -1 */
} softness;

static double *directions_on(const softness *soft, int cell)
{
    return soft->directions + (ptrdiff_t)cell * 2 * soft->size;
}

/* Sets Z, in padded columns. False if there is none. */
static bool invert_means(const dg_matrix *matrix, const softness *soft, int cell, double *z, int *pivots)
{
    const dg_space *space = matrix->space;
    const int *offsets = dg_layout_of(space, cell)->offsets + space->first_components[soft->field];
    const double *block = dg_block_values(matrix, dg_matrix_find(matrix, cell, cell));
    const ptrdiff_t rows = dg_node_size(matrix, cell), height = dg_padded(soft->size);
    if (soft->size == 1 || !dg_is_present(space, cell, soft->field))
        return false;
    for (int c = 0; c < soft->size; c++)
        for (int r = 0; r < height; r++)
            z[c * height + r] = r < soft->size ? block[offsets[c] * rows + offsets[r]] : 0;
    return dg_best_kernels()->blocks->invert(soft->size, z, pivots);
}

/* Returns whether the cell has a soft component. */
static bool take_directions(const softness *soft, int cell, const double *z)
{
    const double dominance = 12; /* over the other diagonal entries together */
    const ptrdiff_t height = dg_padded(soft->size);
    ptrdiff_t c = 0;
    double trace = 0;
    for (ptrdiff_t r = 0; r < soft->size; r++) {
        trace += fabs(z[r * (height + 1)]);
        c = fabs(z[r * (height + 1)]) > fabs(z[c * (height + 1)]) ? r : c;
    }
    const double greatest = z[c * (height + 1)];
    if (!(fabs(greatest) > dominance * (trace - fabs(greatest))))
        return false;
    soft->components[cell] = (int)c;
    for (ptrdiff_t r = 0; r < soft->size; r++) {
        directions_on(soft, cell)[r] = z[c * height + r] / greatest;
        directions_on(soft, cell)[soft->size + r] = z[r * height + c] / greatest;
    }
    return true;
}

/* Returns the share of the cells that are soft. */
static double find_directions(const dg_matrix *matrix, const softness *soft, dg_error *error)
{
    const dg_mesh *mesh = matrix->space->mesh;
    double *z = dg_allocate_large((dg_index)soft->size * dg_padded(soft->size), sizeof *z, error);
    int *pivots = dg_allocate(soft->size, sizeof *pivots, error), count = 0;
    for (int cell = 0; pivots && cell < mesh->cell_count; cell++) {
        soft->components[cell] = -1;
        count += invert_means(matrix, soft, cell, z, pivots) && take_directions(soft, cell, z);
    }
    free(z);
    free(pivots);
    dg_fill_ghosts(mesh, 2 * soft->size, soft->directions, error);
    return (double)dg_total(mesh->communicator, count, error) / (double)mesh->total_cells;
}

/* One scalar with the field's degrees and region. */
static dg_space *scalar_space(const dg_space *space, int field, dg_error *error)
{
    const dg_field scalar = {.degree = space->fields[field].degree, .region = space->fields[field].region};
    int *degrees = space->has_own_degrees ? dg_allocate(space->mesh->cell_count, sizeof(int), error) : NULL;
    for (int cell = 0; degrees && cell < space->mesh->cell_count; cell++)
        degrees[cell] = dg_larger(dg_space_degree(space, cell, field), 0);
    dg_space *result = dg_space_build(space->mesh, 1, &scalar, degrees, error);
    free(degrees);
    return result;
}

static dg_transfer transfer_along(const dg_space *space, const softness *soft, dg_error *error)
{
    dg_transfer t = {0};
    for (int cell = 0; !error->status && cell < dg_cells_and_ghosts(space->mesh); cell++) {
        const int *offsets = dg_layout_of(space, cell)->offsets + space->first_components[soft->field];
        const int modes = offsets[1] - offsets[0];
        const double *along = directions_on(soft, cell);
        dg_transfer_add_node(&t, modes, error);
        dg_transfer_next_row(&t, error);
        DG_PUSH(t.links, ((dg_link){cell, t.weights.count, soft->size * modes}), error);
        for (int c = 0; c < soft->size; c++)
            for (int mode = 0; mode < modes; mode++) {
                DG_PUSH(t.weights, ((dg_weight){offsets[c] + mode, mode, along[c]}), error);
                DG_PUSH(t.left_weights, ((dg_weight){offsets[c] + mode, mode, along[soft->size + c]}), error);
            }
    }
    dg_transfer_next_row(&t, error);
    return t;
}

/* A smooth change of density moves the gas as a pressure does, which the shift stands for. The rows of a cell
 * that is not soft are empty, and nothing is restricted to them. */
static void shift_diagonal(const dg_space *space, const softness *soft, const double *shifts,
                           dg_matrix *scalar)
{
    for (int cell = 0; cell < space->mesh->cell_count; cell++) {
        const int c = soft->components[cell];
        const ptrdiff_t size = dg_node_size(scalar, cell);
        const double shift =
            c < 0
                ? 1
                : scalar_share *
                      shifts[dg_component_range(space, cell, space->first_components[soft->field] + c).first];
        for (ptrdiff_t i = 0; i < size; i++)
            dg_block_values(scalar, dg_matrix_find(scalar, cell, cell))[i * (size + 1)] += shift;
    }
}

static void keep_soft_shifts(const dg_space *space, const softness *soft, double *shifts)
{
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < soft->size; c++) {
            const dg_range range = dg_component_range(space, cell, space->first_components[soft->field] + c);
            for (int i = 0; i < range.count; i++)
                shifts[range.first + i] *= c == soft->components[cell] ? smoother_share : 0;
        }
}

static void add_branch(dg_grid *finest, const softness *soft, const double *shifts, dg_error *error)
{
    enum { SWEEPS = 4 }; /* which do nearly as well as a factorisation */
    const dg_space *space = finest->matrix->space;
    dg_space *scalars = scalar_space(space, soft->field, error);
    dg_grid *grid = dg_grid_coarsen(finest, transfer_along(space, soft, error), NULL, error);
    if (grid) {
        shift_diagonal(space, soft, shifts, grid->own_matrix);
        grid->sweeps = SWEEPS;
    }
    if (scalars)
        dg_matrix_set_space(grid ? grid->own_matrix : NULL, scalars, error);
    dg_space_destroy(scalars);
    dg_grid_factorise(grid, (dg_ilu_options){.modified = true}, error);
}

bool dg_serve_densities(dg_grid *finest, double *shifts, dg_error *error)
{
    const double least_share = 0.25; /* Fewer soft cells make streamlines too short to matter. */
    const dg_space *space = finest->matrix->space;
    const int before = finest->branches.count;
    for (int field = 0; field < space->field_count; field++) {
        const int size = space->fields[field].size;
        const softness soft = {
            field, size,
            dg_allocate((dg_index)2 * size * dg_cells_and_ghosts(space->mesh), sizeof(double), error),
            dg_allocate(space->mesh->cell_count, sizeof(int), error)};
        if (find_directions(finest->matrix, &soft, error) > least_share)
            add_branch(finest, &soft, shifts, error);
        if (!error->status)
            keep_soft_shifts(space, &soft, shifts);
        free(soft.directions);
        free(soft.components);
    }
    return finest->branches.count > before;
}
