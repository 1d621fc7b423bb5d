#include "core/mesh/mesh.h"

#include <math.h>

/* The cells that fill one square or cube. Bit k of a corner says that it is at the upper end of axis k. The
 * tetrahedra follow the edges from the lowest corner to the highest, so refining a box gives a finer box. */
static const struct filling {
    int count;
    int corners[6][DG_MAX_CORNERS];
} fillings[DG_CELL_TYPES] = {
    [DG_LINE] = {1, {{0, 1}}},
    [DG_TRIANGLE] = {2, {{0, 1, 3}, {0, 2, 3}}},
    [DG_QUADRILATERAL] = {1, {{0, 1, 3, 2}}},
    [DG_TETRAHEDRON] = {6,
                        {{0, 1, 3, 7}, {0, 1, 5, 7}, {0, 2, 3, 7}, {0, 2, 6, 7}, {0, 4, 5, 7}, {0, 4, 6, 7}}},
    [DG_HEXAHEDRON] = {1, {{0, 1, 3, 2, 4, 5, 7, 6}}},
    [DG_PRISM] = {2, {{0, 1, 3, 4, 5, 7}, {0, 2, 3, 4, 6, 7}}},
};

static const dg_tag_name side_names[] = {{"xmin", 1, true}, {"xmax", 2, true}, {"ymin", 3, true},
                                         {"ymax", 4, true}, {"zmin", 5, true}, {"zmax", 6, true}};

/* Fills in the counts along all three axes. */
static dg_status check_box(const dg_box *box, int counts[3], dg_error *error)
{
    if (box->cell < DG_LINE || box->cell > DG_PRISM)
        return dg_fail(error, DG_BAD_INPUT, "a box needs a cell type");
    double total = fillings[box->cell].count;
    for (int k = 0; k < 3; k++) {
        const bool used = k < dg_references[box->cell].dim;
        counts[k] = !used ? 1 : box->cells[k] ? box->cells[k] : box->cells[0];
        total *= counts[k];
        if (counts[k] < 1)
            dg_fail(error, DG_BAD_INPUT, "a box needs at least one cell along %c, not %d", "xyz"[k],
                    counts[k]);
        if (used && !(box->lower[k] < box->upper[k] && isfinite(box->upper[k] - box->lower[k])))
            dg_fail(error, DG_BAD_INPUT, "along %c the box runs from %g to %g, but upper must exceed lower",
                    "xyz"[k], box -> lower[k], box -> upper[k]);
        if (!used && box->periodic[k])
            dg_fail(error, DG_BAD_INPUT, "a box of %ss has no %c axis to be periodic in",
                    dg_references[box->cell].name, "xyz"[k]);
    }
    if (total > DG_MAX_CELLS)
        dg_fail(error, DG_BAD_INPUT, "the mesh would have %.3g cells, and the limit is %d", total,
                DG_MAX_CELLS);
    return error->status;
}

static dg_mesh *create_cells(const dg_box *box, const int counts[3], dg_error *error)
{
    const struct filling *filling = &fillings[box->cell];
    const int dim = dg_references[box->cell].dim, corners = dg_references[box->cell].corner_count;
    const int strides[4] = {1, counts[0] + 1, (counts[0] + 1) * (counts[1] + 1),
                            (counts[0] + 1) * (counts[1] + 1) * (counts[2] + 1)};
    const int cubes = counts[0] * counts[1] * counts[2];
    double *coordinates = dg_allocate((dg_index)strides[dim] * dim, sizeof *coordinates, error);
    int *nodes = dg_allocate((dg_index)cubes * filling->count * corners, sizeof *nodes, error), *next = nodes;

    for (ptrdiff_t node = 0; nodes && node < strides[dim]; node++)
        for (int k = 0; k < dim; k++) {
            const double fraction = (double)(node / strides[k] % (counts[k] + 1)) / counts[k];
            coordinates[node * dim + k] = (1 - fraction) * box->lower[k] + fraction * box->upper[k];
        }
    for (int cube = 0; nodes && cube < cubes; cube++) {
        const int lowest = cube % counts[0] + cube / counts[0] % counts[1] * strides[1] +
                           cube / counts[0] / counts[1] * strides[2];
        for (int i = 0; i < filling->count * corners; i++) {
            const int bits = filling->corners[i / corners][i % corners];
            *next++ = lowest + (bits & 1) + (bits >> 1 & 1) * strides[1] + (bits >> 2) * strides[2];
        }
    }
    const dg_elements cells = {.type = box->cell, .count = cubes * filling->count, .nodes = nodes};
    dg_mesh *mesh = dg_mesh_create(
        &(dg_mesh_arrays){dim, strides[dim], coordinates, 1, &cells, 2 * dim, side_names}, error);
    free(coordinates);
    free(nodes);
    return mesh;
}

/* The tag of the side of the box that is nearest to the face. */
static int side_of(const dg_box *box, const dg_mesh *mesh, const dg_mesh_face *face)
{
    double x[3], least = HUGE_VAL;
    int tag = 0;
    dg_face_centre(mesh, face, x);
    for (int side = 0; side < 2 * mesh->dim; side++) {
        const int k = side / 2;
        const double distance =
            fabs(x[k] - (side % 2 ? box->upper : box->lower)[k]) / (box->upper[k] - box->lower[k]);
        if (distance < least) {
            least = distance;
            tag = side + 1;
        }
    }
    return tag;
}

dg_mesh *dg_mesh_box(const dg_box *box, dg_error *error)
{
    if (DG_NEED(box, error))
        return NULL;
    int counts[3] = {0};
    dg_mesh *mesh = check_box(box, counts, error) ? NULL : create_cells(box, counts, error);
    for (int i = 0; mesh && i < mesh->faces.count; i++)
        if (dg_on_boundary(&mesh->faces.items[i]))
            mesh->faces.items[i].tag = side_of(box, mesh, &mesh->faces.items[i]);
    for (int k = 0; k < 3; k++) {
        if (!box->periodic[k])
            continue;
        double translation[3] = {0};
        translation[k] = box->upper[k] - box->lower[k];
        dg_mesh *joined = dg_mesh_periodic(mesh, translation, error);
        dg_mesh_destroy(mesh);
        mesh = joined;
    }
    return mesh;
}
