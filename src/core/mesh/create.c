/* A mesh from arrays of nodes and elements: the cells' maps, and the faces found by their corners. */
#include "core/mesh/mesh.h"
#include "core/traps.h"

typedef struct builder {
    const dg_mesh_arrays *arrays;
    dg_mesh *mesh;
    int64_t *labels;
    const int **nodes;        /* of each cell */
    dg_set corners;           /* the sorted corners of each face */
    DG_LIST(int) local_faces; /* each face's number within its first cell */
    dg_set given_tags;        /* all that the arrays use; filled once a face has two */
    dg_set tag_pairs;         /* that some face has */
    DG_LIST(int) joint_tags;  /* by pair: the tag that stands for both */
} builder;

static int degree_of(const dg_elements *block)
{
    return block->degree ? block->degree : 1;
}

static long long label_of(const dg_elements *block, int element)
{
    return block->labels ? block->labels[element] : element;
}

static const int *nodes_of(const dg_elements *block, int element)
{
    return block->nodes + (ptrdiff_t)element * dg_basis_size(block->type, degree_of(block));
}

static void check_block(const dg_mesh_arrays *arrays, const dg_elements *block, dg_error *error)
{
    if ((unsigned)block->type > DG_PYRAMID || block->count < 0 || (block->count && !block->nodes) ||
        block->degree < 0 || block->degree > DG_MAX_DEGREE) {
        dg_fail(error, DG_BAD_INPUT,
                "a block of elements needs a cell type, a count, nodes and a degree up to %d", DG_MAX_DEGREE);
        return;
    }
    const dg_reference *reference = &dg_references[block->type];
    if (reference->dim > arrays->dim)
        dg_fail(error, DG_BAD_INPUT, "a mesh of dimension %d cannot hold a %s", arrays->dim, reference->name);
    const int size = dg_basis_size(block->type, degree_of(block));
    for (int element = 0; !error->status && element < block->count; element++) {
        const int *nodes = nodes_of(block, element);
        for (int i = 0; i < size; i++) {
            if (nodes[i] < 0 || nodes[i] >= arrays->node_count)
                dg_fail(error, DG_BAD_INPUT, "%s %lld has node %d, but the nodes run from 0 to %d",
                        reference->name, label_of(block, element), nodes[i], arrays->node_count - 1);
            for (int j = 0; i < reference->corner_count && j < i; j++)
                if (nodes[i] == nodes[j])
                    dg_fail(error, DG_BAD_INPUT, "%s %lld has one node at two corners", reference->name,
                            label_of(block, element));
        }
    }
}

/* The matrix from a block's nodes to coefficients of the mesh's degree, padded with zeros to a square. */
static double *conversion_of(const dg_elements *block, int degree, dg_error *error)
{
    const int own = dg_basis_size(block->type, degree_of(block)), size = dg_basis_size(block->type, degree);
    double *from_lattice = dg_basis_from_lattice(block->type, degree_of(block), error);
    double *padded = dg_allocate((dg_index)size * size, sizeof *padded, error);
    int positions[DG_MAX_BASIS];
    dg_basis_subset(block->type, degree, degree_of(block), positions);
    for (int i = 0; padded && i < own * own; i++)
        padded[positions[i / own] * size + i % own] = from_lattice[i];
    free(from_lattice);
    return padded;
}

static void set_geometry(builder *b, const dg_elements *block, int first_cell, dg_error *error)
{
    const int dim = b->mesh->dim, size = dg_basis_size(block->type, b->mesh->degree);
    const int own = dg_basis_size(block->type, degree_of(block));
    double *conversion = conversion_of(block, b->mesh->degree, error), nodes[3 * DG_MAX_BASIS];
    for (int cell = first_cell; conversion && cell < first_cell + block->count; cell++) {
        for (int k = 0; k < dim; k++)
            for (int i = 0; i < size; i++)
                nodes[k * size + i] =
                    b->arrays->coordinates[(ptrdiff_t)b->nodes[cell][i < own ? i : 0] * dim + k];
        dg_cell_set_nodes(b->mesh, cell, conversion, nodes);
    }
    free(conversion);
}

