/* Boundary faces that lie against each other. Each test asks that they coincide or cross away from their
 * edges. Being near is not enough, as the sides of a gap, a plate or a sharp edge may be as near as they
 * like. */
#include "core/mesh/facet_tree.h"
#include "core/mesh/surface.h"

#include <string.h>

/* Between one unit normal and the reverse of the other: 29 degrees, as two coarse polygons may differ. */
static const double opposite = 0.5;

/* Of a facet's width. The strip along its edges is left out, since the sides of a sharp edge meet there. */
static const double rim = 0.02;

/* Surfaces coincide if they are apart by less than these parts of the width, and of the bend, by which two
 * interpolants of one curve differ. But a thin plate is a cell deep, so it must also be less than that of the
 * depth. */
static const double of_width = 1e-6, of_bend = 2e-3, of_depth = 0.05;

typedef struct search {
    const dg_mesh *mesh;
    const dg_mesh_face *face; /* of the facet in hand */
    unsigned met_corners;     /* a bit for each of its corners that is one of an opposite facet */
    double place[3];          /* the first contact in the order of the coordinates, or infinite */
} search;

static void note_contact(search *s, const double x[3])
{
    int k = 0;
    while (k < 2 && x[k] == s->place[k])
        k++;
    if (x[k] < s->place[k])
        memcpy(s->place, x, sizeof s->place);
}

static double tolerance_of(const dg_facet *a, const dg_facet *b, double bend)
{
    const double apart = of_width * fmin(a->width, b->width) + of_bend * bend;
    return fmin(apart, of_depth * fmin(a->depth, b->depth)) + a->rounding;
}

/* ---- Flat facets ---- */

typedef struct polygon {
    int count;
    double x[16][3]; /* Each of 4 cuts adds a corner, or with rounding half as many again. */
} polygon;

/* The part that is at least `margin` from the origin in a direction, after Sutherland and Hodgman. */
static polygon cut(const polygon *whole, const double origin[3], const double direction[3], double margin)
{
    polygon part = {0};
    for (int i = 0; i < whole->count && part.count + 2 <= DG_COUNT(part.x); i++) {
        const double *from = whole->x[i], *to = whole->x[(i + 1) % whole->count];
        const double a = dg_height(from, origin, direction) - margin,
                     b = dg_height(to, origin, direction) - margin;
        if (a >= 0)
            memcpy(part.x[part.count++], from, sizeof *part.x);
        if ((a >= 0) == (b >= 0))
            continue;
        for (int k = 0; k < 3; k++)
            part.x[part.count][k] = from[k] + a / (a - b) * (to[k] - from[k]);
        part.count++;
    }
    return part;
}

/* The part of `other` that lies over the facet, within its rim. */
static polygon part_over(const dg_facet *facet, const dg_facet *other)
{
    polygon part = {.count = other->corner_count};
    for (int i = 0; i < part.count; i++)
        memcpy(part.x[i], other->corners[i].x, sizeof *part.x);
    for (int i = 0; facet->corner_count > 1 && part.count && i < facet->corner_count; i++) {
        const double *from = facet->corners[i].x, *to = facet->corners[(i + 1) % facet->corner_count].x;
        double edge[3] = {to[0] - from[0], to[1] - from[1], to[2] - from[2]}, across[3];
        dg_cross3(facet->centre.normal, edge, across);
        double *inward = facet->corner_count == 2 ? edge : across;
        const double length =
            copysign(sqrt(dg_dot3(inward, inward)), dg_height(facet->centre.x, from, inward));
        for (int k = 0; k < 3; k++)
            inward[k] /= length;
        part = cut(&part, from, inward, rim * facet->width + facet->rounding);
    }
    return part;
}

