/* Prolongations P between the levels that come from the mesh. Each coarse space lies in the finer one, so
 * column j of P is coarse function j in the fine basis:
 *
 * - From a lower degree: the bases are nested, so P is an injection.
 * - From continuous functions: on a cell, the Lagrange function of a node has values v on the cell's lattice,
 *   and so the coefficients V^-1 v, for the Vandermonde matrix V. v is a unit vector, except beside hanging
 *   nodes.
 * - From continuous degree 1 to a higher one: P interpolates the hat functions at the finer nodes.
 *
 * Continuous functions have no jumps, so the penalty drops out of P^T A P and leaves a matrix that algebraic
 * multigrid can take. A component of degree 0 gets their means. */
#include "solvers/linear/multigrid/coarsening.h"

#include "core/mesh/quadrature.h"
#include "core/ranks/post.h"

#include <math.h>

/* An entry of P below this is rounding, beside functions of size 1. */
static const double negligible = 1e-13;

/* The weights that pick the unknowns of one layout from another. */
static dg_link link_layouts(dg_transfer *t, const dg_space *space, const dg_cell_layout *fine,
                            const dg_cell_layout *coarse, dg_error *error)
{
    const int first = t->weights.count;
    for (int c = 0; c < space->component_count; c++) {
        int positions[DG_MAX_BASIS];
        if (dg_component_size(coarse, c))
            dg_basis_subset(fine->type, fine->degrees[space->field_of[c]],
                            coarse->degrees[space->field_of[c]], positions);
        for (int i = 0; i < dg_component_size(coarse, c); i++)
            DG_PUSH(t->weights, ((dg_weight){fine->offsets[c] + positions[i], coarse->offsets[c] + i, 1}),
                    error);
    }
    return (dg_link){0, first, t->weights.count - first};
}

dg_transfer dg_transfer_from_lower(const dg_space *space, const dg_space *low, dg_error *error)
{
    dg_transfer t = {0};
    dg_link *links = dg_allocate(space->layouts.count, sizeof *links, error); /* by layout */
    for (int cell = 0; !error->status && cell < dg_cells_and_ghosts(space->mesh); cell++) {
        dg_link *link = &links[space->layout_numbers[cell]];
        if (!link->count)
            *link = link_layouts(&t, space, dg_layout_of(space, cell), dg_layout_of(low, cell), error);
        link->node = cell;
        dg_transfer_add_node(&t, dg_space_cell_size(low, cell), error);
        dg_transfer_next_row(&t, error);
        DG_PUSH(t.links, *link, error);
    }
    dg_transfer_next_row(&t, error);
    free(links);
    return t;
}

static int node_count(const dg_coarse_space *coarse)
{
    return dg_is_piecewise(coarse) ? dg_cells_and_ghosts(coarse->space->mesh) : coarse->nodes.places.count;
}

dg_transfer dg_transfer_with_nodes(const dg_coarse_space *coarse, dg_error *error)
{
    dg_transfer t = {0};
    for (int i = 0; i < node_count(coarse); i++)
        dg_transfer_add_node(&t, coarse->count, error);
    return t;
}

/* The function of one coarse node on one cell. Few differ, so their weights are made once, and looked up by
 * the bytes of this struct. The number of the cell's layout is a double so that those have no padding. */
typedef struct coarse_function {
    double layout;
    double values[DG_MAX_BASIS]; /* on the cell's lattice */
} coarse_function;

typedef struct prolongation {
    const dg_coarse_space *coarse;
    dg_transfer transfer;
    double *from_lattice[DG_CELL_TYPES]; /* V^-1, made on first use */
    dg_set functions;
    DG_LIST(dg_link) links; /* by function */
    dg_error *error;
} prolongation;

