/* A hierarchy of bounding boxes over position and normal. A node is split only when a search enters it, so a
 * search for opposite normals in a convex body ends near the root, and most of the tree is never made. */
#include "core/mesh/facet_tree.h"

#include "core/ranks/post.h"

enum { AXES = 6, LEAF_SIZE = 8 };

typedef struct box {
    double lower[AXES], upper[AXES]; /* of x, and then of the normal */
} box;

typedef struct dg_facet_entry {
    box bounds;
    int facet;
} entry;

typedef struct dg_facet_node {
    box bounds;
    int first, count; /* of the entries */
    int children;     /* the first of two, or 0 */
} node;

static box empty_box(void)
{
    box b;
    for (int k = 0; k < AXES; k++) {
        b.lower[k] = HUGE_VAL;
        b.upper[k] = -HUGE_VAL;
    }
    return b;
}

static void widen(box *b, int axis, double lower, double upper)
{
    b->lower[axis] = lower < b->lower[axis] ? lower : b->lower[axis];
    b->upper[axis] = upper > b->upper[axis] ? upper : b->upper[axis];
}

static bool overlap(const box *a, const box *b, int axes)
{
    for (int k = 0; k < axes; k++)
        if (a->lower[k] > b->upper[k] || b->lower[k] > a->upper[k])
            return false;
    return true;
}

static box box_of(const dg_facet *facet)
{
    const double slack = 1e-5; /* of the width: more than any tolerance for touching */
    const double margin = facet->bend + slack * facet->width + facet->rounding;
    box b = empty_box();
    for (int k = 0; k < 3; k++) {
        for (int i = 0; i < facet->corner_count; i++)
            widen(&b, k, facet->corners[i].x[k] - margin, facet->corners[i].x[k] + margin);
        b.lower[3 + k] = b.upper[3 + k] = facet->centre.normal[k];
    }
    return b;
}

/* ---- Gathering the facets ---- */

/* By rank: the bounds of the positions of its own facets. */
static box *share_bounds(const dg_facet_tree *tree, dg_communicator *ranks, dg_error *error)
{
    box *bounds = dg_allocate(dg_rank_count(ranks), sizeof *bounds, error);
    if (error->status)
        return bounds;
    box *own = &bounds[dg_rank(ranks)];
    *own = empty_box();
    for (int i = 0; i < tree->own_count; i++) {
        const box b = box_of(&tree->facets.items[i]);
        for (int k = 0; k < 3; k++)
            widen(own, k, b.lower[k], b.upper[k]);
    }
    dg_reduce(ranks, DG_SUM, 2 * AXES * dg_rank_count(ranks), (double *)bounds, error);
    return bounds;
}

static void exchange_facets(dg_facet_tree *tree, dg_communicator *ranks, dg_error *error)
{
    box *bounds = share_bounds(tree, ranks, error);
    dg_post post = {ranks, .error = error};
    for (int i = 0; !error->status && i < tree->own_count; i++) {
        const box b = box_of(&tree->facets.items[i]);
        for (int rank = 0; rank < dg_rank_count(ranks); rank++)
            if (rank != dg_rank(ranks) && overlap(&b, &bounds[rank], 3))
                dg_post_put(&post, rank, &tree->facets.items[i], sizeof(dg_facet));
    }
    dg_post_deliver(&post);
    for (int rank = 0; rank < dg_rank_count(ranks); rank++)
        for (const dg_facet *facet; (facet = dg_post_take(&post, rank, sizeof *facet));)
            DG_PUSH(tree->facets, *facet, error);
    dg_post_free(&post);
    free(bounds);
}

static void add_own_facets(dg_facet_tree *tree, const dg_mesh *mesh, const bool *marks, dg_error *error)
{
    int count = 0;
    for (int i = 0; i < mesh->faces.count; i++)
        count += dg_on_boundary(&mesh->faces.items[i]);
    dg_reserve(&tree->facets.items, &tree->facets.capacity, count, sizeof(dg_facet), error);
    for (int i = 0; !error->status && i < mesh->faces.count; i++)
        if (dg_on_boundary(&mesh->faces.items[i]) &&
            DG_PUSH(tree->facets, dg_facet_of(mesh, &mesh->faces.items[i]), error))
            tree->facets.items[tree->own_count++].is_marked = marks && marks[i];
}

