/* How far the boundary faces are from the curved walls that they stand for. */
#include "core/mesh/facet_tree.h"
#include "core/mesh/surface.h"

/* The largest at the corners of one facet. */
typedef struct kinks {
    double angle, width_times_angle;
} kinks;

static void note_kinks(const dg_facet *facet, const dg_facet *other, void *data)
{
    kinks *largest = data;
    for (int i = 0; i < facet->corner_count; i++)
        for (int j = 0; j < other->corner_count; j++) {
            if (!dg_corners_meet(facet, i, other, j))
                continue;
            const dg_kink kink = dg_kink_between(facet, facet->corners[i].normal, other->corners[j].normal);
            largest->angle = fmax(largest->angle, kink.angle);
            largest->width_times_angle = fmax(largest->width_times_angle, kink.width * kink.angle);
        }
}

/* A chord of length h between kinks of theta lies h theta / 12 from its arc on average, and is shorter by
 * theta^2 / 24 of it. The estimate is twice the sum of both:
 *
 *     sum(|face| h theta) / (6 |domain|) + max theta^2 / 12.
 *
 * Refinement leaves the error as it was. But h shrinks by the span, and only 2 in a span of faces still have
 * a kink, so those count for the others. */
double dg_mesh_faceting(const dg_mesh *mesh, dg_error *error)
{
    const double any_normal = 2;
    dg_facet_tree tree = dg_facet_tree_create(mesh, NULL, error);
    if (error->status)
        return 0;
    double volume = 0, angle = 0;
    for (const dg_facet *facet = tree.facets.items; facet < tree.facets.items + tree.own_count; facet++) {
        kinks largest = {0};
        dg_visit_near_facets(&tree, facet, facet->centre.normal, any_normal, note_kinks, &largest);
        volume += facet->area * largest.width_times_angle * facet->span * fmax(1, facet->span / 2);
        angle = fmax(angle, largest.angle);
    }
    dg_facet_tree_free(&tree);
    volume = dg_reduced(mesh->communicator, DG_SUM, volume, error);
    angle = dg_reduced(mesh->communicator, DG_MAX, angle, error);
    return error->status ? 0 : volume / (6 * mesh->measure) + angle * angle / 12;
}
