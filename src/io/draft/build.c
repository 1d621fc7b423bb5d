/* From a draft to a mesh. */
#include "io/draft/build.h"

#include <math.h>
#include <string.h>

typedef struct builder {
    dg_draft *draft;
    int dim;
    dg_embedding embedding;
    DG_LIST(dg_elements) blocks;
    DG_LIST(dg_tag_name) names;
    dg_arena memory;
    dg_error *error;
} builder;

static const double *position_of(const builder *b, int node)
{
    return b->draft->coordinates.items + (ptrdiff_t)3 * node;
}

/* A new node. The weights add up to 1, and are put on offsets so that the sum rounds only once. */
static int add_blend(builder *b, int count, const int *nodes, const double *weights)
{
    for (int k = 0; k < 3; k++) {
        const double origin = position_of(b, nodes[0])[k];
        double offset = 0;
        for (int i = 1; i < count; i++)
            offset += weights[i] * (position_of(b, nodes[i])[k] - origin);
        DG_PUSH(b->draft->coordinates, origin + offset, b->error);
    }
    return b->draft->coordinates.count / 3 - 1;
}

static void complete(builder *b, dg_element_type type, int count, int *nodes)
{
    const int size = dg_basis_size(type.cell, type.degree);
    double *matrix = dg_completion_matrix(type, b->error);
    for (int element = 0; !b->error->status && element < count; element++, nodes += size)
        for (int i = type.nodes; i < size; i++)
            nodes[i] = add_blend(b, type.nodes, nodes, matrix + (ptrdiff_t)(i - type.nodes) * type.nodes);
    free(matrix);
}

static int find_node(builder *b, int64_t tag, int64_t element)
{
    const int node = dg_draft_find_node(b->draft, tag);
    if (node < 0)
        dg_fail(b->error, DG_BAD_INPUT, "element %lld has node %lld, which the file lacks",
                (long long)element, (long long)tag);
    return node;
}

static void widen_bounds(builder *b, int node)
{
    for (int k = 0; k < 3; k++) {
        b->embedding.lower[k] = fmin(b->embedding.lower[k], position_of(b, node)[k]);
        b->embedding.upper[k] = fmax(b->embedding.upper[k], position_of(b, node)[k]);
    }
}

/* An element in several groups gets a negative tag, which has all their names, and their numbers as the
 * aliases of core/mesh/names.c. */
static int tag_of(const builder *b, int membership)
{
    const dg_set_member *groups = membership ? &b->draft->memberships.members.items[membership] : NULL;
    return groups && groups->size == sizeof(int) ? *(const int *)groups->key : -membership;
}

/* Of a face, only the corners matter. */
static void add_block(builder *b, dg_element_type type, const dg_draft_block *block)
{
    const bool of_cells = dg_references[type.cell].dim == b->dim;
    const int count = block->labels.count, degree = of_cells ? type.degree : 1;
    const int size = dg_basis_size(type.cell, degree), given = dg_smaller(size, type.nodes);
    int *nodes = dg_arena_allocate(&b->memory, (dg_index)count * size, sizeof *nodes, b->error);
    int *tags = dg_arena_allocate(&b->memory, count, sizeof *tags, b->error);
    DG_PUSH(b->blocks, ((dg_elements){type.cell, count, nodes, tags, degree, block->labels.items}), b->error);
    for (int element = 0; !b->error->status && element < count; element++) {
        tags[element] = tag_of(b, block->memberships.items[element]);
        for (int i = 0; i < given; i++) {
            const int node = find_node(b, block->node_tags.items[(ptrdiff_t)element * type.nodes + i],
                                       block->labels.items[element]);
            nodes[(ptrdiff_t)element * size + i] = node;
            if (of_cells && node >= 0)
                widen_bounds(b, node);
        }
    }
    if (given < size)
        complete(b, type, count, nodes);
}

