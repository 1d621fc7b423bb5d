/* From the contents of a Gmsh file to a mesh. */
#include "dgfem/io.h"
#include "io/encoding.h"
#include "io/gmsh/gmsh.h"

#include <float.h>
#include <math.h>
#include <string.h>

typedef struct builder {
    dg_gmsh_file *file;
    int dim;
    double lower[3], upper[3]; /* of the cells' nodes */
    DG_LIST(dg_elements) blocks;
    DG_LIST(dg_tag_name) names;
    dg_arena memory;
    dg_error *error;
} builder;

static const double *position_of(const builder *b, int node)
{
    return b->file->coordinates.items + (ptrdiff_t)3 * node;
}

/* A new node, from the corners and edge nodes of a serendipity cell: of all of it, or of one face. */
static int add_middle(builder *b, const dg_reference *cell, const int *nodes, const int *face)
{
    bool in_part[DG_MAX_CORNERS];
    for (int i = 0; i < cell->corner_count; i++)
        in_part[i] = !face || i == face[0] || i == face[1] || i == face[2] || i == face[3];
    for (int k = 0; k < 3; k++) {
        double sum = 0;
        for (int i = 0; i < cell->corner_count; i++)
            sum -= in_part[i] ? position_of(b, nodes[i])[k] / 4 : 0;
        for (int e = 0; e < cell->edge_count; e++)
            if (in_part[cell->edges[e][0]] && in_part[cell->edges[e][1]])
                sum += position_of(b, nodes[cell->corner_count + e])[k] / (face || cell->dim == 2 ? 2 : 4);
        DG_PUSH(b->file->coordinates, sum, b->error);
    }
    return b->file->coordinates.count / 3 - 1;
}

static void complete(builder *b, dg_gmsh_type type, int *nodes)
{
    const dg_reference *cell = &dg_references[type.type];
    int next = type.nodes;
    for (int f = 0; f < cell->face_count; f++)
        if (cell->faces[f].type == DG_QUADRILATERAL)
            nodes[next++] = add_middle(b, cell, nodes, cell->faces[f].corners);
    if (cell->simplex_dim == 1)
        nodes[next] = add_middle(b, cell, nodes, NULL);
}

static int find_node(builder *b, int64_t tag, int64_t element)
{
    const int node = dg_set_find(&b->file->node_tags, &tag, sizeof tag);
    if (node < 0)
        dg_fail(b->error, DG_BAD_INPUT, "element %lld has node %lld, which $Nodes lacks", (long long)element,
                (long long)tag);
    return node;
}

/* An element in several groups gets a negative tag, which has all their names, and their numbers as the
 * aliases of core/mesh/names.c. */
static int tag_of(const builder *b, int membership)
{
    const dg_set_member *tags = &b->file->memberships.members.items[membership];
    return tags->size == sizeof(int) ? *(const int *)tags->key : -membership;
}

static void add_block(builder *b, dg_gmsh_type type, const dg_gmsh_block *block)
{
    const int count = block->labels.count, size = dg_basis_size(type.type, type.degree);
    int *nodes = dg_arena_allocate(&b->memory, (dg_index)count * size, sizeof *nodes, b->error);
    int *tags = dg_arena_allocate(&b->memory, count, sizeof *tags, b->error);
    DG_PUSH(b->blocks, ((dg_elements){type.type, count, nodes, tags, type.degree, block->labels.items}),
            b->error);
    for (int element = 0; !b->error->status && element < count; element++, nodes += size) {
        const int group = block->groups.items[element];
        tags[element] = tag_of(b, b->file->version == 4 ? b->file->entity_groups.items[group] : group);
        for (int i = 0; i < type.nodes; i++)
            nodes[i] = find_node(b, block->node_tags.items[(ptrdiff_t)element * type.nodes + i],
                                 block->labels.items[element]);
        for (int i = 0; !b->error->status && dg_references[type.type].dim == b->dim && i < 3 * type.nodes;
             i++) {
            b->lower[i % 3] = fmin(b->lower[i % 3], position_of(b, nodes[i / 3])[i % 3]);
            b->upper[i % 3] = fmax(b->upper[i % 3], position_of(b, nodes[i / 3])[i % 3]);
        }
        if (type.nodes < size && !b->error->status)
            complete(b, type, nodes);
    }
}

