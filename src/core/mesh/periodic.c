/* Joins boundary faces in pairs. No vertices are merged, so a direction may be one cell wide. */
#include "core/mesh/facet.h"
#include "core/text.h"
#include "core/traps.h"

#include <float.h>
#include <math.h>
#include <string.h>

typedef struct candidate {
    double key; /* the centre along a skew direction, so that few faces have nearly the same */
    double centre[3], normal[3], tolerance;
    int face;
    bool joined;
} candidate;

/* The weights sum to 1, so points within a tolerance along each axis have keys within it too. */
static double key_of(const double x[3])
{
    return 0.5698402910 * x[0] + 0.3247179572 * x[1] + 0.1054417518 * x[2];
}

static int compare_keys(const void *left, const void *right)
{
    const double a = ((const candidate *)left)->key, b = ((const candidate *)right)->key;
    return (a > b) - (a < b);
}

/* x -> rotation x + translation */
typedef struct motion {
    double rotation[3][3], translation[3];
    bool rotates;
} motion;

static void move(const motion *m, const double from[3], double to[3])
{
    for (int k = 0; k < 3; k++)
        to[k] = dg_dot3(m->rotation[k], from) + m->translation[k];
}

static bool carried_onto(const double *from, const motion *m, const double *to, double tolerance)
{
    double moved[3];
    move(m, from, moved);
    for (int k = 0; k < 3; k++)
        if (!(fabs(moved[k] - to[k]) <= tolerance))
            return false;
    return true;
}

/* Whether the motion puts the two cells on opposite sides of the face. The rotation of a sector of over half
 * a turn also carries some faces of its rim onto others, but with their cells on the same side. */
static bool face_each_other(const candidate *near, const motion *m, const candidate *far)
{
    double turned[3];
    for (int k = 0; k < 3; k++)
        turned[k] = dg_dot3(m->rotation[k], near->normal);
    return dg_dot3(turned, far->normal) < 0;
}

/* Makes the cell of `far` the second side of `near`, if the motion carries each corner onto one. */
static bool join(dg_mesh *mesh, const candidate *near, const candidate *far, const motion *m, dg_error *error)
{
    dg_mesh_face *face = &mesh->faces.items[near->face], *other = &mesh->faces.items[far->face];
    const dg_placement placement = *dg_mesh_placement(mesh, other->placements[0]);
    const dg_reference *shape = &dg_references[placement.from];
    if (dg_mesh_placement(mesh, face->placements[0])->from != placement.from)
        return false;
    double images[4][3];
    for (int i = 0; i < shape->corner_count; i++) {
        double from[3], to[3];
        dg_face_corner(mesh, face, i, from);
        int match = 0;
        for (; match < shape->corner_count; match++) {
            dg_face_corner(mesh, other, match, to);
            if (carried_onto(from, m, to, near->tolerance))
                break;
        }
        if (match == shape->corner_count)
            return false;
        dg_place(&placement, (const double[]){shape->corners[match][0], shape->corners[match][1], 0},
                 images[i]);
    }
    face->cells[1] = other->cells[0];
    face->placements[1] =
        dg_mesh_add_placement(mesh, dg_placement_through(placement.from, placement.into, images), error);
    face->periodic = true;
    other->cells[0] = -1;
    return true;
}

static void join_all(dg_mesh *mesh, candidate *list, int count, const motion *m, dg_error *error)
{
    for (int i = 0; i < count; i++) {
        candidate *near = &list[i];
        double moved[3];
        move(m, near->centre, moved);
        const double target = key_of(moved);
        int first = 0;
        for (int last = count; first < last;) {
            const int middle = first + (last - first) / 2;
            if (list[middle].key < target - near->tolerance)
                first = middle + 1;
            else
                last = middle;
        }
        for (candidate *far = list + first;
             !near->joined && far < list + count && far->key <= target + near->tolerance; far++)
            if (far != near && !far->joined && carried_onto(near->centre, m, far->centre, near->tolerance) &&
                face_each_other(near, m, far))
                near->joined = far->joined = join(mesh, near, far, m, error);
    }
}

/* A face left over in the plane where others were joined, and at the end of the mesh, is a fault in
 * the mesh. */
static void check_joined(const dg_mesh *mesh, const candidate *list, int count, const motion *m,
                         dg_error *error)
{
    const double *translation = m->translation;
    const double length = sqrt(dg_dot3(translation, translation));
    double low = HUGE_VAL, high = -HUGE_VAL;
    bool any = false;
    for (int i = 0; i < count; i++) {
        low = fmin(low, dg_dot3(translation, list[i].centre) / length);
        high = fmax(high, dg_dot3(translation, list[i].centre) / length);
        any |= list[i].joined;
    }
    dg_point_text by, place;
    dg_format_point(&by, mesh->dim, translation);
    if (!any && m->rotates)
        dg_fail(error, DG_BAD_INPUT, "the rotation carries no boundary face onto another");
    if (!any)
        dg_fail(error, DG_BAD_INPUT, "the translation %s carries no boundary face onto another", by.text);
    for (int i = 0; !m->rotates && i < count; i++) {
        const double height = dg_dot3(translation, list[i].centre) / length;
        if (!list[i].joined && fabs(high - low - length) <= list[i].tolerance &&
            fmin(height - low, high - height) <= list[i].tolerance)
            dg_fail(error, DG_BAD_INPUT, "the face at %s has no periodic partner under the translation %s",
                    dg_format_point(&place, mesh->dim, list[i].centre), by.text);
    }
}

