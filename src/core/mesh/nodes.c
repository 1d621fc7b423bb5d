/* Lattice points that meet across a face are one node. Those of a fine face that meet none hang on the nodes
 * of the coarse side. A rotated face joins none, since the components of a vector are not continuous there.
 */
#include "core/mesh/nodes.h"

#include "core/mesh/quadrature.h"

#include <limits.h>
#include <math.h>

/* In reference coordinates: far above rounding, and far below the spacing of a lattice. */
static const double same_point = 1e-9;

/* A Lagrange function that vanishes at a hanging point is below this there, with its rounding. */
static const double least_weight = 1e-10;

/* A point that takes its value from a face of a coarser cell. */
typedef struct hanging_point {
    int face, side, point; /* the coarse side, and the point of the face's lattice */
} hanging_point;

typedef struct builder {
    const dg_mesh *mesh;
    dg_nodes *nodes;
    const double *spacing; /* the lattice's coordinates along an axis; NULL if they are evenly spaced */
    dg_rule *lattices[DG_CELL_TYPES];
    double *from_lattice[DG_CELL_TYPES];
    int *matches;    /* [placements][stride]: the cell's point at each point of the face, or -1 */
    int *parents;    /* by point: a union-find forest, in which the roots are nodes */
    int *hanging_of; /* by root: the index of a hanging point plus one */
    DG_LIST(hanging_point) hanging;
    DG_LIST(dg_contact) contacts;
    dg_error *error;
} builder;

static void match_points(builder *b, int number)
{
    const dg_placement *placement = dg_mesh_placement(b->mesh, number);
    const dg_rule *face = b->lattices[placement->from], *cell = b->lattices[placement->into];
    for (int i = 0; i < face->count; i++) {
        int *match = &b->matches[number * b->nodes->stride + i];
        double x[3];
        dg_place(placement, face->points[i].at, x);
        *match = -1;
        for (int j = 0; j < cell->count; j++)
            if (fabs(x[0] - cell->points[j].at[0]) + fabs(x[1] - cell->points[j].at[1]) +
                    fabs(x[2] - cell->points[j].at[2]) <
                same_point)
                *match = j;
    }
}

/* With path halving. */
static int root_of(builder *b, int point)
{
    while (b->parents[point] != point) {
        b->parents[point] = b->parents[b->parents[point]];
        point = b->parents[point];
    }
    return point;
}

/* Joins the points that meet; or once that is done everywhere, lists those that hang. */
static void visit_face(builder *b, int number, bool lists_hanging)
{
    const dg_mesh_face *face = &b->mesh->faces.items[number];
    const int stride = b->nodes->stride;
    for (int i = 0; i < b->lattices[dg_mesh_placement(b->mesh, face->placements[0])->from]->count; i++) {
        int roots[2];
        for (int side = 0; side < 2; side++) {
            const int match = b->matches[face->placements[side] * stride + i];
            roots[side] = match < 0 ? -1 : root_of(b, face->cells[side] * stride + match);
        }
        const int low = dg_smaller(roots[0], roots[1]), high = dg_larger(roots[0], roots[1]);
        if (dg_larger(face->cells[0], face->cells[1]) >= b->mesh->cell_count) {
            if (lists_hanging && low >= 0)
                DG_PUSH(b->contacts, ((dg_contact){low, high}), b->error);
            continue;
        }
        if (!lists_hanging && low >= 0)
            b->parents[high] = low;
        if (lists_hanging && low < 0 && high >= 0 &&
            DG_PUSH(b->hanging, ((hanging_point){number, roots[1] < 0, i}), b->error))
            b->hanging_of[high] = b->hanging.count;
    }
}

/* The Lagrange function of a point of an uneven lattice: a product over the axes and the other coordinates.
 */
static double lagrange(const builder *b, const double own[3], const double x[3])
{
    double value = 1;
    for (int k = 0; k < b->mesh->dim; k++)
        for (int i = 0; i <= b->nodes->degree; i++)
            value *= b->spacing[i] == own[k] ? 1 : (x[k] - b->spacing[i]) / (own[k] - b->spacing[i]);
    return value;
}

/* The values at a hanging point of the Lagrange functions of its coarse cell. */
static void weigh(const builder *b, hanging_point h, double *weights)
{
    const dg_placement *placement =
        dg_mesh_placement(b->mesh, b->mesh->faces.items[h.face].placements[h.side]);
    const int size = b->lattices[placement->into]->count;
    double x[3], basis[DG_MAX_BASIS];
    dg_place(placement, b->lattices[placement->from]->points[h.point].at, x);
    dg_basis_evaluate(placement->into, b->nodes->degree, x, basis, 0);
    for (int j = 0; j < size; j++) {
        weights[j] = b->spacing ? lagrange(b, b->lattices[placement->into]->points[j].at, x) : 0;
        for (int i = 0; !b->spacing && i < size; i++)
            weights[j] += basis[i] * b->from_lattice[placement->into][i * size + j];
    }
}

static void add_share(builder *b, int first, dg_share share)
{
    for (int i = first; i < b->nodes->shares.count; i++)
        if (b->nodes->shares.items[i].node == share.node) {
            b->nodes->shares.items[i].weight += share.weight;
            return;
        }
    DG_PUSH(b->nodes->shares, share, b->error);
}

