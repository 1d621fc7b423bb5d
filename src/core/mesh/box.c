/* Each rank takes a brick of the box, and makes only that and one layer of cubes around it. */
#include "core/mesh/mesh.h"
#include "core/traps.h"

#include <math.h>

/* The cells that fill one square or cube. Bit k of a corner says that it is at the upper end of axis k. The
 * tetrahedra follow the edges from the lowest corner to the highest, so refining a box gives a finer box. The
 * pyramids meet at the centre. */
enum { CENTRE = 8 };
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
    [DG_PYRAMID] = {6,
                    {{0, 1, 3, 2, CENTRE},
                     {4, 6, 7, 5, CENTRE},
                     {0, 4, 5, 1, CENTRE},
                     {2, 3, 7, 6, CENTRE},
                     {0, 2, 6, 4, CENTRE},
                     {1, 5, 7, 3, CENTRE}}},
};

static const dg_tag_name side_names[] = {{"xmin", 1, true}, {"xmax", 2, true}, {"ymin", 3, true},
                                         {"ymax", 4, true}, {"zmin", 5, true}, {"zmax", 6, true}};

/* Fills in the counts along all three axes. */
static dg_status check_box(const dg_box *box, int counts[3], dg_error *error)
{
    if (box->cell < DG_LINE || box->cell > DG_PYRAMID)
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
    if (total > (double)DG_MAX_CELLS * dg_rank_count(box->communicator))
        dg_fail(error, DG_BAD_INPUT, "the mesh would have %.3g cells, and the limit is %d%s", total,
                DG_MAX_CELLS, dg_is_alone(box->communicator) ? "" : " on each rank");
    return error->status;
}

/* The cubes from `lower` up to `upper`, which belong to `rank_count` ranks from `rank` on. */
typedef struct brick {
    int lower[3], upper[3];
    int rank, rank_count;
} brick;

/* Recursive coordinate bisection: halves the box across its longest side until one rank is left, that given
 * or with -1 the cube's. */
static brick find_brick(const int counts[3], int rank_count, int rank, const int cube[3])
{
    brick b = {{0, 0, 0}, {counts[0], counts[1], counts[2]}, 0, rank_count};
    while (b.rank_count > 1) {
        int axis = 2;
        for (int k = 1; k >= 0; k--)
            axis = b.upper[k] - b.lower[k] > b.upper[axis] - b.lower[axis] ? k : axis;
        const int half = b.rank_count / 2;
        const int cut =
            b.lower[axis] + (int)lround((double)(b.upper[axis] - b.lower[axis]) * half / b.rank_count);
        const bool below = rank >= 0 ? rank < b.rank + half : cube[axis] < cut;
        if (below) {
            b.upper[axis] = cut;
            b.rank_count = half;
        } else {
            b.lower[axis] = cut;
            b.rank += half;
            b.rank_count -= half;
        }
    }
    return b;
}

/* The layers of cubes along one axis that a rank makes: a run of them, but for a gap where its margin wraps
 * around. Its planes of nodes have the same gap, one narrower. */
typedef struct layers {
    int first, count;
    int before_gap, gap;
} layers;

static layers layers_around(int lower, int upper, int all, bool periodic)
{
    const int first = dg_larger(lower - 1, 0), end = dg_smaller(upper + 1, all), count = end - first;
    if (!periodic || (lower > 0 && upper < all) || count == all)
        return (layers){first, count, count, 0};
    return (layers){0, count + 1, lower == 0 ? count : 1, all - count - 1};
}

static int layer_at(const layers *l, int i)
{
    return l->first + i + (i < l->before_gap ? 0 : l->gap);
}

static int plane_count(const layers *l)
{
    return dg_larger(l->count, 0) + 1 + (l->gap > 0);
}

static int plane_at(const layers *l, int i)
{
    return l->first + i + (i <= l->before_gap || !l->gap ? 0 : l->gap - 1);
}

/* The position along each axis of one of the cubes that a rank makes. */
static void split_position(const layers along[3], int cube, int position[3])
{
    for (int k = 0; k < 3; cube /= along[k++].count)
        position[k] = cube % along[k].count;
}

