/* Periodicity from a file: finds the motion of each link, joins the faces, and checks that none is left. */
#include "io/draft/build.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* x -> rotation x + translation, in the mesh's coordinates and padded to three. */
typedef struct motion {
    double rotation[3][3], translation[3];
} motion;

static const motion identity = {.rotation = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

/* A node and its image. */
typedef struct pair {
    double from[3], to[3];
} pair;

typedef struct linker {
    const dg_draft *draft;
    const dg_embedding *embedding;
    const dg_mesh_arrays *arrays;
    int dim;
    DG_LIST(pair) pairs; /* of the link at hand */
    dg_error *error;
} linker;

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double distance(const double a[3], const double b[3])
{
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

static void move(const motion *m, const double from[3], double to[3])
{
    for (int k = 0; k < 3; k++)
        to[k] = dot(m->rotation[k], from) + m->translation[k];
}

/* How far apart two images of a point may be: a small part of its journey, and the rounding of the nodes. */
static double tolerance_for(const linker *l, double journey)
{
    const double part = 1e-6;
    double reach = 0;
    for (int k = 0; k < 3; k++)
        reach += fmax(fabs(l->embedding->lower[k]), fabs(l->embedding->upper[k]));
    return part * journey + DG_ROUNDINGS * DBL_EPSILON * reach;
}

static bool carries(const linker *l, const motion *m, int count, const pair *pairs)
{
    double journey = 0, miss = 0;
    for (const pair *p = pairs; p < pairs + count; p++) {
        double image[3];
        move(m, p->from, image);
        journey = fmax(journey, distance(p->from, p->to));
        miss += distance(image, p->to) / count;
    }
    return miss <= tolerance_for(l, journey);
}

/* Whether the motions are the same or each other's inverse, and so join the same faces. */
static bool are_alike(const linker *l, const motion *a, const motion *b)
{
    enum { BOX_CORNERS = 8 };
    pair forth[BOX_CORNERS] = {0}, back[BOX_CORNERS];
    for (int i = 0; i < BOX_CORNERS; i++) {
        for (int k = 0; k < l->dim; k++)
            forth[i].from[k] =
                (i >> k & 1 ? l->embedding->upper : l->embedding->lower)[l->embedding->axes[k]];
        move(a, forth[i].from, forth[i].to);
        memcpy(back[i].from, forth[i].to, sizeof back[i].from);
        memcpy(back[i].to, forth[i].from, sizeof back[i].to);
    }
    return carries(l, b, BOX_CORNERS, forth) || carries(l, b, BOX_CORNERS, back);
}

/* The coordinates that were left out are constants, which add to the translation. */
static motion motion_of_matrix(const linker *l, const double matrix[3][4])
{
    const double rounding = 1e-10; /* of a matrix that is meant as the identity */
    const int *axes = l->embedding->axes;
    motion m = identity;
    bool rotates = false;
    for (int i = 0; i < l->dim; i++) {
        m.translation[i] = matrix[axes[i]][3];
        for (int j = 0; j < l->dim; j++) {
            m.rotation[i][j] = matrix[axes[i]][axes[j]];
            rotates |= !(fabs(m.rotation[i][j] - (i == j)) < rounding);
        }
        for (int j = l->dim; j < 3; j++)
            m.translation[i] += matrix[axes[i]][axes[j]] * l->embedding->lower[axes[j]];
    }
    if (!rotates)
        memcpy(m.rotation, identity.rotation, sizeof m.rotation);
    return m;
}

static void collect_pairs(linker *l, const dg_draft_link *link)
{
    l->pairs.count = 0;
    for (int i = 0; i < link->sides[0].count && i < link->sides[1].count; i++) {
        const int to = dg_draft_find_node(l->draft, link->sides[0].items[i]);
        const int from = dg_draft_find_node(l->draft, link->sides[1].items[i]);
        if (to < 0 || from < 0)
            continue;
        pair next = {0};
        for (int k = 0; k < l->dim; k++) {
            next.from[k] = l->arrays->coordinates[(ptrdiff_t)from * l->dim + k];
            next.to[k] = l->arrays->coordinates[(ptrdiff_t)to * l->dim + k];
        }
        DG_PUSH(l->pairs, next, l->error);
    }
}

/* The offset of x from the origin, less its parts along the first axes of a frame. Returns its length. */
static double remainder_of(const double x[3], const double origin[3], int count, double frame[3][3],
                           double rest[3])
{
    for (int k = 0; k < 3; k++)
        rest[k] = x[k] - origin[k];
    for (int axis = 0; axis < count; axis++) {
        const double along = dot(rest, frame[axis]);
        for (int k = 0; k < 3; k++)
            rest[k] -= along * frame[axis][k];
    }
    return sqrt(dot(rest, rest));
}

/* Gram-Schmidt on the nodes that lie farthest out gives a frame e on one side and its image f on the other.
 * The rotation is then sum_a f_a e_a^T. Returns false if the nodes span no face. */
static bool fit_rotation(const linker *l, double rotation[3][3])
{
    const pair *first = l->pairs.items;
    double e[3][3] = {[1] = {0, 0, 1}}, f[3][3] = {[1] = {0, 0, 1}}, rest[3], size = 0;
    for (int axis = 0; axis < l->dim - 1; axis++) {
        const pair *farthest = first;
        double length = 0;
        for (const pair *p = first; p < first + l->pairs.count; p++)
            if (remainder_of(p->from, first->from, axis, e, rest) > length) {
                length = sqrt(dot(rest, rest));
                farthest = p;
            }
        size = fmax(size, length);
        remainder_of(farthest->from, first->from, axis, e, e[axis]);
        const double image_length = remainder_of(farthest->to, first->to, axis, f, f[axis]);
        if (!(fmin(length, image_length) > tolerance_for(l, size)))
            return false;
        for (int k = 0; k < 3; k++) {
            e[axis][k] /= length;
            f[axis][k] /= image_length;
        }
    }
    for (int k = 0; k < 3; k++) {
        const int i = (k + 1) % 3, j = (k + 2) % 3;
        e[2][k] = e[0][i] * e[1][j] - e[0][j] * e[1][i];
        f[2][k] = f[0][i] * f[1][j] - f[0][j] * f[1][i];
    }
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            rotation[i][j] = f[0][i] * e[0][j] + f[1][i] * e[1][j] + f[2][i] * e[2][j];
    return l->dim > 1;
}

/* Sets the translation so that the first pair fits, and tells whether all do. */
static bool fit_translation(const linker *l, motion *m)
{
    const pair *first = l->pairs.items;
    for (int k = 0; k < 3; k++)
        m->translation[k] = first->to[k] - dot(m->rotation[k], first->from);
    return carries(l, m, l->pairs.count, first);
}

static motion motion_of_pairs(linker *l, const dg_draft_link *link)
{
    motion m = identity;
    collect_pairs(l, link);
    if (!l->pairs.count)
        dg_fail(l->error, DG_BAD_INPUT, "$Periodic has a link without a matrix, or nodes that exist");
    else if (!fit_translation(l, &m) && !(fit_rotation(l, m.rotation) && fit_translation(l, &m)))
        dg_fail(l->error, DG_BAD_INPUT,
                "$Periodic has a link without a matrix, whose nodes fix no translation or rotation");
    return m;
}

static dg_mesh *join_by(const linker *l, const dg_mesh *mesh, const motion *m)
{
    double rotation[9];
    for (int i = 0; i < l->dim * l->dim; i++)
        rotation[i] = m->rotation[i / l->dim][i % l->dim];
    return dg_mesh_periodic_rotated(mesh, rotation, m->translation, l->error);
}

/* Whether the corners of a face, in its first cell, all have this mark. */
static bool lies_on(const linker *l, const dg_mesh *mesh, const dg_mesh_face *face, const int *marks,
                    int mark)
{
    const dg_elements *block = l->arrays->blocks;
    int element = face->cells[0];
    for (; element >= block->count; block++)
        element -= block->count;
    const int *nodes = block->nodes + (ptrdiff_t)element * dg_basis_size(block->type, block->degree);
    const dg_placement *placement = dg_mesh_placement(mesh, face->placements[0]);
    const dg_reference *cell = &dg_references[block->type], *shape = &dg_references[placement->from];
    for (int i = 0; i < shape->corner_count; i++) {
        double point[3];
        dg_place(placement, (const double[]){shape->corners[i][0], shape->corners[i][1], 0}, point);
        for (int corner = 0; corner < cell->corner_count; corner++) {
            const int *at = cell->corners[corner];
            if (at[0] == point[0] && at[1] == point[1] && at[2] == point[2] && marks[nodes[corner]] != mark)
                return false;
        }
    }
    return true;
}

static void check_joined(const linker *l, const dg_mesh *mesh)
{
    int *marks = dg_allocate(l->arrays->node_count, sizeof *marks, l->error);
    for (int mark = 1; !l->error->status && mark <= 2 * l->draft->links.count; mark++) {
        const dg_draft_link *link = &l->draft->links.items[(mark - 1) / 2];
        if (link->dim != l->dim - 1)
            continue;
        for (int i = 0; i < link->sides[mark % 2].count; i++) {
            const int node = dg_draft_find_node(l->draft, link->sides[mark % 2].items[i]);
            if (node >= 0)
                marks[node] = mark;
        }
        for (const dg_mesh_face *face = mesh->faces.items; face < mesh->faces.items + mesh->faces.count;
             face++)
            if (dg_on_boundary(face) && lies_on(l, mesh, face, marks, mark)) {
                double centre[3];
                dg_point_text place;
                dg_face_centre(mesh, face, centre);
                dg_fail(l->error, DG_BAD_INPUT,
                        "the face at %s is on a side of $Periodic, but has no partner there",
                        dg_format_point(&place, l->dim, centre));
            }
    }
    free(marks);
}

dg_mesh *dg_draft_join_links(const dg_draft *draft, const dg_embedding *embedding,
                             const dg_mesh_arrays *arrays, dg_mesh *mesh, dg_error *error)
{
    linker l = {draft, embedding, arrays, arrays->dim, .error = error};
    DG_LIST(motion) done = {0};
    for (int i = 0; !error->status && i < draft->links.count; i++) {
        const dg_draft_link *link = &draft->links.items[i];
        if (link->dim != l.dim - 1)
            continue;
        const motion m = link->has_matrix ? motion_of_matrix(&l, link->matrix) : motion_of_pairs(&l, link);
        bool is_new = true;
        for (int j = 0; j < done.count; j++)
            is_new &= !are_alike(&l, &m, &done.items[j]);
        if (is_new && DG_PUSH(done, m, error)) {
            dg_mesh *joined = join_by(&l, mesh, &m);
            dg_mesh_destroy(mesh);
            mesh = joined;
        }
    }
    if (!done.count)
        dg_fail(error, DG_BAD_INPUT, "the file has no periodic boundaries");
    check_joined(&l, mesh);
    free(done.items);
    free(l.pairs.items);
    if (!error->status)
        return mesh;
    dg_mesh_destroy(mesh);
    return NULL;
}