/* The shares of a point. What it hangs on may hang in turn, but on cells that are coarser still. */
static struct dg_run_of_shares resolve(builder *b, int point)
{
    dg_nodes *nodes = b->nodes;
    const int root = root_of(b, point), hanging = b->hanging_of[root];
    if (nodes->points[root].count)
        return nodes->points[root];
    if (!hanging) {
        DG_PUSH(nodes->shares, ((dg_share){nodes->places.count, 1}), b->error);
        DG_PUSH(nodes->places, root, b->error);
        return nodes->points[root] = (struct dg_run_of_shares){nodes->shares.count - 1, !b->error->status};
    }
    const hanging_point h = b->hanging.items[hanging - 1];
    const int cell = b->mesh->faces.items[h.face].cells[h.side],
              size = b->lattices[b->mesh->cells[cell].type]->count;
    double weights[DG_MAX_BASIS];
    weigh(b, h, weights);
    b->hanging_of[root] = 0;
    for (int j = 0; j < size; j++)
        if (fabs(weights[j]) > least_weight)
            resolve(b, cell * nodes->stride + j);
    const int first = nodes->shares.count;
    for (int j = 0; j < size; j++) {
        const struct dg_run_of_shares master = nodes->points[root_of(b, cell * nodes->stride + j)];
        for (int i = master.first; fabs(weights[j]) > least_weight && i < master.first + master.count; i++)
            add_share(b, first,
                      (dg_share){nodes->shares.items[i].node, weights[j] * nodes->shares.items[i].weight});
    }
    return nodes->points[root] = (struct dg_run_of_shares){first, nodes->shares.count - first};
}

static void build(builder *b)
{
    const dg_mesh *mesh = b->mesh;
    const int stride = b->nodes->stride;
    for (int i = 0; i < mesh->placements.members.count; i++)
        if (b->lattices[dg_mesh_placement(mesh, i)->into])
            match_points(b, i);
    for (int i = 0; i < dg_cells_and_ghosts(mesh) * stride; i++)
        b->parents[i] = i;
    for (int lists_hanging = 0; lists_hanging < 2; lists_hanging++)
        for (int i = 0; i < mesh->faces.count; i++)
            if (!dg_on_boundary(&mesh->faces.items[i]) &&
                !dg_face_rotation(mesh, &mesh->faces.items[i], (double[3][3]){{0}}))
                visit_face(b, i, lists_hanging);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int i = 0; !b->error->status && i < b->lattices[mesh->cells[cell].type]->count; i++)
            b->nodes->points[cell * stride + i] = resolve(b, cell * stride + i);
}

static dg_rule *lattice_of(const builder *b, dg_cell_type type)
{
    const int degree = b->nodes->degree;
    dg_rule *lattice = dg_lattice_rule(type, degree, b->error);
    for (int i = 0; lattice && b->spacing && i < lattice->count; i++)
        for (int k = 0; k < 3; k++)
            lattice->points[i].at[k] = b->spacing[lround(lattice->points[i].at[k] * degree)];
    return lattice;
}

dg_nodes dg_spaced_nodes(const dg_mesh *mesh, int degree, const double *spacing, dg_error *error)
{
    dg_nodes nodes = {.degree = degree};
    builder b = {mesh, &nodes, spacing, .error = error};
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        if (!mesh->type_counts[type])
            continue;
        b.from_lattice[type] = spacing ? NULL : dg_basis_from_lattice(type, degree, error);
        b.lattices[type] = lattice_of(&b, type);
        nodes.stride = dg_larger(nodes.stride, dg_basis_size(type, degree));
    }
    for (dg_cell_type type = DG_POINT; dg_references[type].dim < mesh->dim; type++)
        b.lattices[type] = lattice_of(&b, type);
    const dg_index count = (dg_index)dg_cells_and_ghosts(mesh) * nodes.stride;
    if (count > INT_MAX)
        dg_fail(error, DG_OUT_OF_MEMORY, "the mesh has too many nodes for one process");
    b.matches = dg_allocate((dg_index)mesh->placements.members.count * nodes.stride, sizeof(int), error);
    b.parents = dg_allocate(count, sizeof(int), error);
    b.hanging_of = dg_allocate(count, sizeof(int), error);
    nodes.points = dg_allocate(count, sizeof *nodes.points, error);
    if (nodes.points)
        build(&b);
    for (int type = 0; type < DG_CELL_TYPES; type++) {
        free(b.lattices[type]);
        free(b.from_lattice[type]);
    }
    free(b.matches);
    free(b.parents);
    free(b.hanging_of);
    free(b.hanging.items);
    if (mesh->communicator)
        dg_join_nodes(mesh, &nodes, b.contacts.count, b.contacts.items, error);
    free(b.contacts.items);
    return nodes;
}

dg_nodes dg_mesh_nodes(const dg_mesh *mesh, int degree, dg_error *error)
{
    return dg_spaced_nodes(mesh, degree, NULL, error);
}

bool *dg_nodes_of_cells(const dg_nodes *nodes, int first, int end, dg_error *error)
{
    bool *marks = dg_allocate(nodes->places.count, sizeof *marks, error);
    for (int point = first * nodes->stride; marks && point < end * nodes->stride; point++)
        for (int i = 0; i < nodes->points[point].count; i++)
            marks[nodes->shares.items[nodes->points[point].first + i].node] = true;
    return marks;
}

void dg_nodes_free(dg_nodes *nodes)
{
    free(nodes->places.items);
    free(nodes->points);
    free(nodes->shares.items);
    free(nodes->labels.items);
    *nodes = (dg_nodes){0};
}