/* The block of P for one such function: its coefficients, once for each component. */
static void add_weights(prolongation *s, const coarse_function *function)
{
    const dg_space *space = s->coarse->space;
    const dg_cell_layout *layout = &space->layouts.items[(int)function->layout];
    const dg_cell_type type = layout->type;
    const bool is_piecewise = dg_is_piecewise(s->coarse);
    const int degree = s->coarse->nodes.degree, size = dg_basis_size(type, degree);
    double coefficients[DG_MAX_BASIS] = {1};
    if (!is_piecewise && !s->from_lattice[type])
        s->from_lattice[type] = dg_basis_from_lattice(type, degree, s->error);
    if (!is_piecewise && s->from_lattice[type])
        dg_basis_convert(s->from_lattice[type], size, size, 1, function->values, coefficients);
    for (int column = 0; column < s->coarse->count; column++) {
        const int c = s->coarse->components[column], own = layout->degrees[space->field_of[c]];
        if (own == DG_ABSENT)
            continue;
        int positions[DG_MAX_BASIS];
        dg_basis_subset(type, own, own ? degree : 0, positions);
        for (int i = 0; i < (own ? size : 1); i++)
            if (fabs(coefficients[i]) > negligible)
                DG_PUSH(s->transfer.weights,
                        ((dg_weight){layout->offsets[c] + positions[i], column, coefficients[i]}), s->error);
    }
}

/* Links the present cell to a coarse node, whose function there has `size` values. */
static void add_link(prolongation *s, int node, const coarse_function *function, int size)
{
    const int number = dg_set_add(&s->functions, function, (size_t)(1 + size) * sizeof(double), s->error);
    const bool is_new = number == s->links.count;
    if (is_new) {
        const int first = s->transfer.weights.count;
        add_weights(s, function);
        DG_PUSH(s->links, ((dg_link){0, first, s->transfer.weights.count - first}), s->error);
    }
    if (!s->error->status)
        DG_PUSH(s->transfer.links,
                ((dg_link){node, s->links.items[number].first, s->links.items[number].count}), s->error);
}

/* The weight of a node in the value at a point. */
static double share_of(const dg_nodes *nodes, dg_lattice_point point, int node)
{
    const struct dg_run_of_shares run = nodes->points[point];
    for (int i = run.first; i < run.first + run.count; i++)
        if (nodes->shares.items[i].node == node)
            return nodes->shares.items[i].weight;
    return 0;
}

bool dg_next_function(const dg_nodes *nodes, int cell, int size, int *node, double *values)
{
    int next = nodes->places.count;
    const struct dg_run_of_shares *points = nodes->points + (ptrdiff_t)cell * nodes->stride;
    for (int p = 0; p < size; p++)
        for (int i = points[p].first; i < points[p].first + points[p].count; i++) {
            const int candidate = nodes->shares.items[i].node;
            if (candidate > *node)
                next = dg_smaller(next, candidate);
        }
    *node = next;
    for (int p = 0; p < size; p++)
        values[p] = share_of(nodes, cell * nodes->stride + p, next);
    return next < nodes->places.count;
}

dg_transfer dg_transfer_to_cells(const dg_coarse_space *coarse, dg_error *error)
{
    const dg_mesh *mesh = coarse->space->mesh;
    const dg_nodes *nodes = &coarse->nodes;
    prolongation s = {coarse, dg_transfer_with_nodes(coarse, error), .error = error};
    coarse_function function;
    for (int cell = 0; !error->status && cell < dg_cells_and_ghosts(mesh); cell++) {
        const dg_cell_type type = mesh->cells[cell].type;
        const int size = dg_basis_size(type, nodes->degree);
        dg_transfer_next_row(&s.transfer, error);
        function.layout = coarse->space->layout_numbers[cell];
        for (int node = -1; nodes->points && dg_next_function(nodes, cell, size, &node, function.values);)
            add_link(&s, node, &function, size);
        if (dg_is_piecewise(coarse))
            add_link(&s, cell, &function, 0);
    }
    dg_transfer_next_row(&s.transfer, error);
    for (int type = 0; type < DG_CELL_TYPES; type++)
        free(s.from_lattice[type]);
    dg_set_free(&s.functions);
    free(s.links.items);
    return s.transfer;
}

