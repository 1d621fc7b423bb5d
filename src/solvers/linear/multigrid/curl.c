/* Under curl curl the gradients of continuous functions have next to no energy, however rough they are. No
 * smoother on the cells sees them, so they get a branch of their own, as in Hiptmair and Xu's method.
 *
 * On simplices the potentials are of degree p + 1. On other cells only those of degree p have their gradients
 * in the space. Quadrilaterals and hexahedra then leave one more family, the *top modes*: along each edge,
 * the tangent times the polynomial of degree p. These are of low energy where they vary slowly from an edge
 * to the parallel ones.
 *
 * Both kinds are interpolated on each cell's lattice. That is exact on affine cells, and on others it keeps
 * the tangential parts together at the points of the faces. */
#include "solvers/linear/multigrid/coarsening.h"

#include "core/mesh/quadrature.h"

#include <math.h>
#include <string.h>

/* The gradient in space of a function that has this one on the reference cell. */
static void map_gradient(int dim, double inverse[3][3], const double reference[3], double gradient[3])
{
    for (int k = 0; k < dim; k++) {
        gradient[k] = 0;
        for (int a = 0; a < dim; a++)
            gradient[k] += reference[a] * inverse[a][k];
    }
}

static void invert_map(const dg_mesh *mesh, int cell, const double point[3], double inverse[3][3])
{
    double x[3], jacobian[3][3];
    dg_cell_map(mesh, cell, point, x, jacobian);
    dg_invert_small(mesh->dim, jacobian, inverse);
}

/* n . B n / trace B, where B couples the field's means across a face, and so is its penalty. */
static double normal_share(const dg_matrix *matrix, int field, const dg_mesh_face *face)
{
    const dg_space *space = matrix->space;
    const dg_mesh *mesh = space->mesh;
    const dg_placement *placement = dg_mesh_placement(mesh, face->placements[0]);
    double centre[3], point[3], inverse[3][3], reference[3], n[3];
    dg_reference_centre(placement->from, centre);
    dg_place(placement, centre, point);
    dg_placement_normal(placement, reference);
    invert_map(mesh, face->cells[0], point, inverse);
    map_gradient(mesh->dim, inverse, reference, n);

    const double *block = dg_block_values(matrix, dg_matrix_find(matrix, face->cells[0], face->cells[1]));
    const int *rows = dg_layout_of(space, face->cells[0])->offsets + space->first_components[field],
              *columns = dg_layout_of(space, face->cells[1])->offsets + space->first_components[field];
    const ptrdiff_t height = dg_node_size(matrix, face->cells[0]);
    double normal = 0, trace = 0, square = 0;
    for (int c = 0; c < mesh->dim; c++) {
        for (int r = 0; r < mesh->dim; r++)
            normal += n[r] * block[columns[c] * height + rows[r]] * n[c];
        trace += block[columns[c] * height + rows[c]];
        square += n[c] * n[c];
    }
    return normal / (square * trace);
}

bool dg_is_under_curl(const dg_matrix *matrix, int field, dg_error *error)
{
    enum { SAMPLES = 200 };
    const double small = 0.05; /* It is 0 on a flat face, and about 1 / dim for diffusion. */
    const dg_space *space = matrix->space;
    const dg_mesh *mesh = space->mesh;
    if (mesh->dim < 2 || space->fields[field].size != mesh->dim || space->least_degrees[field] < 1)
        return false;
    int votes = 0;
    for (int i = 0; i < mesh->faces.count; i += 1 + mesh->faces.count / SAMPLES) {
        const dg_mesh_face *face = &mesh->faces.items[i];
        if (!dg_on_boundary(face) && !face->periodic && face->cells[0] < mesh->cell_count &&
            dg_is_present(space, face->cells[0], field) && dg_is_present(space, face->cells[1], field))
            votes += fabs(normal_share(matrix, field, face)) < small ? 1 : -1;
    }
    return dg_total(mesh->communicator, votes, error) > 0;
}