static void add_cells(builder *b, dg_error *error)
{
    const dg_elements *blocks = b->arrays->blocks, *end = blocks + b->arrays->block_count;
    int cell = 0;
    for (const dg_elements *block = blocks; block < end; block++)
        for (int i = 0; dg_references[block->type].dim == b->mesh->dim && i < block->count; i++, cell++) {
            b->mesh->cells[cell] = (dg_cell){block->type, .tag = block->tags ? block->tags[i] : 0};
            b->labels[cell] = block->labels ? block->labels[i] : cell;
            b->nodes[cell] = nodes_of(block, i);
        }
    dg_mesh_allocate_geometry(b->mesh, error);
    cell = 0;
    for (const dg_elements *block = blocks; block < end; block++)
        if (dg_references[block->type].dim == b->mesh->dim) {
            set_geometry(b, block, cell, error);
            cell += block->count;
        }
}

typedef struct corner_key {
    int nodes[4];
} corner_key;

static corner_key key_of(const struct dg_reference_face *face, const int *nodes)
{
    corner_key key = {{-1, -1, -1, -1}};
    for (int i = 0; i < dg_references[face->type].corner_count; i++) {
        int place = i;
        for (; place > 0 && key.nodes[place - 1] > nodes[face->corners[i]]; place--)
            key.nodes[place] = key.nodes[place - 1];
        key.nodes[place] = nodes[face->corners[i]];
    }
    return key;
}

/* Makes `cell` the second side of a face, placed so that each corner meets the same node as on the first. */
static void join(builder *b, int number, int cell, dg_error *error)
{
    dg_mesh_face *face = &b->mesh->faces.items[number];
    const int first = face->cells[0];
    if (!dg_on_boundary(face)) {
        dg_fail(error, DG_BAD_INPUT, "cells %lld, %lld and %lld share one face", (long long)b->labels[first],
                (long long)b->labels[face->cells[1]], (long long)b->labels[cell]);
        return;
    }
    const struct dg_reference_face *seen =
        &dg_references[b->mesh->cells[first].type].faces[b->local_faces.items[number]];
    const dg_reference *own = &dg_references[b->mesh->cells[cell].type];
    double images[4][3] = {{0}};
    for (int i = 0; i < dg_references[seen->type].corner_count; i++)
        for (int corner = 0; corner < own->corner_count; corner++)
            for (int k = 0; k < 3 && b->nodes[cell][corner] == b->nodes[first][seen->corners[i]]; k++)
                images[i][k] = own->corners[corner][k];
    for (int k = 0; k < 3 && seen->type == DG_QUADRILATERAL; k++)
        if (images[0][k] + images[2][k] != images[1][k] + images[3][k])
            dg_fail(error, DG_BAD_INPUT,
                    "cells %lld and %lld are tangled: they go around their common face in different orders",
                    (long long)b->labels[first], (long long)b->labels[cell]);
    face->cells[1] = cell;
    face->placements[1] = dg_mesh_add_placement(
        b->mesh, dg_placement_through(seen->type, b->mesh->cells[cell].type, images), error);
}

static void add_faces(builder *b, dg_error *error)
{
    dg_mesh *mesh = b->mesh;
    int placements[DG_CELL_TYPES][DG_MAX_FACES];
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++)
        for (int local = 0; dg_references[type].dim == mesh->dim && local < dg_references[type].face_count;
             local++)
            placements[type][local] = dg_mesh_add_placement(mesh, dg_face_placement(type, local), error);

    for (int cell = 0; cell < mesh->cell_count; cell++) {
        const dg_cell_type type = mesh->cells[cell].type;
        for (int local = 0; !error->status && local < dg_references[type].face_count; local++) {
            const corner_key key = key_of(&dg_references[type].faces[local], b->nodes[cell]);
            const int number = dg_set_add(&b->corners, &key, sizeof key, error);
            if (number == mesh->faces.count) {
                DG_PUSH(mesh->faces,
                        ((dg_mesh_face){{cell, -1}, .placements = {placements[type][local], -1}}), error);
                DG_PUSH(b->local_faces, local, error);
            } else if (number >= 0) {
                join(b, number, cell, error);
            }
        }
    }
}

