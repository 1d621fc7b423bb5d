/* Collapsed elements. What is left of the faces tells which simpler cell one stands for. */
#include "io/draft/build.h"

#include <string.h>

/* Distinct node tags, in order. */
typedef struct ring {
    int count;
    int64_t tags[DG_MAX_CORNERS];
} ring;

static bool ring_has(const ring *r, int64_t tag)
{
    for (int i = 0; i < r->count; i++)
        if (r->tags[i] == tag)
            return true;
    return false;
}

static void ring_add(ring *r, int64_t tag)
{
    if (!ring_has(r, tag))
        r->tags[r->count++] = tag;
}

static ring ring_of_face(const struct dg_reference_face *face, const int64_t *tags)
{
    ring r = {0};
    for (int i = 0; i < dg_references[face->type].corner_count; i++)
        ring_add(&r, tags[face->corners[i]]);
    return r;
}

typedef struct element {
    dg_element_type type;
    const dg_reference *shape;
    const int64_t *tags;
    ring corners;
} element;

/* The edge between two nodes, or -1. */
static int find_edge(const element *e, int64_t a, int64_t b)
{
    for (int edge = 0; edge < e->shape->edge_count; edge++) {
        const int64_t from = e->tags[e->shape->edges[edge][0]], to = e->tags[e->shape->edges[edge][1]];
        if ((from == a && to == b) || (from == b && to == a))
            return edge;
    }
    return -1;
}

/* The face with these distinct corners, or -1. */
static int find_face(const element *e, const ring *corners)
{
    for (int face = 0; face < e->shape->face_count; face++) {
        const ring own = ring_of_face(&e->shape->faces[face], e->tags);
        bool same = own.count == corners->count;
        for (int i = 0; i < own.count; i++)
            same &= ring_has(corners, own.tags[i]);
        if (same)
            return face;
    }
    return -1;
}

/* The corners of the simpler solid: a base, and then an apex or the corner above each of the base's. */
static ring solid_corners(const element *e, dg_cell_type simpler)
{
    const int base_count = simpler == DG_PYRAMID ? 4 : 3;
    ring corners = {0};
    for (int face = 0; face < e->shape->face_count && corners.count != base_count; face++)
        corners = ring_of_face(&e->shape->faces[face], e->tags);
    for (int i = 0; i < base_count && i < corners.count; i++)
        for (int j = 0; j < e->corners.count; j++)
            if (find_edge(e, corners.tags[i], e->corners.tags[j]) >= 0)
                ring_add(&corners, e->corners.tags[j]);
    return corners;
}

/* Fills in the nodes on the simpler cell's edges. Returns false unless its edges are just those that are
 * left. */
static bool take_edges(const element *e, const dg_reference *simpler, int64_t *tags)
{
    const int inner = e->type.degree - 1;
    const element result = {.shape = simpler, .tags = tags};
    for (int edge = 0; edge < e->shape->edge_count; edge++) {
        const int64_t from = e->tags[e->shape->edges[edge][0]], to = e->tags[e->shape->edges[edge][1]];
        if (from != to && find_edge(&result, from, to) < 0)
            return false;
    }
    for (int edge = 0; edge < simpler->edge_count; edge++) {
        const int64_t from = tags[simpler->edges[edge][0]];
        const int source = find_edge(e, from, tags[simpler->edges[edge][1]]);
        if (source < 0)
            return false;
        const bool forward = e->tags[e->shape->edges[source][0]] == from;
        for (int k = 0; k < inner; k++)
            tags[simpler->corner_count + edge * inner + k] =
                e->tags[e->shape->corner_count + source * inner + (forward ? k : inner - 1 - k)];
    }
    return true;
}

/* Returns false if the simpler solid has a face that the element lacks. With `middles`, fills in the nodes
 * that a complete quadratic one has on its quadrilaterals. */