int dg_potential_degree(const dg_space *space, int field)
{
    const dg_mesh *mesh = space->mesh;
    const bool is_simplicial =
        mesh->type_counts[mesh->dim == 2 ? DG_TRIANGLE : DG_TETRAHEDRON] == mesh->total_cells;
    return dg_smaller(space->least_degrees[field] + is_simplicial, DG_MAX_DEGREE);
}

/* ---- Interpolation ---- */

/* What one type of cell needs. */
typedef struct tables {
    dg_rule *lattice;     /* of the field's least degree */
    double *from_lattice; /* V^-1 for that */
    double
        *gradients; /* [point][axis][function]: of the potentials that are 1 at one point of their lattice */
} tables;

typedef struct interpolator {
    const dg_coarse_space *coarse;
    int field, degree;
    tables by_type[DG_CELL_TYPES];
    double (*inverses)[3][3]; /* of the present cell's map, by point */
    double (*vectors)[3];     /* the present function in reference components, by point */
    dg_transfer transfer;
    dg_error *error;
} interpolator;

static void tabulate_gradients(const interpolator *s, dg_cell_type type, tables *t)
{
    const int degree = s->coarse->nodes.degree, dim = dg_references[type].dim;
    const ptrdiff_t size = dg_basis_size(type, degree);
    double *from_lattice = dg_basis_from_lattice(type, degree, s->error),
           *basis = dg_allocate(4 * size, sizeof *basis, s->error);
    t->gradients = dg_allocate(t->lattice->count * size * 3, sizeof(double), s->error);
    for (ptrdiff_t p = 0; t->gradients && p < t->lattice->count; p++) {
        dg_basis_evaluate(type, degree, t->lattice->points[p].at, basis, size);
        for (ptrdiff_t a = 0; a < dim; a++)
            for (ptrdiff_t mode = 0; mode < size; mode++)
                for (ptrdiff_t f = 0; f < size; f++)
                    t->gradients[(p * 3 + a) * size + f] +=
                        basis[(1 + a) * size + mode] * from_lattice[mode * size + f];
    }
    free(from_lattice);
    free(basis);
}

/* Starts a cell's row. Returns NULL if it has no links. */
static const tables *start_cell(interpolator *s, int cell)
{
    const dg_mesh *mesh = s->coarse->space->mesh;
    const dg_cell_type type = mesh->cells[cell].type;
    tables *t = &s->by_type[type];
    dg_transfer_next_row(&s->transfer, s->error);
    if (!t->lattice && (t->lattice = dg_lattice_rule(type, s->degree, s->error))) {
        t->from_lattice = dg_basis_from_lattice(type, s->degree, s->error);
        tabulate_gradients(s, type, t);
    }
    if (s->error->status || !t->lattice || !dg_is_present(s->coarse->space, cell, s->field))
        return NULL;
    for (int p = 0; p < t->lattice->count; p++)
        invert_map(mesh, cell, t->lattice->points[p].at, s->inverses[p]);
    return t;
}

/* Links the cell to a coarse node, whose function is the present one. */
static void add_link(interpolator *s, int cell, int node)
{
    const double negligible = 1e-13;
    const dg_space *space = s->coarse->space;
    const dg_cell_layout *layout = dg_layout_of(space, cell);
    const int size = dg_basis_size(layout->type, s->degree), dim = space->mesh->dim;
    double values[3][DG_MAX_BASIS], coefficients[DG_MAX_BASIS], largest = 0;
    int positions[DG_MAX_BASIS];
    for (int p = 0; p < size; p++) {
        double vector[3];
        map_gradient(dim, s->inverses[p], s->vectors[p], vector);
        for (int k = 0; k < dim; k++)
            largest = fmax(largest, fabs(values[k][p] = vector[k]));
    }
    dg_basis_subset(layout->type, layout->degrees[s->field], s->degree, positions);
    const int first = s->transfer.weights.count;
    for (int k = 0; k < dim; k++) {
        const int offset = layout->offsets[space->first_components[s->field] + k];
        dg_basis_convert(s->by_type[layout->type].from_lattice, size, size, 1, values[k], coefficients);
        for (int i = 0; i < size; i++)
            if (fabs(coefficients[i]) > negligible * largest)
                DG_PUSH(s->transfer.weights, ((dg_weight){offset + positions[i], 0, coefficients[i]}),
                        s->error);
    }
    DG_PUSH(s->transfer.links, ((dg_link){node, first, s->transfer.weights.count - first}), s->error);
}

