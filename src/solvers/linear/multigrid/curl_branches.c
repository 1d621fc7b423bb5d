/* The branches for what curl curl does not see, after Hiptmair and Xu's auxiliary spaces. curl.c has the
 * spaces. */
#include "solvers/linear/multigrid/finest_branches.h"

/* Takes ownership of the transfer, from potentials or top modes. */
static dg_grid *add_null_modes(dg_grid *finest, dg_transfer transfer, dg_error *error)
{
    dg_grid *grid = dg_grid_coarsen(finest, transfer, NULL, error);
    if (grid)
        dg_regularise(grid->own_matrix, &transfer, finest->matrix, error);
    return grid;
}

static void add_curl_branches(dg_leaves *leaves, dg_grid *finest, int field, dg_error *error)
{
    const dg_space *space = finest->matrix->space;
    const dg_mesh *mesh = space->mesh;
    dg_coarse_space scalar = {space,
                              dg_mesh_nodes(mesh, dg_potential_degree(space, field), error),
                              1,
                              {space->first_components[field]}};
    dg_descend_by_degree(leaves, add_null_modes(finest, dg_transfer_from_potentials(&scalar, error), error),
                         &scalar, error);
    dg_nodes_free(&scalar.nodes);
    if (mesh->type_counts[mesh->dim == 2 ? DG_QUADRILATERAL : DG_HEXAHEDRON] != mesh->total_cells)
        return;
    scalar.nodes = dg_edge_nodes(mesh, error);
    dg_descend(leaves, add_null_modes(finest, dg_transfer_from_top_modes(&scalar, error), error), &scalar,
               error);
    dg_nodes_free(&scalar.nodes);
}

void dg_serve_curls(dg_leaves *leaves, dg_grid *finest, dg_error *error)
{
    const dg_space *space = finest->matrix->space;
    dg_coarse_space lattice = {.space = space};
    int degree = DG_MAX_DEGREE;
    for (int field = 0; field < space->field_count; field++) {
        if (!dg_is_under_curl(finest->matrix, field, error))
            continue;
        add_curl_branches(leaves, finest, field, error);
        degree = dg_smaller(degree, space->least_degrees[field]);
        for (int c = space->first_components[field]; c < space->first_components[field + 1]; c++)
            lattice.components[lattice.count++] = c;
    }
    if (!lattice.count)
        return;
    lattice.nodes = dg_mesh_nodes(space->mesh, degree, error);
    finest->patches = dg_patches_create(finest->matrix, &lattice, error);
    dg_nodes_free(&lattice.nodes);
}