static bool take_faces(const element *e, const dg_reference *simpler, bool middles, int64_t *tags)
{
    int next = simpler->corner_count + simpler->edge_count;
    for (int face = 0; face < simpler->face_count; face++) {
        const ring corners = ring_of_face(&simpler->faces[face], tags);
        const int source = find_face(e, &corners);
        if (source < 0)
            return false;
        int middle = e->shape->corner_count + e->shape->edge_count;
        for (int before = 0; before < source; before++)
            middle += e->shape->faces[before].type == DG_QUADRILATERAL;
        if (middles && corners.count == 4)
            tags[next++] = e->tags[middle];
    }
    return true;
}

/* Finds the nodes of the simpler element, and returns its type, or 0 if there is none. */
static int simplify(const element *e, bool has_middles, int64_t *tags)
{
    static const dg_cell_type by_corners[4][DG_MAX_CORNERS] = {
        [2] = {[3] = DG_TRIANGLE}, [3] = {[4] = DG_TETRAHEDRON, [5] = DG_PYRAMID, [6] = DG_PRISM}};
    const dg_cell_type cell = by_corners[e->shape->dim][e->corners.count];
    if (cell == DG_POINT)
        return 0;
    const dg_reference *simpler = &dg_references[cell];
    const ring corners = simpler->dim == 3 ? solid_corners(e, cell) : e->corners;
    memcpy(tags, corners.tags, sizeof corners.tags);
    const bool fits = corners.count == simpler->corner_count && take_edges(e, simpler, tags) &&
                      (simpler->dim < 3 || take_faces(e, simpler, has_middles, tags));
    return fits ? dg_element_number(cell, e->type.degree, has_middles) : 0;
}

static void replace(dg_draft *draft, const element *e, int64_t label, int membership, dg_error *error)
{
    const bool has_middles =
        e->shape->dim == 3 &&
        e->type.nodes > e->shape->corner_count + (e->type.degree - 1) * e->shape->edge_count;
    int64_t tags[DG_MAX_BASIS];
    if (has_middles && e->type.degree > 2) {
        dg_fail(error, DG_BAD_INPUT,
                "%s %lld has one node at two corners. Above order 2, only incomplete solids may be collapsed",
                e->shape->name, (long long)label);
        return;
    }
    const int type = simplify(e, has_middles, tags);
    if (type)
        dg_draft_add_element(draft, type, label, tags, membership, error);
    else
        dg_fail(error, DG_BAD_INPUT, "%s %lld has one node at two corners, and what is left is no %s",
                e->shape->name, (long long)label,
                e->shape->dim == 3   ? "prism, pyramid or tetrahedron"
                : e->shape->dim == 2 ? "triangle"
                                     : "line");
}

static void collapse_block(dg_draft *draft, int number, bool of_faces, dg_error *error)
{
    const dg_element_type type = dg_element_type_of(number);
    dg_draft_block *block = &draft->blocks[number];
    int kept = 0;
    for (int i = 0; !error->status && i < block->labels.count; i++) {
        element e = {type, &dg_references[type.cell],
                     .tags = block->node_tags.items + (ptrdiff_t)i * type.nodes};
        for (int corner = 0; corner < e.shape->corner_count; corner++)
            ring_add(&e.corners, e.tags[corner]);
        if (e.corners.count == e.shape->corner_count) {
            memmove(block->node_tags.items + (ptrdiff_t)kept * type.nodes, e.tags,
                    (size_t)type.nodes * sizeof *e.tags);
            block->labels.items[kept] = block->labels.items[i];
            block->memberships.items[kept++] = block->memberships.items[i];
        } else if (!of_faces || e.corners.count > e.shape->dim) {
            replace(draft, &e, block->labels.items[i], block->memberships.items[i], error);
        }
    }
    block->labels.count = block->memberships.count = kept;
    block->node_tags.count = kept * type.nodes;
}

void dg_draft_collapse(dg_draft *draft, dg_error *error)
{
    const int dim = dg_draft_dim(draft);
    for (int type = 1; type < DG_ELEMENT_TYPES; type++)
        if (draft->blocks[type].labels.count && dg_element_dim(type) >= dim - 1)
            collapse_block(draft, type, dg_element_dim(type) < dim, error);
}