/* A part of the cell's size that mesh generators keep to, and the rounding of the coordinates on either side.
 */
static double tolerance_at(const dg_mesh *mesh, const dg_mesh_face *face, const double x[3],
                           const double translation[3])
{
    const double part = 1e-6, distance = sqrt(dg_dot3(x, x)) + sqrt(dg_dot3(translation, translation));
    return part * pow(mesh->cells[face->cells[0]].measure, 1.0 / mesh->dim) +
           DG_ROUNDINGS * DBL_EPSILON * distance;
}

/* The corners match, and that settles it only for straight faces. */
static void check_shapes(const dg_mesh *joined, dg_error *error)
{
    double x[3];
    dg_point_text place;
    if (joined->degree > 1 && dg_find_unlike_sides(joined, joined->degree, NULL, NULL, x, error))
        dg_fail(error, DG_BAD_INPUT,
                "the face at %s has the corners of its periodic partner, but is curved differently. Mesh one "
                "side as a copy of the other",
                dg_format_point(&place, joined->dim, x));
}

static dg_mesh *join_whole(const dg_mesh *mesh, const motion *m, dg_error *error)
{
    dg_mesh *joined = dg_mesh_copy(mesh, mesh->degree, error);
    if (!joined)
        return NULL;
    DG_LIST(candidate) list = {0};
    for (int i = 0; i < mesh->faces.count; i++) {
        const dg_mesh_face *face = &mesh->faces.items[i];
        if (!dg_on_boundary(face))
            continue;
        candidate next = {.face = i};
        const dg_wall_point centre = dg_facet_of(mesh, face).centre;
        memcpy(next.centre, centre.x, sizeof next.centre);
        memcpy(next.normal, centre.normal, sizeof next.normal);
        next.tolerance = tolerance_at(mesh, face, next.centre, m->translation);
        next.key = key_of(next.centre);
        DG_PUSH(list, next, error);
    }
    if (list.count)
        qsort(list.items, (size_t)list.count, sizeof *list.items, compare_keys);
    join_all(joined, list.items, list.count, m, error);
    check_joined(joined, list.items, list.count, m, error);
    free(list.items);

    joined->faces.count = 0;
    for (int i = 0; i < mesh->faces.count; i++)
        if (joined->faces.items[i].cells[0] >= 0)
            joined->faces.items[joined->faces.count++] = joined->faces.items[i];
    check_shapes(joined, error);
    return dg_mesh_finish(joined, NULL, error);
}

static motion motion_of(int dim, const double *rotation, const double *translation, dg_error *error)
{
    const double tolerance = 1e-6; /* as for the faces, which a matrix of fewer digits would not match */
    motion m = {.rotates = false};
    for (int i = 0; i < 3; i++) {
        m.translation[i] = i < dim ? translation[i] : 0;
        for (int j = 0; j < 3; j++) {
            m.rotation[i][j] = rotation && i < dim && j < dim ? rotation[i * dim + j] : i == j;
            m.rotates |= m.rotation[i][j] != (i == j);
        }
    }
    double inverse[3][3];
    bool is_rotation = dg_invert_small(3, m.rotation, inverse) > 0;
    for (int i = 0; i < 9; i++)
        is_rotation &= fabs(inverse[i / 3][i % 3] - m.rotation[i % 3][i / 3]) <= tolerance;
    if (!is_rotation)
        dg_fail(error, DG_BAD_INPUT,
                "the matrix of a periodicity must be a rotation, and this one mirrors or stretches");
    return m;
}

static dg_mesh *join_faces(const dg_mesh *mesh, const double *rotation, const double *translation,
                           dg_error *error)
{
    const motion m = motion_of(mesh->dim, rotation, translation, error);
    dg_mesh *whole = dg_mesh_collect(mesh, error), *joined = whole ? join_whole(whole, &m, error) : NULL;
    dg_mesh_destroy(whole);
    return dg_mesh_share_out(joined, mesh->communicator, error);
}

dg_mesh *dg_mesh_periodic(const dg_mesh *mesh, const double *translation, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    return DG_NEED(mesh && translation, error) ? NULL : join_faces(mesh, NULL, translation, error);
}

dg_mesh *dg_mesh_periodic_rotated(const dg_mesh *mesh, const double *rotation, const double *translation,
                                  dg_error *error)
{
    DG_WITHOUT_TRAPS;
    return DG_NEED(mesh && rotation && translation, error) ? NULL
                                                           : join_faces(mesh, rotation, translation, error);
}