static dg_transfer interpolate(const dg_coarse_space *coarse,
                               void (*add_links)(interpolator *s, int cell, const tables *t), dg_error *error)
{
    const int field = coarse->space->field_of[coarse->components[0]];
    interpolator s = {coarse,
                      field,
                      coarse->space->least_degrees[field],
                      .inverses = dg_allocate(DG_MAX_BASIS, sizeof *s.inverses, error),
                      .vectors = dg_allocate(DG_MAX_BASIS, sizeof *s.vectors, error),
                      .transfer = dg_transfer_with_nodes(coarse, error),
                      .error = error};
    for (int cell = 0; !error->status && cell < dg_cells_and_ghosts(coarse->space->mesh); cell++) {
        const tables *t = start_cell(&s, cell);
        if (t)
            add_links(&s, cell, t);
    }
    dg_transfer_next_row(&s.transfer, error);
    for (int type = 0; type < DG_CELL_TYPES; type++) {
        free(s.by_type[type].lattice);
        free(s.by_type[type].from_lattice);
        free(s.by_type[type].gradients);
    }
    free(s.inverses);
    free(s.vectors);
    return s.transfer;
}

/* ---- The two families ---- */

static void add_gradients(interpolator *s, int cell, const tables *t)
{
    const dg_nodes *nodes = &s->coarse->nodes;
    const int size = dg_basis_size(s->coarse->space->mesh->cells[cell].type, nodes->degree);
    double values[DG_MAX_BASIS];
    for (int node = -1; dg_next_function(nodes, cell, size, &node, values);) {
        dg_basis_convert(t->gradients, 3 * t->lattice->count, size, 1, values, s->vectors[0]);
        add_link(s, cell, node);
    }
}

dg_transfer dg_transfer_from_potentials(const dg_coarse_space *potentials, dg_error *error)
{
    return interpolate(potentials, add_gradients, error);
}

/* The axis along which a point of the lattice of degree 2 is the middle of an edge, or -1. */
static int edge_axis(int dim, const int point[3])
{
    int axis = -1, middles = 0;
    for (int a = 0; a < dim; a++)
        if (point[a] == 1) {
            axis = a;
            middles++;
        }
    return middles == 1 ? axis : -1;
}

enum { MOST_POINTS = 27 }; /* of that lattice */

dg_nodes dg_edge_nodes(const dg_mesh *mesh, dg_error *error)
{
    dg_nodes nodes = dg_mesh_nodes(mesh, 2, error);
    int points[MOST_POINTS][3], count = 0, *numbers = dg_allocate(nodes.places.count, sizeof *numbers, error);
    dg_lattice(mesh->usual_type, 2, points);
    for (int node = 0; numbers && node < nodes.places.count; node++) {
        const bool is_edge = edge_axis(mesh->dim, points[nodes.places.items[node] % nodes.stride]) >= 0;
        numbers[node] = is_edge ? count++ : -1;
        if (is_edge)
            nodes.places.items[numbers[node]] = nodes.places.items[node];
        if (is_edge && nodes.labels.count)
            nodes.labels.items[numbers[node]] = nodes.labels.items[node];
    }
    for (int i = 0; numbers && i < nodes.shares.count; i++)
        nodes.shares.items[i].node = numbers[nodes.shares.items[i].node];
    nodes.places.count = count;
    nodes.labels.count = dg_smaller(nodes.labels.count, count);
    free(numbers);
    return nodes;
}

