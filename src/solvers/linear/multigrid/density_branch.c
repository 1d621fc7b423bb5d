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
#include "solvers/linear/multigrid/branches.h"

#include <math.h>
#include <string.h>

/* For one field. */
typedef struct softness {
    int field, size;
    double *directions; /* by cell and ghost: Z e_c and e_c^T Z, over Z_cc; zero where nothing is soft */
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
    if (!dg_is_present(space, cell, soft->field))
        return false;
    for (int c = 0; c < soft->size; c++)
        for (int r = 0; r < height; r++)
            z[c * height + r] = r < soft->size ? block[offsets[c] * rows + offsets[r]] : 0;
    return dg_best_kernels()->blocks->invert(soft->size, z, pivots);
}

/* Returns whether the cell has a soft component. */
static bool take_directions(const softness *soft, int cell, const double *z)
{
    const double dominance = 3; /* over the other diagonal entries together */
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
    for (int cell = 0; pivots && cell < mesh->cell_count; cell++)
        count += invert_means(matrix, soft, cell, z, pivots) && take_directions(soft, cell, z);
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

/* The rows of a cell that is not soft are empty, and nothing is restricted to them. */
static void fill_empty_rows(dg_matrix *scalar, int cell_count)
{
    for (int cell = 0; cell < cell_count; cell++) {
        const int block = dg_matrix_find(scalar, cell, cell);
        const ptrdiff_t size =
            block < 0 || dg_block_magnitude(scalar, block) ? 0 : dg_node_size(scalar, cell);
        for (ptrdiff_t i = 0; i < size; i++)
            dg_block_values(scalar, block)[i * (size + 1)] = 1;
    }
}

static void add_branch(dg_grid *finest, const softness *soft, dg_error *error)
{
    enum { SWEEPS = 4 }; /* which do nearly as well as a factorisation */
    const dg_space *space = finest->matrix->space;
    dg_space *scalars = scalar_space(space, soft->field, error);
    dg_grid *grid = dg_grid_coarsen(finest, transfer_along(space, soft, error), NULL, error);
    if (grid) {
        fill_empty_rows(grid->own_matrix, space->mesh->cell_count);
        grid->sweeps = SWEEPS;
    }
    if (scalars)
        dg_matrix_set_space(grid ? grid->own_matrix : NULL, scalars, error);
    dg_space_destroy(scalars);
    dg_grid_factorise(grid, (dg_ilu_options){.modified = true}, error);
}

void dg_serve_densities(dg_grid *finest, dg_error *error)
{
    const double least_share = 0.25; /* Fewer soft cells make streamlines too short to matter. */
    const dg_space *space = finest->matrix->space;
    for (int field = 0; field < space->field_count; field++) {
        softness soft = {field, .size = space->fields[field].size};
        if (soft.size == 1)
            continue;
        soft.directions =
            dg_allocate((dg_index)2 * soft.size * dg_cells_and_ghosts(space->mesh), sizeof(double), error);
        if (find_directions(finest->matrix, &soft, error) > least_share)
            add_branch(finest, &soft, error);
        free(soft.directions);
    }
}
