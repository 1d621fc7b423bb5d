#include "core/data/finder.h"

#include "core/mesh/cell_tree.h"
#include "core/mesh/facet.h"

#include <string.h>

/* In reference coordinates: how deep a point must be for no other cell to hold it, and how far outside it may
 * be and still go to the cell, which is as far as the tree looks. */
static const double well_inside = -1e-6, nearly_inside = 1e-2;

/* point = centre + inverse (x - image), exactly in an affine cell. */
typedef struct chart {
    double image[3], inverse[3][3];
    int first_wall; /* or -1 */
} chart;

typedef struct wall {
    const dg_mesh_face *face;
    dg_facet facet;
    int next; /* of the same cell, or -1 */
} wall;

struct dg_finder {
    const dg_mesh *mesh;
    const dg_cell_tree *tree;
    double centres[DG_CELL_TYPES][3];
    chart *charts;
    DG_LIST(wall) walls;
    double least_radius, widest_gap; /* of the walls; the second is a bound */
};

dg_finder *dg_finder_create(const dg_mesh *mesh, dg_error *error)
{
    dg_finder *finder = dg_allocate(1, sizeof *finder, error);
    if (!finder)
        return NULL;
    *finder = (dg_finder){mesh, dg_mesh_tree(mesh, error), .least_radius = HUGE_VAL};
    finder->charts = dg_allocate(mesh->cell_count, sizeof(chart), error);
    for (int type = DG_LINE; type < DG_CELL_TYPES; type++)
        dg_reference_centre((dg_cell_type)type, finder->centres[type]);
    for (int cell = 0; finder->charts && cell < mesh->cell_count; cell++) {
        chart *own = &finder->charts[cell];
        double jacobian[3][3];
        dg_cell_map(mesh, cell, finder->centres[mesh->cells[cell].type], own->image, jacobian);
        dg_invert_small(mesh->dim, jacobian, own->inverse);
        own->first_wall = -1;
    }
    for (int i = 0; finder->charts && mesh->dim > 1 && i < mesh->faces.count; i++) {
        const dg_mesh_face *face = &mesh->faces.items[i];
        if (!dg_on_boundary(face))
            continue;
        int *first = &finder->charts[face->cells[0]].first_wall;
        const wall own = {face, dg_facet_of(mesh, face), *first};
        *first = DG_PUSH(finder->walls, own, error) ? finder->walls.count - 1 : -1;
        finder->least_radius = fmin(finder->least_radius, own.facet.radius);
        finder->widest_gap = fmax(finder->widest_gap, own.facet.span * own.facet.radius);
    }
    if (!error->status)
        return finder;
    dg_finder_destroy(finder);
    return NULL;
}

void dg_finder_destroy(dg_finder *finder)
{
    if (!finder)
        return;
    free(finder->charts);
    free(finder->walls.items);
    free(finder);
}

void dg_inverse_jacobian(const dg_finder *finder, const dg_location *location, double inverse[3][3])
{
    if (finder->mesh->cells[location->cell].affine) {
        memcpy(inverse, finder->charts[location->cell].inverse, sizeof finder->charts->inverse);
        return;
    }
    double x[3], jacobian[3][3];
    dg_cell_map(finder->mesh, location->cell, location->point, x, jacobian);
    dg_invert_small(finder->mesh->dim, jacobian, inverse);
}

typedef struct search {
    const dg_finder *finder;
    const double *x;
    bool is_damped;
    dg_location best;
    double miss; /* of the best: its excess, or the distance from its wall */
} search;

/* ---- In a cell ---- */

static void try_cell(int cell, void *context)
{
    search *s = context;
    const dg_mesh *mesh = s->finder->mesh;
    const dg_cell *own = &mesh->cells[cell];
    const chart *map = &s->finder->charts[cell];
    if (s->miss < well_inside)
        return;
    dg_location next = {.cell = cell};
    for (int a = 0; own->affine && a < mesh->dim; a++) {
        for (int k = 0; k < mesh->dim; k++)
            next.point[a] += map->inverse[a][k] * (s->x[k] - map->image[k]);
        next.point[a] += s->finder->centres[own->type][a];
    }
    if (!own->affine && isinf(dg_invert_cell_map(mesh, cell, s->x, s->is_damped, next.point)))
        return;
    const double excess = dg_reference_excess(own->type, next.point);
    if (excess < s->miss || (excess == s->miss && cell < s->best.cell)) {
        s->best = next;
        s->miss = excess;
    }
}

/* ---- Beside a wall ---- */

typedef struct gap_search {
    const dg_finder *finder;
    const dg_facet *facet;
    double distance;
    bool is_explained;
} gap_search;

static void try_neighbours(int cell, void *context)
{
    gap_search *s = context;
    const wall *walls = s->finder->walls.items;
    for (int i = s->finder->charts[cell].first_wall; i >= 0 && !s->is_explained; i = walls[i].next)
        s->is_explained = s->distance <= dg_gap_beside(s->facet, &walls[i].facet, s->finder->mesh->degree);
}

/* Whether the kinks around a facet show a curved wall that may be this far from it. Thin cells make little of
 * `nearly_inside`, so the same share of the facet's width is allowed too. */
static bool is_within_gap(const dg_finder *finder, const dg_facet *facet, double distance)
{
    gap_search s = {finder, facet, distance, distance <= nearly_inside * facet->width};
    if (!s.is_explained)
        dg_visit_cells_within(finder->tree, facet->centre.x, 2 * facet->span * facet->radius, try_neighbours,
                              &s);
    return s.is_explained;
}

static void try_walls(int cell, void *context)
{
    search *s = context;
    const wall *walls = s->finder->walls.items;
    for (int i = s->finder->charts[cell].first_wall; i >= 0; i = walls[i].next) {
        dg_location next = {.cell = cell};
        const dg_wall_point nearest = dg_nearest_on_face(s->finder->mesh, walls[i].face, s->x, next.point);
        const double distance = dg_distance(s->x, nearest.x);
        if (distance < s->miss && is_within_gap(s->finder, &walls[i].facet, distance)) {
            s->best = next;
            s->miss = distance;
        }
    }
}

/* Looks in ever wider surroundings, so that the work suits the size of the cells there. */
static dg_location find_wall(const dg_finder *finder, const double x[3])
{
    const double growth = 4;
    search s = {finder, x, .best = {.cell = -1}};
    double reach = nearly_inside * finder->least_radius;
    while (s.best.cell < 0 && reach > 0 && reach < finder->widest_gap) {
        s.miss = reach *= growth;
        dg_visit_cells_within(finder->tree, x, reach, try_walls, &s);
    }
    return s.best;
}

dg_location dg_find_point(const dg_finder *finder, const double x[3], int hint)
{
    const search start = {finder, x, true, {.cell = -1}, nearly_inside};
    search s = start;
    if (!isfinite(x[0] + x[1] + x[2]))
        return s.best;
    if (hint >= 0)
        try_cell(hint, &s);
    if (s.miss < well_inside)
        return s.best;
    s = start;
    dg_visit_cells_near(finder->tree, x, try_cell, &s);
    s.is_damped = false;
    if (s.miss > -well_inside)
        dg_visit_cells_near(finder->tree, x, try_cell, &s);
    return s.best.cell >= 0 ? s.best : find_wall(finder, x);
}