/* ---- The tree ---- */

static void add_node(dg_facet_tree *tree, int first, int count)
{
    node added = {empty_box(), first, count, 0};
    for (const entry *e = tree->entries + first; e < tree->entries + first + count; e++)
        for (int k = 0; k < AXES; k++)
            widen(&added.bounds, k, e->bounds.lower[k], e->bounds.upper[k]);
    tree->nodes[tree->node_count++] = added;
}

dg_facet_tree dg_facet_tree_create(const dg_mesh *mesh, const bool *marks, dg_error *error)
{
    dg_facet_tree tree = {0};
    add_own_facets(&tree, mesh, marks, error);
    if (mesh->communicator)
        exchange_facets(&tree, mesh->communicator, error);
    tree.entries = dg_allocate(tree.facets.count, sizeof *tree.entries, error);
    tree.nodes = dg_allocate(2 * (dg_index)tree.facets.count + 1, sizeof *tree.nodes, error);
    if (error->status) {
        dg_facet_tree_free(&tree);
        return tree;
    }
    for (int i = 0; i < tree.facets.count; i++)
        tree.entries[i] = (entry){box_of(&tree.facets.items[i]), i};
    add_node(&tree, 0, tree.facets.count);
    return tree;
}

void dg_facet_tree_free(dg_facet_tree *tree)
{
    free(tree->facets.items);
    free(tree->entries);
    free(tree->nodes);
    *tree = (dg_facet_tree){0};
}

static double middle_of(const box *b, int axis)
{
    return (b->lower[axis] + b->upper[axis]) / 2;
}

/* Normals first, until the sides of a cube have parted, and then the axis along which the middles spread
 * most. */
static int axis_to_split(const box *middles)
{
    const double mixed_normals = 0.9;
    int axis = 0;
    for (int k = 1; k < AXES; k++) {
        const double spread = middles->upper[k] - middles->lower[k];
        if (k < 3 ? spread > middles->upper[axis] - middles->lower[axis] : spread > mixed_normals)
            axis = k;
    }
    return axis;
}

static void split(dg_facet_tree *tree, node *parent)
{
    entry *entries = tree->entries + parent->first;
    box middles = empty_box();
    for (int i = 0; i < parent->count; i++)
        for (int k = 0; k < AXES; k++)
            widen(&middles, k, middle_of(&entries[i].bounds, k), middle_of(&entries[i].bounds, k));
    const int axis = axis_to_split(&middles);
    int below = 0;
    for (int i = 0; i < parent->count; i++)
        if (middle_of(&entries[i].bounds, axis) < middle_of(&middles, axis)) {
            const entry moved = entries[i];
            entries[i] = entries[below];
            entries[below++] = moved;
        }
    if (below == 0 || below == parent->count) /* They coincide. */
        below = parent->count / 2;
    parent->children = tree->node_count;
    add_node(tree, parent->first, below);
    add_node(tree, parent->first + below, parent->count - below);
}

typedef struct search {
    box wanted;
    const dg_facet *facet;
    dg_facet_visitor *visit;
    void *data;
} search;

static void descend(dg_facet_tree *tree, node *at, const search *s)
{
    if (!overlap(&at->bounds, &s->wanted, AXES))
        return;
    if (at->count > LEAF_SIZE) {
        if (!at->children)
            split(tree, at);
        descend(tree, tree->nodes + at->children, s);
        descend(tree, tree->nodes + at->children + 1, s);
        return;
    }
    for (const entry *e = tree->entries + at->first; e < tree->entries + at->first + at->count; e++)
        if (overlap(&e->bounds, &s->wanted, AXES) && tree->facets.items + e->facet != s->facet)
            s->visit(s->facet, tree->facets.items + e->facet, s->data);
}

void dg_visit_near_facets(dg_facet_tree *tree, const dg_facet *facet, const double normal[3], double spread,
                          dg_facet_visitor *visit, void *data)
{
    search s = {box_of(facet), facet, visit, data};
    for (int k = 0; k < 3; k++) {
        s.wanted.lower[3 + k] = normal[k] - spread;
        s.wanted.upper[3 + k] = normal[k] + spread;
    }
    descend(tree, tree->nodes, &s);
}