static void add_names(builder *b, int physical, int tag)
{
    for (int i = 0; i < b->file->names.count; i++) {
        const dg_gmsh_name *entry = &b->file->names.items[i];
        if (entry->tag != physical || (entry->dim != b->dim && entry->dim != b->dim - 1))
            continue;
        dg_bytes name =
            dg_decode_text((dg_bytes){(char *)entry->name.start, (size_t)entry->name.length}, NULL, b->error);
        const char *kept = dg_arena_text(&b->memory, name.data, name.size, b->error);
        DG_PUSH(b->names, ((dg_tag_name){kept, tag, entry->dim < b->dim}), b->error);
        free(name.data);
    }
    char number[16];
    dg_format(number, sizeof number, "%d", physical);
    for (int of_faces = 0; tag < 0 && of_faces < 2; of_faces++) {
        const char *kept = dg_arena_text(&b->memory, number, strlen(number), b->error);
        DG_PUSH(b->names, ((dg_tag_name){kept, tag, of_faces}), b->error);
    }
}

/* The coordinates that the dimension uses. The others must not vary. */
static const double *flatten(builder *b)
{
    const double *lower = b->lower, *upper = b->upper;
    for (int k = b->dim; k < 3; k++)
        if (upper[k] - lower[k] > 1e-7 * (upper[0] - lower[0] + upper[b->dim - 1] - lower[b->dim - 1]))
            dg_fail(b->error, DG_BAD_INPUT,
                    "the cells have dimension %d, but %c varies from %g to %g. Curves and surfaces in space "
                    "are not "
                    "supported; if this is only a boundary, put the inside in a physical group too",
                    b->dim, "xyz"[k], lower[k], upper[k]);
    const int count = b->file->coordinates.count / 3;
    double *flat = dg_arena_allocate(&b->memory, (dg_index)count * b->dim, sizeof *flat, b->error);
    for (int i = 0; flat && i < count * b->dim; i++)
        flat[i] = position_of(b, i / b->dim)[i % b->dim];
    return flat;
}

static dg_mesh *build(builder *b)
{
    const dg_gmsh_file *file = b->file;
    for (int number = 1; number < DG_GMSH_TYPES; number++)
        if (file->blocks[number].labels.count)
            b->dim = dg_larger(b->dim, dg_references[dg_gmsh_type_of(number).type].dim);
    if (!b->dim) {
        dg_fail(b->error, DG_BAD_INPUT, "the file has no cells");
        return NULL;
    }
    for (int number = 1; number < DG_GMSH_TYPES; number++)
        if (file->blocks[number].labels.count &&
            dg_references[dg_gmsh_type_of(number).type].dim >= b->dim - 1)
            add_block(b, dg_gmsh_type_of(number), &file->blocks[number]);
    for (int membership = 1; membership < file->memberships.members.count; membership++) {
        const dg_set_member *tags = &file->memberships.members.items[membership];
        for (size_t i = 0; i < tags->size / sizeof(int); i++)
            add_names(b, ((const int *)tags->key)[i], tag_of(b, membership));
    }
    const double *coordinates = flatten(b);
    return dg_mesh_create(&(dg_mesh_arrays){b->dim, file->coordinates.count / 3, coordinates, b->blocks.count,
                                            b->blocks.items, b->names.count, .names = b->names.items},
                          b->error);
}