static void add_names(builder *b, int group, int tag)
{
    for (int i = 0; i < b->draft->names.count; i++) {
        const dg_draft_name *name = &b->draft->names.items[i];
        if (name->group == group && (name->dim == b->dim || name->dim == b->dim - 1))
            DG_PUSH(b->names, ((dg_tag_name){name->text, tag, name->dim < b->dim}), b->error);
    }
    char number[16];
    dg_format(number, sizeof number, "%d", group);
    for (int of_faces = 0; tag < 0 && of_faces < 2; of_faces++) {
        const char *kept = dg_arena_text(&b->memory, number, strlen(number), b->error);
        DG_PUSH(b->names, ((dg_tag_name){kept, tag, of_faces}), b->error);
    }
}

/* Leaves out the axes along which the cells extend least, and keeps the others in their order. */
static void choose_axes(builder *b)
{
    const double flatness = 1e-7; /* of the size: the rounding of single precision */
    const double *lower = b->embedding.lower, *upper = b->embedding.upper;
    int *axes = b->embedding.axes;
    for (int count = 3; count > b->dim; count--) {
        int least = 0;
        for (int i = 1; i < count; i++)
            if (upper[axes[i]] - lower[axes[i]] <= upper[axes[least]] - lower[axes[least]])
                least = i;
        const int dropped = axes[least];
        for (int i = least; i < count - 1; i++)
            axes[i] = axes[i + 1];
        axes[count - 1] = dropped;
    }
    const int first = axes[0], last = axes[b->dim - 1];
    for (const int *k = axes + b->dim; k < axes + 3; k++)
        if (upper[*k] - lower[*k] > flatness * (upper[first] - lower[first] + upper[last] - lower[last]))
            dg_fail(b->error, DG_BAD_INPUT,
                    "the cells have dimension %d, but %c varies from %g to %g. They must be parallel to a "
                    "coordinate %s; if this is only a boundary, mesh the inside and put it in a physical "
                    "group too",
                    b->dim, "xyz"[*k], lower[*k], upper[*k], b -> dim == 1 ? "axis" : "plane");
}

static dg_mesh_arrays make_arrays(builder *b)
{
    const dg_draft *draft = b->draft;
    for (int dim = b->dim; dim >= b->dim - 1; dim--)
        for (int type = 1; type < DG_ELEMENT_TYPES; type++)
            if (draft->blocks[type].labels.count && dg_element_dim(type) == dim)
                add_block(b, dg_element_type_of(type), &draft->blocks[type]);
    for (int membership = 1; membership < draft->memberships.members.count; membership++) {
        const dg_set_member *groups = &draft->memberships.members.items[membership];
        for (size_t i = 0; i < groups->size / sizeof(int); i++)
            add_names(b, ((const int *)groups->key)[i], tag_of(b, membership));
    }
    choose_axes(b);
    const int count = draft->coordinates.count / 3;
    double *flat = dg_arena_allocate(&b->memory, (dg_index)count * b->dim, sizeof *flat, b->error);
    for (int i = 0; flat && i < count * b->dim; i++)
        flat[i] = position_of(b, i / b->dim)[b->embedding.axes[i % b->dim]];
    return (dg_mesh_arrays){
        b->dim, count, flat, b->blocks.count, b->blocks.items, b->names.count, .names = b->names.items};
}

dg_mesh *dg_draft_build(dg_draft *draft, bool periodic, dg_error *error)
{
    builder b = {draft,
                 dg_draft_dim(draft),
                 {{0, 1, 2}, {HUGE_VAL, HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}},
                 .error = error};
    if (!b.dim)
        dg_fail(error, DG_BAD_INPUT, "the file has no cells");
    if (error->status)
        return NULL;
    dg_draft_collapse(draft, error);
    const dg_mesh_arrays arrays = make_arrays(&b);
    dg_mesh *mesh = dg_mesh_create(&arrays, error);
    if (mesh && periodic)
        mesh = dg_draft_join_links(draft, &b.embedding, &arrays, mesh, error);
    free(b.blocks.items);
    free(b.names.items);
    dg_arena_free(&b.memory);
    return mesh;
}
