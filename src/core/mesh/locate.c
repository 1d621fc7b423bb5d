/* Finds the cell that holds a point, or the curved wall that it belongs to. */
#include "core/mesh/cell_tree.h"
#include "core/mesh/facet.h"
#include "core/text.h"

#include <float.h>
#include <string.h>

/* In reference coordinates, how far outside a cell a point may be: to be in it, and to go to it for lack of
 * anything better, as when it is given to a few digits. */
static const double inside = 1e-12, nearly_inside = 1e-3;

/* This rank's best cell so far. */
typedef struct find {
    int cell;
    double point[3];
    double miss; /* the less the better */
} find;

/* Leaves a cell only to the rank with the least miss, and of those the least id. Returns that miss, or
 * infinity. */
static double keep_best(const dg_mesh *mesh, find *best, dg_error *error)
{
    const double least =
        dg_reduced(mesh->communicator, DG_MIN, best->cell < 0 ? HUGE_VAL : best->miss, error);
    const double id = best->cell >= 0 && best->miss == least ? (double)mesh->cells[best->cell].id : HUGE_VAL;
    if (id != dg_reduced(mesh->communicator, DG_MIN, id, error) || isinf(id))
        best->cell = -1;
    return least;
}

/* ---- In a cell ---- */

/* Newton's method. It returns how far outside the reference cell the point is, beyond what the rounding of x
 * explains. Damping keeps it near the cell, where the map can be trusted. But the way to a point of a thin
 * curved cell starts along a tangent, which leaves the cell by many times its thickness. */
double dg_invert_cell_map(const dg_mesh *mesh, int cell, const double x[3], bool is_damped, double point[3])
{
    enum { STEPS = 30 };
    const double converged = 1e-8; /* The error after such a step is its square. */
    dg_reference_centre(mesh->cells[cell].type, point);
    for (int step = 0; step < STEPS; step++) {
        double image[3], jacobian[3][3], inverse[3][3], change[3] = {0}, length = 0, rounding = 0;
        dg_cell_map(mesh, cell, point, image, jacobian);
        dg_invert_small(mesh->dim, jacobian, inverse);
        for (int a = 0; a < mesh->dim; a++) {
            for (int k = 0; k < mesh->dim; k++) {
                change[a] += inverse[a][k] * (x[k] - image[k]);
                rounding += DG_ROUNDINGS * DBL_EPSILON * fabs(inverse[a][k] * x[k]);
            }
            length += fabs(change[a]);
        }
        for (int a = 0; a < mesh->dim; a++)
            point[a] += is_damped ? change[a] / fmax(1, 2 * length) : change[a];
        const double excess = dg_reference_excess(mesh->cells[cell].type, point);
        rounding = fmin(rounding, nearly_inside); /* as the map may be singular here */
        if (length < converged + rounding)
            return excess - rounding;
        if (!isfinite(length) || (is_damped && !(excess < 1)))
            break;
    }
    return HUGE_VAL;
}

typedef struct search {
    const dg_mesh *mesh;
    const char *preferred;
    double x[3];
    bool is_damped;
    find best;
} search;

/* Of cells that hold a point, that of the least rank wins. */
static double rank_of(const dg_mesh *mesh, const char *preferred, int cell)
{
    if (cell < 0)
        return -1;
    const bool is_last = preferred && !dg_mesh_tag_in(mesh, false, mesh->cells[cell].tag, preferred);
    return (double)(mesh->cells[cell].id + (is_last ? mesh->total_cells : 0));
}

static void try_cell(int cell, void *context)
{
    search *s = context;
    const bool is_earlier =
        rank_of(s->mesh, s->preferred, cell) < rank_of(s->mesh, s->preferred, s->best.cell);
    if ((s->best.miss <= inside && !is_earlier) || (!s->is_damped && s->mesh->cells[cell].affine))
        return;
    find next = {.cell = cell};
    next.miss = fmax(inside, dg_invert_cell_map(s->mesh, cell, s->x, s->is_damped, next.point));
    if (next.miss < s->best.miss || (next.miss == s->best.miss && is_earlier))
        s->best = next;
}