static void collect_given_tags(builder *b, dg_error *error)
{
    const dg_mesh_arrays *arrays = b->arrays;
    for (const dg_elements *block = arrays->blocks; block < arrays->blocks + arrays->block_count; block++)
        for (int i = 0; block->tags && i < block->count; i++)
            dg_set_add(&b->given_tags, &block->tags[i], sizeof(int), error);
    for (int i = 0; i < arrays->name_count; i++)
        dg_set_add(&b->given_tags, &arrays->names[i].tag, sizeof(int), error);
}

/* The tag of a face that has `old`, perhaps 0, and is given `added` too. */
static int joint_tag(builder *b, int old, int added, dg_error *error)
{
    if (!old || dg_mesh_tag_has_number(b->mesh, old, added))
        return old ? old : added;
    const int pair[2] = {dg_smaller(old, added), dg_larger(old, added)};
    const int number = dg_set_add(&b->tag_pairs, pair, sizeof pair, error);
    if (number < b->joint_tags.count)
        return number < 0 ? 0 : b->joint_tags.items[number];
    if (!number)
        collect_given_tags(b, error);
    int tag = number ? b->joint_tags.items[number - 1] - 1 : -1;
    while (dg_set_find(&b->given_tags, &tag, sizeof tag) >= 0)
        tag--;
    DG_PUSH(b->joint_tags, tag, error);
    dg_mesh_inherit_groups(b->mesh, true, tag, old, error);
    dg_mesh_inherit_groups(b->mesh, true, tag, added, error);
    return tag;
}

static void tag_faces(builder *b, const dg_elements *block, dg_error *error)
{
    const struct dg_reference_face whole = {block->type, {0, 1, 2, 3}};
    for (int i = 0; !error->status && block->tags && i < block->count; i++) {
        const corner_key key = key_of(&whole, nodes_of(block, i));
        const int number = dg_set_find(&b->corners, &key, sizeof key);
        if (block->tags[i] && number >= 0)
            b->mesh->faces.items[number].tag =
                joint_tag(b, b->mesh->faces.items[number].tag, block->tags[i], error);
        else if (block->tags[i])
            dg_fail(error, DG_BAD_INPUT, "the tagged %s %lld is not a face of any cell",
                    dg_references[block->type].name, label_of(block, i));
    }
}

static dg_mesh *create_whole(const dg_mesh_arrays *arrays, dg_error *error)
{
    if (arrays->dim < 1 || arrays->dim > 3 || !arrays->coordinates)
        dg_fail(error, DG_BAD_INPUT, "a mesh needs coordinates and a dimension of 1, 2 or 3");
    dg_index cell_count = 0;
    int degree = 1;
    for (int i = 0; !error->status && i < arrays->block_count; i++) {
        const dg_elements *block = &arrays->blocks[i];
        check_block(arrays, block, error);
        if (!error->status && dg_references[block->type].dim == arrays->dim) {
            cell_count += block->count;
            degree = dg_larger(degree, block->degree);
        }
    }
    if (!cell_count)
        dg_fail(error, DG_BAD_INPUT, "the mesh has no cells");

    builder b = {.arrays = arrays, .mesh = dg_mesh_allocate(arrays->dim, degree, cell_count, NULL, error)};
    b.labels = dg_allocate(cell_count, sizeof *b.labels, error);
    b.nodes = dg_allocate(cell_count, sizeof *b.nodes, error);
    if (b.nodes) {
        add_cells(&b, error);
        add_faces(&b, error);
        for (int i = 0; i < arrays->name_count; i++)
            dg_mesh_add_name(b.mesh, arrays->names[i], error);
        for (int i = 0; i < arrays->block_count; i++)
            if (dg_references[arrays->blocks[i].type].dim == arrays->dim - 1)
                tag_faces(&b, &arrays->blocks[i], error);
    }
    dg_mesh *mesh = dg_mesh_finish(b.mesh, b.labels, error);
    free(b.labels);
    free(b.nodes);
    free(b.local_faces.items);
    free(b.joint_tags.items);
    dg_set_free(&b.corners);
    dg_set_free(&b.given_tags);
    dg_set_free(&b.tag_pairs);
    return mesh;
}

dg_mesh *dg_mesh_create(const dg_mesh_arrays *arrays, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(arrays, error))
        return NULL;
    dg_mesh *whole = dg_rank(arrays->communicator) == 0 ? create_whole(arrays, error) : NULL;
    return dg_mesh_share_out(whole, arrays->communicator, error);
}