/* Two polygons with their corners on one curve cross, and the sides of a gap do not. */
static void compare_flat(search *s, const dg_facet *facet, const dg_facet *other)
{
    const polygon part = part_over(facet, other);
    double low = HUGE_VAL, high = -HUGE_VAL, middle[3] = {0};
    for (int i = 0; i < part.count; i++) {
        const double height = dg_height(part.x[i], facet->centre.x, facet->centre.normal);
        low = fmin(low, height);
        high = fmax(high, height);
        for (int k = 0; k < 3; k++)
            middle[k] += part.x[i][k] / part.count;
    }
    if (fmax(low, -high) <= tolerance_of(facet, other, 0))
        note_contact(s, middle);
}

/* ---- Any facets ---- */

/* The chords of curved faces may cross though the faces do not, so this takes the face itself. */
static void compare_curved(search *s, const dg_facet *facet, const dg_facet *other)
{
    const double tolerance = tolerance_of(facet, other, fmax(facet->bend, other->bend));
    if (dg_distance(facet->centre.x, other->centre.x) > facet->radius + tolerance)
        return;
    double point[3];
    const dg_wall_point nearest = dg_nearest_on_face(s->mesh, s->face, other->centre.x, point);
    if (dg_distance(nearest.x, other->centre.x) <= tolerance)
        note_contact(s, nearest.x);
}

/* Polygons do not cross if one has all the corners of the other, and more. Triangles are left out, as one at
 * the tip of a wing may have all its corners on sharp edges. */
static void compare_corners(search *s, const dg_facet *facet, const dg_facet *other)
{
    if (facet->corner_count % 2 || facet->cell == other->cell)
        return;
    const double tolerance = tolerance_of(facet, other, 0);
    for (int i = 0; i < facet->corner_count; i++)
        for (int j = 0; j < other->corner_count; j++)
            if (dg_distance(facet->corners[i].x, other->corners[j].x) <= tolerance)
                s->met_corners |= 1U << i;
    if (s->met_corners + 1 == 1U << facet->corner_count)
        note_contact(s, facet->centre.x);
}

/* Each pair comes twice, once with either as the facet in hand. */
static void compare(const dg_facet *facet, const dg_facet *other, void *data)
{
    if (!(facet->is_marked || other->is_marked) ||
        dg_dot3(facet->centre.normal, other->centre.normal) > opposite * opposite / 2 - 1)
        return;
    if (facet->bend > 0 || other->bend > 0)
        compare_curved(data, facet, other);
    else
        compare_flat(data, facet, other);
    compare_corners(data, facet, other);
}

static bool is_any_marked(const dg_mesh *mesh, const bool *faces, dg_error *error)
{
    bool any = false;
    for (int i = 0; !error->status && !any && i < mesh->faces.count; i++)
        any = faces[i] && dg_on_boundary(&mesh->faces.items[i]);
    return dg_any(mesh->communicator, any, error);
}

bool dg_mesh_find_contact(const dg_mesh *mesh, const bool *faces, double x[3], dg_error *error)
{
    if (!is_any_marked(mesh, faces, error))
        return false;
    dg_facet_tree tree = dg_facet_tree_create(mesh, faces, error);
    if (error->status)
        return false;
    search s = {mesh, .place = {HUGE_VAL, HUGE_VAL, HUGE_VAL}};
    for (int i = 0, own = 0; i < mesh->faces.count; i++) {
        if (!dg_on_boundary(&mesh->faces.items[i]))
            continue;
        const dg_facet *facet = &tree.facets.items[own++];
        const double *normal = facet->centre.normal;
        s.face = &mesh->faces.items[i];
        s.met_corners = 0;
        dg_visit_near_facets(&tree, facet, (const double[]){-normal[0], -normal[1], -normal[2]}, opposite,
                             compare, &s);
    }
    dg_facet_tree_free(&tree);
    bool is_first = true;
    for (int k = 0; k < 3; k++) {
        x[k] = dg_reduced(mesh->communicator, DG_MIN, is_first ? s.place[k] : HUGE_VAL, error);
        is_first &= x[k] == s.place[k];
    }
    return !error->status && isfinite(x[0]);
}