/* Turning an edge round changes a top mode by (-1)^(p + 1). So that all cells agree, each edge points along a
 * direction to which no mesh is likely to be square. */
static double edge_sign(const interpolator *s, int cell, const int middle[3], int axis)
{
    static const double direction[3] = {0.8143, 0.4729, 0.3367};
    const dg_mesh *mesh = s->coarse->space->mesh;
    double x[3], jacobian[3][3], along = 0;
    dg_cell_map(mesh, cell, (double[]){middle[0] / 2.0, middle[1] / 2.0, middle[2] / 2.0}, x, jacobian);
    for (int k = 0; k < mesh->dim; k++)
        along += direction[k] * jacobian[k][axis];
    return along < 0 && s->degree % 2 == 0 ? -1 : 1;
}

static void set_top_mode(interpolator *s, const dg_rule *lattice, const int middle[3], int axis, double sign)
{
    for (int p = 0; p < lattice->count; p++) {
        const double *at = lattice->points[p].at;
        double legendre[DG_MAX_DEGREE + 1];
        dg_basis_evaluate(DG_LINE, s->degree, (double[]){at[axis], 0, 0}, legendre, 0);
        memset(s->vectors[p], 0, sizeof s->vectors[p]);
        s->vectors[p][axis] = sign * legendre[s->degree];
        for (int a = 0; a < s->coarse->space->mesh->dim; a++)
            s->vectors[p][axis] *= a == axis ? 1 : middle[a] ? at[a] : 1 - at[a];
    }
}

/* An edge that hangs has none. */
static void add_top_modes(interpolator *s, int cell, const tables *t)
{
    const dg_mesh *mesh = s->coarse->space->mesh;
    const dg_nodes *nodes = &s->coarse->nodes;
    int points[MOST_POINTS][3] = {{0}};
    dg_lattice(mesh->usual_type, 2, points);
    for (int i = 0; i < nodes->stride; i++) {
        const struct dg_run_of_shares run = nodes->points[cell * nodes->stride + i];
        const int axis = edge_axis(mesh->dim, points[i]);
        if (axis < 0 || run.count != 1 || nodes->shares.items[run.first].node < 0)
            continue;
        set_top_mode(s, t->lattice, points[i], axis, edge_sign(s, cell, points[i], axis));
        add_link(s, cell, nodes->shares.items[run.first].node);
    }
}

dg_transfer dg_transfer_from_top_modes(const dg_coarse_space *edges, dg_error *error)
{
    return interpolate(edges, add_top_modes, error);
}

/* ---- Their matrices ---- */

void dg_regularise(dg_matrix *coarse, const dg_transfer *transfer, const dg_matrix *fine, dg_error *error)
{
    const double rounding = 1e-13, shift = 1e-8;
    double *uncancelled = dg_allocate(coarse->graph.count, sizeof *uncancelled, error);
    for (int cell = 0; uncancelled && cell < fine->graph.count; cell++) {
        const double *block = dg_block_values(fine, dg_matrix_find(fine, cell, cell));
        const ptrdiff_t stride = dg_node_size(fine, cell) + 1;
        EACH_LINK (link, transfer, cell)
            EACH_WEIGHT (w, transfer, link)
                uncancelled[link->node] += w->value * w->value * fabs(block[w->row * stride]);
    }
    for (int node = 0; uncancelled && node < coarse->graph.count; node++) {
        const int block = dg_matrix_find(coarse, node, node);
        double *entry = block < 0 ? NULL : dg_block_values(coarse, block);
        if (entry)
            *entry = fabs(*entry) < rounding * uncancelled[node] ? uncancelled[node] : *entry * (1 + shift);
    }
    free(uncancelled);
}