/* The cell of a node, and its reference point there. A cell's constant is placed at the reference origin. */
static int place_of(const dg_coarse_space *coarse, int node, dg_rule *lattices[DG_CELL_TYPES],
                    const double **point, dg_error *error)
{
    static const double origin[3] = {0};
    const dg_nodes *nodes = &coarse->nodes;
    *point = origin;
    if (dg_is_piecewise(coarse))
        return node;
    const int cell = nodes->places.items[node] / nodes->stride;
    const dg_cell_type type = coarse->space->mesh->cells[cell].type;
    if (!lattices[type])
        lattices[type] = dg_lattice_rule(type, nodes->degree, error);
    if (lattices[type])
        *point = lattices[type]->points[nodes->places.items[node] % nodes->stride].at;
    return cell;
}

static void free_lattices(dg_rule *lattices[DG_CELL_TYPES])
{
    for (int type = 0; type < DG_CELL_TYPES; type++)
        free(lattices[type]);
}

/* With s = 1 - z the width of the section at height z: z for the apex, and (x or s - x) (y or s - y) / s for
 * a corner of the base. */
static double pyramid_hat(const int corner[3], const double *point)
{
    if (corner[2])
        return point[2];
    const double s = 1 - point[2];
    const double along_x = corner[0] ? point[0] : s - point[0], along_y = corner[1] ? point[1] : s - point[1];
    return s > 0 ? along_x * along_y / s : 0;
}

/* The function of degree 1 that is 1 at this corner and 0 at the others. A cell other than a pyramid is a
 * simplex times intervals, so it is the corner's barycentric coordinate times x_k or 1 - x_k for each of
 * those. */
static double hat(const dg_reference *cell, int corner, const double *point)
{
    const int *at = cell->corners[corner];
    if (cell == &dg_references[DG_PYRAMID])
        return pyramid_hat(at, point);
    double value = 1; /* The origin has 1 - sum x_k, and the corner on axis k has x_k. */
    for (int k = 0; k < cell->simplex_dim; k++)
        value -= point[k];
    for (int k = 0; k < cell->simplex_dim; k++)
        if (at[k])
            value = point[k];
    for (int k = cell->simplex_dim; k < cell->dim; k++)
        value *= at[k] ? point[k] : 1 - point[k];
    return value;
}

/* P(node, vertex) = sum over the corners i of the node's cell of hat_i(node) share(i, vertex). A corner has
 * the share 1 of its own vertex, unless it hangs. */
dg_transfer dg_transfer_to_nodes(const dg_coarse_space *fine, const dg_coarse_space *coarse, dg_error *error)
{
    dg_transfer t = dg_transfer_with_nodes(coarse, error);
    dg_rule *lattices[DG_CELL_TYPES] = {0};
    for (int node = 0; !error->status && node < fine->nodes.places.count; node++) {
        const double *point = NULL;
        const int cell = place_of(fine, node, lattices, &point, error);
        const dg_reference *reference = &dg_references[fine->space->mesh->cells[cell].type];
        dg_transfer_next_row(&t, error);
        double shares[DG_MAX_CORNERS];
        for (int vertex = -1;
             dg_next_function(&coarse->nodes, cell, reference->corner_count, &vertex, shares);) {
            double weight = 0;
            for (int i = 0; i < reference->corner_count; i++)
                weight += hat(reference, i, point) * shares[i];
            if (fabs(weight) < negligible)
                continue;
            DG_PUSH(t.links, ((dg_link){vertex, t.weights.count, fine->count}), error);
            for (int c = 0; c < fine->count; c++)
                DG_PUSH(t.weights, ((dg_weight){c, c, weight}), error);
        }
    }
    dg_transfer_next_row(&t, error);
    free_lattices(lattices);
    return t;
}