static find search_cells(const dg_mesh *mesh, const char *preferred, const dg_cell_tree *tree,
                         const double *x)
{
    search s = {mesh, preferred, .is_damped = true, .best = {.cell = -1, .miss = nearly_inside}};
    memcpy(s.x, x, (size_t)mesh->dim * sizeof *x);
    dg_visit_cells_near(tree, s.x, try_cell, &s);
    s.is_damped = false;
    if (s.best.miss > inside)
        dg_visit_cells_near(tree, s.x, try_cell, &s);
    return s.best;
}

/* ---- On a wall ---- */

/* Whether x is within a few widths of a boundary face, as that was before refinement. */
static bool is_near_wall(const dg_mesh *mesh, const dg_mesh_face *face, const double x[3])
{
    const double widths = 16; /* The coefficients of a line sum to 0.29 of its length. */
    const dg_cell *cell = &mesh->cells[face->cells[0]];
    const int size = dg_on_boundary(face) ? dg_basis_size(cell->type, mesh->degree) : 0;
    const double *coefficients = mesh->geometry + cell->geometry;
    double distance = 0, reach = 0;
    for (int i = 0; i < mesh->dim * size; i++)
        if (i % size == 0) /* The first coefficient of each coordinate is its mean. */
            distance += fabs(coefficients[i] - x[i / size]);
        else
            reach += fabs(coefficients[i]);
    return size && distance <= ldexp(widths, cell->level - cell->shaped_level) * reach;
}

/* The nearest point of the faces that x is in front of. At the rim of a cylinder, that leaves out the lid. */
static const dg_mesh_face *search_walls(const dg_mesh *mesh, const double x[3], find *best)
{
    const double in_front = 0.25; /* the least cosine to the normal */
    const dg_mesh_face *found = NULL;
    for (const dg_mesh_face *face = mesh->faces.items; face < mesh->faces.items + mesh->faces.count; face++) {
        if (!is_near_wall(mesh, face, x))
            continue;
        find next = {.cell = face->cells[0]};
        const dg_wall_point nearest = dg_nearest_on_face(mesh, face, x, next.point);
        next.miss = dg_distance(x, nearest.x);
        if (dg_height(x, nearest.x, nearest.normal) >= in_front * next.miss &&
            (next.miss < best->miss || (next.miss == best->miss && next.cell < best->cell))) {
            *best = next;
            found = face;
        }
    }
    return found;
}

/* Twice the h theta / 8 of a circle. Beside a much smaller face, as a fillet's, a long one is taken to be
 * flat. */
static double gap_of(const dg_facet *facet, const dg_facet *other, const dg_kink *kink)
{
    const double grading = 4;
    return fmin(facet->span * kink->width, grading * other->span * dg_facet_extent(other, kink->direction)) *
           kink->angle / 4;
}

/* How far from the facet the true wall may be, going by the other facet. After refinement the kinks are up to
 * a span away. Curved faces may miss their wall without a kink, by a part of the gap that chords would leave.
 */
double dg_gap_beside(const dg_facet *facet, const dg_facet *other, int degree)
{
    const double gain = 16; /* of each degree, if the curvature changes by up to twice itself along a face */
    const dg_kink turn = dg_kink_between(facet, facet->centre.normal, other->centre.normal);
    const double chord_gap = gap_of(facet, other, &turn);
    const double hidden_gap = facet->bend > 0 ? chord_gap * pow(gain, 1 - degree) : 0;
    double gap = 0;
    for (int i = 0; i < facet->corner_count; i++)
        for (int j = 0; j < other->corner_count; j++) {
            const dg_wall_point *own = &facet->corners[i], *far = &other->corners[j];
            const dg_kink kink = dg_kink_between(facet, own->normal, far->normal);
            const bool meet = dg_corners_meet(facet, i, other, j);
            const bool in_span =
                dg_distance(own->x, far->x) < 2 * (facet->span - 1) * facet->radius &&
                fabs(dg_height(far->x, own->x, turn.direction)) < (facet->span - 1) * turn.width;
            if (meet || in_span)
                gap = fmax(gap, fmax(hidden_gap, meet || facet->bend == 0 ? gap_of(facet, other, &kink) : 0));
        }
    return gap;
}