/* Whether two translations agree to a small part of their length, or to the rounding of the nodes. */
static bool are_alike(const builder *b, const double *u, const double *v, double sign)
{
    const double part = 1e-6;
    double difference = 0, tolerance = 0;
    for (int k = 0; k < 3; k++) {
        difference += fabs(u[k] - sign * v[k]);
        tolerance +=
            part * fabs(u[k]) + DG_ROUNDINGS * DBL_EPSILON * fmax(fabs(b->lower[k]), fabs(b->upper[k]));
    }
    return difference <= tolerance;
}

/* Finds the translation from the pairs of nodes, if the file gives no matrix. */
static void resolve_link(builder *b, dg_gmsh_link *link)
{
    double moves[2][3] = {{0}};
    for (int i = 0; !link->has_affine && i < 4; i++) {
        const int node = dg_set_find(&b->file->node_tags, &link->pairs[i / 2][i % 2], sizeof(int64_t));
        if (node < 0)
            dg_fail(b->error, DG_BAD_INPUT, "$Periodic has a link without a matrix, or nodes that exist");
        for (int k = 0; node >= 0 && k < 3; k++)
            link->translation[k] = moves[i / 2][k] += (i % 2 ? -1 : 1) * position_of(b, node)[k];
    }
    if (link->rotates || !are_alike(b, moves[0], moves[1], 1))
        dg_fail(b->error, DG_BAD_INPUT, "$Periodic has a rotation, and only translations are supported");
}

static dg_mesh *join_links(builder *b, dg_mesh *mesh)
{
    dg_gmsh_link *links = b->file->links.items;
    bool any = false;
    for (int i = 0; !b->error->status && i < b->file->links.count; i++) {
        bool is_new = links[i].dim == b->dim - 1;
        if (is_new)
            resolve_link(b, &links[i]);
        for (int j = 0; j < i; j++)
            is_new &= links[j].dim != links[i].dim ||
                      (!are_alike(b, links[i].translation, links[j].translation, 1) &&
                       !are_alike(b, links[i].translation, links[j].translation, -1));
        if (!is_new)
            continue;
        dg_mesh *joined = dg_mesh_periodic(mesh, links[i].translation, b->error);
        dg_mesh_destroy(mesh);
        mesh = joined;
        any = true;
    }
    if (any)
        return mesh;
    dg_fail(b->error, DG_BAD_INPUT, "the file has no periodic boundaries");
    dg_mesh_destroy(mesh);
    return NULL;
}

dg_mesh *dg_parse_gmsh(const char *path, dg_bytes bytes, bool periodic, dg_error *error)
{
    dg_bytes decoded = dg_is_marked_text(bytes) ? dg_decode_text(bytes, NULL, error) : (dg_bytes){0};
    if (dg_error_context(error, "%s", path))
        return NULL;
    bytes = decoded.data ? decoded : bytes;
    dg_gmsh_file file = {0};
    dg_scanner scanner = {path,          bytes.data, bytes.data, bytes.data + bytes.size, .has_lines = true,
                          .error = error};
    dg_gmsh_read_sections(&scanner, periodic, &file);

    builder b = {&file, .lower = {HUGE_VAL, HUGE_VAL, HUGE_VAL}, .upper = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL},
                 .error = error};
    dg_mesh *mesh = NULL;
    if (!error->status) {
        mesh = build(&b);
        mesh = periodic ? join_links(&b, mesh) : mesh;
        dg_error_context(error, "%s", path);
    }
    free(b.blocks.items);
    free(b.names.items);
    dg_arena_free(&b.memory);
    dg_gmsh_file_free(&file);
    free(decoded.data);
    return mesh;
}

dg_mesh *dg_read_gmsh(const char *path, bool periodic, dg_communicator *communicator, dg_error *error)
{
    if (DG_NEED(path, error))
        return NULL;
    const dg_bytes bytes =
        dg_rank(communicator) == 0 ? dg_read_file(path, (size_t)8 << 30, error) : (dg_bytes){0};
    dg_mesh *mesh = bytes.data ? dg_parse_gmsh(path, bytes, periodic, error) : NULL;
    free(bytes.data);
    return dg_mesh_share_out(mesh, communicator, error);
}