/* The rigid rotations of the vector that starts at this column, if one does and it is continuous. */
static int rotations_at(const dg_coarse_space *coarse, int column)
{
    const dg_space *space = coarse->space;
    const int dim = space->mesh->dim, first = coarse->components[column], field = space->field_of[first];
    const bool is_vector = space->fields[field].size == dim && first == space->first_components[field] &&
                           column + dim <= coarse->count;
    return is_vector && !dg_is_piecewise(coarse) ? dim * (dim - 1) / 2 : 0;
}

/* Sets the near-null space at x, in a row of `count` modes for each component. The first columns are the
 * constants. Then come the rotations: in the plane of axes r and s = r + 1 mod 3, u_r = -x_s and u_s = x_r.
 */
static void set_modes(const dg_coarse_space *coarse, const double x[3], ptrdiff_t count, double *rows)
{
    for (int c = 0, rotation = coarse->count; c < coarse->count; c++) {
        rows[c * count + c] = 1;
        for (int r = 0; r < rotations_at(coarse, c); r++, rotation++) {
            const int s = (r + 1) % 3;
            rows[(c + r) * count + rotation] = -x[s];
            rows[(c + s) * count + rotation] = x[r];
        }
    }
}

dg_modes dg_modes_of(const dg_coarse_space *coarse, dg_error *error)
{
    dg_modes modes = {.count = coarse->count};
    for (int c = 0; c < coarse->count; c++)
        modes.count += rotations_at(coarse, c);
    const dg_index stride = (dg_index)coarse->count * modes.count;
    modes.values = dg_allocate(node_count(coarse) * stride, sizeof(double), error);
    dg_rule *lattices[DG_CELL_TYPES] = {0};
    for (int node = 0; modes.values && node < node_count(coarse); node++) {
        const double *point = NULL;
        const int cell = place_of(coarse, node, lattices, &point, error);
        double x[3];
        dg_cell_map(coarse->space->mesh, cell, point, x, NULL);
        set_modes(coarse, x, modes.count, modes.values + node * stride);
    }
    free_lattices(lattices);
    return modes;
}

/* A key for a node that is the same on every rank that has it. */
static dg_index key_of(const dg_coarse_space *coarse, int node, bool *is_own)
{
    const dg_mesh *mesh = coarse->space->mesh;
    if (dg_is_piecewise(coarse)) {
        *is_own = node < mesh->cell_count;
        return mesh->cells[node].id;
    }
    const dg_index key = coarse->nodes.labels.count ? coarse->nodes.labels.items[node] : node;
    *is_own = key >> DG_LABEL_BITS == dg_rank(mesh->communicator);
    return key;
}

/* Each rank numbers its own nodes after those of the lower ranks, and looks up all of its nodes by key. The
 * numbers are doubles because dg_look_up carries those, and the result takes the place of the keys. */
dg_index *dg_number_coarse_space(const dg_coarse_space *coarse, dg_index *own_size, dg_error *error)
{
    dg_communicator *ranks = dg_ranks_of(coarse->space);
    const int count = node_count(coarse);
    dg_index *keys = dg_allocate(2 * (dg_index)count, sizeof *keys, error),
             *own_keys = keys ? keys + count : NULL;
    double *own_firsts = dg_allocate(count, sizeof *own_firsts, error);
    int own_count = 0;
    *own_size = 0;
    for (int node = 0; own_firsts && node < count; node++) {
        bool is_own = false;
        own_keys[own_count] = keys[node] = key_of(coarse, node, &is_own);
        own_firsts[own_count] = (double)*own_size;
        own_count += is_own;
        *own_size += is_own ? coarse->count : 0;
    }
    const dg_index before = dg_count_before(ranks, *own_size, error);
    for (int i = 0; i < own_count; i++)
        own_firsts[i] += (double)before;
    double *firsts =
        dg_look_up(ranks, &(dg_entries){own_count, own_keys, .values = own_firsts}, count, keys, error);
    for (int node = 0; firsts && node < count; node++)
        keys[node] = (dg_index)firsts[node];
    free(firsts);
    free(own_firsts);
    return keys;
}