/* All ranks get the facet of the one that gives a face. Its bytes go as numbers, in a sum with zeros. */
static dg_facet share_facet(const dg_mesh *mesh, const dg_mesh_face *face, dg_error *error)
{
    union {
        dg_facet facet;
        unsigned char bytes[sizeof(dg_facet)];
    } shared = {.bytes = {0}};
    double numbers[sizeof shared];
    if (face)
        shared.facet = dg_facet_of(mesh, face);
    for (int i = 0; i < DG_COUNT(numbers); i++)
        numbers[i] = shared.bytes[i];
    dg_reduce(mesh->communicator, DG_SUM, DG_COUNT(numbers), numbers, error);
    for (int i = 0; i < DG_COUNT(numbers); i++)
        shared.bytes[i] = (unsigned char)numbers[i];
    return shared.facet;
}

/* Whether x is in the gap between a face and the curved wall that it stands for. */
static bool find_wall(const dg_mesh *mesh, const double x[3], find *best, dg_error *error)
{
    const dg_mesh_face *nearest = search_walls(mesh, x, best);
    const double distance = keep_best(mesh, best, error);
    if (isinf(distance))
        return false;
    const dg_facet facet = share_facet(mesh, best->cell < 0 ? NULL : nearest, error);
    double gap = 0;
    for (const dg_mesh_face *face = mesh->faces.items; face < mesh->faces.items + mesh->faces.count; face++)
        if (is_near_wall(mesh, face, x)) {
            const dg_facet other = dg_facet_of(mesh, face);
            gap = fmax(gap, dg_gap_beside(&facet, &other, mesh->degree));
        }
    return distance <= dg_reduced(mesh->communicator, DG_MAX, gap, error);
}

/* For a point that no cell quite holds. */
static void settle(const dg_mesh *mesh, const double *x, find *best, dg_error *error)
{
    double at[3] = {0};
    memcpy(at, x, (size_t)mesh->dim * sizeof *x);
    find on_wall = {.cell = -1, .miss = HUGE_VAL};
    const double excess = keep_best(mesh, best, error);
    dg_point_text place;
    if (mesh->dim > 1 && find_wall(mesh, at, &on_wall, error))
        *best = on_wall;
    else if (isinf(excess))
        dg_fail(error, DG_BAD_INPUT, "the point %s is outside the mesh",
                dg_format_point(&place, mesh->dim, x));
}

dg_status dg_mesh_locate(const dg_mesh *mesh, const char *preferred, int count, const double *x,
                         dg_location *locations, dg_error *error)
{
    const dg_cell_tree *tree = dg_mesh_tree(mesh, error);
    double *holders =
        dg_allocate(count, sizeof *holders, error); /* the least rank of a cell that holds the point */
    for (ptrdiff_t i = 0; holders && i < count; i++) {
        const find best = search_cells(mesh, preferred, tree, x + i * mesh->dim);
        locations[i] = (dg_location){best.cell, {best.point[0], best.point[1], best.point[2]}};
        holders[i] = best.miss <= inside ? rank_of(mesh, preferred, best.cell) : HUGE_VAL;
    }
    dg_reduce(mesh->communicator, DG_MIN, count, holders, error);
    for (ptrdiff_t i = 0; !error->status && i < count; i++)
        if (isinf(holders[i])) {
            find best = search_cells(mesh, preferred, tree, x + i * mesh->dim);
            settle(mesh, x + i * mesh->dim, &best, error);
            locations[i] = (dg_location){best.cell, {best.point[0], best.point[1], best.point[2]}};
        } else if (locations[i].cell >= 0 && rank_of(mesh, preferred, locations[i].cell) != holders[i]) {
            locations[i].cell = -1;
        }
    free(holders);
    return error->status;
}