static dg_mesh *create_cells(const dg_box *box, const int counts[3], const layers along[3], dg_error *error)
{
    const struct filling *filling = &fillings[box->cell];
    const int dim = dg_references[box->cell].dim, corners = dg_references[box->cell].corner_count;
    const dg_index cubes = (dg_index)along[0].count * along[1].count * along[2].count;
    if (cubes * filling->count > DG_MAX_CELLS) {
        dg_fail(error, DG_BAD_INPUT, "a rank would have more than %d cells, with their neighbours",
                DG_MAX_CELLS);
        return NULL;
    }
    int strides[4] = {1};
    for (int k = 0; k < 3; k++)
        strides[k + 1] = strides[k] * plane_count(&along[k]);
    const int node_count = strides[dim] + (box->cell == DG_PYRAMID ? (int)cubes : 0);
    double *coordinates = dg_allocate((dg_index)node_count * dim, sizeof *coordinates, error);
    int *nodes = dg_allocate(cubes * filling->count * corners, sizeof *nodes, error), *next = nodes;
    for (int node = 0; nodes && node < strides[dim]; node++)
        for (int k = 0, rest = node; k < dim; rest /= plane_count(&along[k++])) {
            const double fraction = (double)plane_at(&along[k], rest % plane_count(&along[k])) / counts[k];
            coordinates[(ptrdiff_t)node * dim + k] =
                (1 - fraction) * box->lower[k] + fraction * box->upper[k];
        }
    for (int cube = 0; nodes && cube < cubes; cube++) {
        int position[3], lowest = 0;
        split_position(along, cube, position);
        for (int k = 0; k < 3; k++)
            lowest += (position[k] + (along[k].gap && position[k] >= along[k].before_gap)) * strides[k];
        const ptrdiff_t centre = strides[dim] + cube, highest = lowest + 1 + strides[1] + strides[2];
        for (int k = 0; centre < node_count && k < 3; k++)
            coordinates[3 * centre + k] =
                (coordinates[3 * (ptrdiff_t)lowest + k] + coordinates[3 * highest + k]) / 2;
        for (int i = 0; i < filling->count * corners; i++) {
            const int bits = filling->corners[i / corners][i % corners];
            *next++ = bits == CENTRE
                          ? (int)centre
                          : lowest + (bits & 1) + (bits >> 1 & 1) * strides[1] + (bits >> 2) * strides[2];
        }
    }
    const dg_elements cells = {.type = box->cell, .count = (int)cubes * filling->count, .nodes = nodes};
    dg_mesh *mesh = dg_mesh_create(
        &(dg_mesh_arrays){dim, node_count, coordinates, 1, &cells, 2 * dim, .names = side_names}, error);
    free(coordinates);
    free(nodes);
    return mesh;
}

static void label_cells(const dg_box *box, const int counts[3], const layers along[3], dg_mesh *mesh)
{
    const int each = fillings[box->cell].count;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int cube[3];
        split_position(along, cell / each, cube);
        for (int k = 0; k < 3; k++)
            cube[k] = layer_at(&along[k], cube[k]);
        mesh->cells[cell].id =
            (((dg_index)cube[2] * counts[1] + cube[1]) * counts[0] + cube[0]) * each + cell % each;
        mesh->cells[cell].owner = find_brick(counts, dg_rank_count(box->communicator), -1, cube).rank;
    }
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
    DG_WITHOUT_TRAPS;
    int counts[3] = {1, 1, 1};
    if (DG_NEED(box, error) || check_box(box, counts, error))
        return NULL;
    const brick own = find_brick(counts, dg_rank_count(box->communicator), dg_rank(box->communicator), NULL);
    layers along[3];
    for (int k = 0; k < 3; k++)
        along[k] = layers_around(own.lower[k], own.upper[k], counts[k], box->periodic[k]);
    dg_mesh *mesh = create_cells(box, counts, along, error);
    for (int i = 0; mesh && i < mesh->faces.count; i++)
        if (dg_on_boundary(&mesh->faces.items[i]))
            mesh->faces.items[i].tag = side_of(box, mesh, &mesh->faces.items[i]);
    if (mesh)
        dg_mesh_collect_tags(mesh, error);
    for (int k = 0; k < 3; k++) {
        if (!box->periodic[k] || along[k].count + along[k].gap < counts[k])
            continue;
        double translation[3] = {0};
        translation[k] = box->upper[k] - box->lower[k];
        dg_mesh *joined = dg_mesh_periodic(mesh, translation, error);
        dg_mesh_destroy(mesh);
        mesh = joined;
    }
    if (error->status) {
        dg_mesh_destroy(mesh);
        mesh = NULL;
    }
    if (dg_is_alone(box->communicator))
        return mesh;
    if (mesh)
        label_cells(box, counts, along, mesh);
    return dg_mesh_rebalance(dg_mesh_piece(mesh, box->communicator, error), error);
}
