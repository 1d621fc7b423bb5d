#include "io/gmsh/gmsh.h"

#include <math.h>
#include <string.h>

dg_gmsh_type dg_gmsh_type_of(int number)
{
    /* Gmsh's numbers for each cell type, by degree from 1. */
    static const int numbers[DG_CELL_TYPES][DG_MAX_DEGREE] = {
        [DG_POINT] = {15},
        [DG_LINE] = {1, 8, 26, 27, 28, 62, 63, 64, 65, 66},
        [DG_TRIANGLE] = {2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
        [DG_QUADRILATERAL] = {3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
        [DG_TETRAHEDRON] = {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
        [DG_HEXAHEDRON] = {5, 12, 92, 93, 94, 95, 96, 97, 98},
        [DG_PRISM] = {6, 13, 90, 91, 106, 107, 108, 109, 110},
        [DG_PYRAMID] = {7, 14, 118, 119, 120, 121, 122, 123, 124},
    };
    static const dg_gmsh_type serendipity[] = {
        {DG_QUADRILATERAL, 2, 8}, {DG_HEXAHEDRON, 2, 20}, {DG_PRISM, 2, 15}, {DG_PYRAMID, 2, 13}};
    if (number >= 16 && number <= 19)
        return serendipity[number - 16];
    for (int degree = 1; number > 0 && degree <= DG_MAX_DEGREE; degree++)
        for (dg_cell_type type = DG_POINT; type <= DG_PYRAMID; type++)
            if (numbers[type][degree - 1] == number)
                return (dg_gmsh_type){type, degree, dg_basis_size(type, degree)};
    return (dg_gmsh_type){.nodes = 0};
}

/* The loop over a count from the file. Each turn reads something, so a false count soon meets the end. */
#define REPEAT(s, count) for (int64_t left_ = (count); left_ > 0 && !(s)->error->status; left_--)

/* A count on a line of text, after which the numbers may be binary. */
static int64_t scan_text_count(dg_scanner *s)
{
    s->binary = false;
    const int64_t count = dg_scan_size(s);
    s->binary = !s->has_lines;
    if (s->binary)
        dg_scan_line(s);
    return count;
}

static void read_format(dg_scanner *s, dg_gmsh_file *file)
{
    const double version = dg_scan_double(s);
    const bool binary = dg_scan_int(s);
    const int size_bytes = dg_scan_int(s);
    file->version = version >= 2 && version < 2.25 ? 2 : fabs(version - 4.1) < 1e-9 ? 4 : 0;
    if (!file->version)
        dg_scan_fail(s, "MSH version %g is not supported: save the mesh as version 4.1 or 2.2", version);
    if (binary && size_bytes != 8 && (file->version == 2 || size_bytes != 4))
        dg_scan_fail(s, "a data size of %d is not supported", size_bytes);
    s->size_bytes = file->version == 2 ? 4 : size_bytes;
    if (!binary || s->error->status)
        return;
    dg_scan_line(s);
    s->binary = true;
    s->has_lines = false;
    if (dg_scan_int(s) != 1)
        dg_scan_fail(
            s, "the binary data has another byte order, or was changed as text: save the mesh as ASCII");
}

static void read_names(dg_scanner *s, dg_gmsh_file *file)
{
    s->binary = false;
    REPEAT (s, dg_scan_size(s)) {
        dg_gmsh_name entry = {.dim = dg_scan_int(s)};
        entry.tag = dg_scan_int(s);
        entry.name = dg_scan_line(s);
        if (entry.name.length >= 2 && entry.name.start[0] == '"' &&
            entry.name.start[entry.name.length - 1] == '"')
            entry.name = (dg_word){entry.name.start + 1, entry.name.length - 2};
        DG_PUSH(file->names, entry, s->error);
    }
}

/* The membership that has one more physical tag. Its sign only tells an orientation. */
static int join_group(dg_scanner *s, dg_gmsh_file *file, int membership, int physical)
{
    int tags[64];
    if (s->error->status || !physical)
        return membership;
    const dg_set_member *old = &file->memberships.members.items[membership];
    const int count = (int)(old->size / sizeof *tags);
    memcpy(tags, old->key, old->size);
    for (int i = 0; i < count; i++)
        if (tags[i] == abs(physical))
            return membership;
    if (count == DG_COUNT(tags)) {
        dg_scan_fail(s, "an element is in more than %d physical groups", count);
        return 0;
    }
    tags[count] = abs(physical);
    return dg_set_add(&file->memberships, tags, old->size + sizeof *tags, s->error);
}

static int find_entity(dg_scanner *s, dg_gmsh_file *file, int dim, int tag)
{
    const int key[2] = {dim, tag}, entity = dg_set_add(&file->entities, key, sizeof key, s->error);
    if (entity == file->entity_groups.count)
        DG_PUSH(file->entity_groups, 0, s->error);
    return entity;
}

static void read_entities(dg_scanner *s, dg_gmsh_file *file)
{
    int64_t counts[4];
    for (int dim = 0; dim < 4; dim++)
        counts[dim] = dg_scan_size(s);
    for (int dim = 0; dim < 4; dim++)
        for (; counts[dim] > 0 && !s->error->status; counts[dim]--) {
            const int entity = find_entity(s, file, dim, dg_scan_int(s));
            REPEAT (s, dim ? 6 : 3)
                dg_scan_double(s);
            REPEAT (s, dg_scan_size(s))
                file->entity_groups.items[entity] =
                    join_group(s, file, file->entity_groups.items[entity], dg_scan_int(s));
            REPEAT (s, dim ? dg_scan_size(s) : 0)
                dg_scan_int(s);
        }
}

static void read_node_tag(dg_scanner *s, dg_gmsh_file *file)
{
    const int64_t tag = dg_scan_size(s);
    const int count = file->node_tags.members.count;
    if (!s->error->status && dg_set_add(&file->node_tags, &tag, sizeof tag, s->error) != count)
        dg_scan_fail(s, "there are two nodes with the tag %lld", (long long)tag);
}

static void read_coordinates(dg_scanner *s, dg_gmsh_file *file, int parameters)
{
    for (int k = 0; k < 3 + parameters; k++) {
        const double value = dg_scan_double(s);
        if (k < 3 && !isfinite(value))
            dg_scan_fail(s, "a coordinate is not finite");
        if (k < 3)
            DG_PUSH(file->coordinates, value, s->error);
    }
}

/* The header of $Nodes or $Elements in version 4: returns the blocks, and sets the total. */
static int64_t read_header(dg_scanner *s, int64_t *total)
{
    const int64_t blocks = dg_scan_size(s);
    *total = dg_scan_size(s);
    dg_scan_size(s);
    dg_scan_size(s);
    return blocks;
}

static void check_total(dg_scanner *s, int64_t promised, int64_t found)
{
    if (promised != found)
        dg_scan_fail(s, "the header promises %lld, but the blocks hold %lld", (long long)promised,
                     (long long)found);
}

static void read_nodes(dg_scanner *s, dg_gmsh_file *file)
{
    if (file->version == 2) {
        REPEAT (s, scan_text_count(s)) {
            read_node_tag(s, file);
            read_coordinates(s, file, 0);
        }
        return;
    }
    int64_t total = 0, found = 0;
    for (int64_t blocks = read_header(s, &total); blocks > 0 && !s->error->status; blocks--) {
        const int dim = dg_scan_int(s) & 3;
        dg_scan_int(s);
        const bool parametric = dg_scan_int(s);
        const int64_t count = dg_scan_size(s);
        REPEAT (s, count)
            read_node_tag(s, file);
        REPEAT (s, count)
            read_coordinates(s, file, parametric ? dim : 0);
        found += count;
    }
    check_total(s, total, found);
}

static int read_type(dg_scanner *s)
{
    const int number = dg_scan_int(s);
    if (!dg_gmsh_type_of(number).nodes)
        dg_scan_fail(s, "element type %d is not supported; of the incomplete ones, only those of order 2 are",
                     number);
    return s->error->status ? 1 : number;
}

static void read_element(dg_scanner *s, dg_gmsh_file *file, int type, int64_t label, int group)
{
    dg_gmsh_block *block = &file->blocks[type];
    REPEAT (s, dg_gmsh_type_of(type).nodes) {
        const int64_t tag = dg_scan_size(s);
        DG_PUSH(block->node_tags, tag, s->error);
    }
    DG_PUSH(block->labels, label, s->error);
    DG_PUSH(block->groups, group, s->error);
}

static int compare_tags(const void *left, const void *right)
{
    const int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

/* Reads the tags and nodes. If the element repeats an earlier one, that joins its group instead. The copy may
 * be reversed or rotated, so an element is known by its sorted corners. */
static void read_old_element(dg_scanner *s, dg_gmsh_file *file, int type, int64_t label, int tag_count)
{
    const int physical = tag_count > 0 ? dg_scan_int(s) : 0, nodes = dg_gmsh_type_of(type).nodes;
    REPEAT (s, (int64_t)tag_count - 1)
        dg_scan_int(s);
    read_element(s, file, type, label, 0);
    if (s->error->status)
        return;
    dg_gmsh_block *block = &file->blocks[type];
    int64_t key[1 + DG_MAX_CORNERS] = {type};
    const size_t corners = (size_t)dg_references[dg_gmsh_type_of(type).type].corner_count;
    memcpy(key + 1, block->node_tags.items + block->node_tags.count - nodes, corners * sizeof *key);
    qsort(key + 1, corners, sizeof *key, compare_tags);
    const int number = dg_set_add(&file->elements, key, (1 + corners) * sizeof *key, s->error);
    if (number == file->element_places.count) {
        DG_PUSH(file->element_places, block->groups.count - 1, s->error);
    } else {
        block->node_tags.count -= nodes;
        block->labels.count--;
        block->groups.count--;
    }
    if (!s->error->status) {
        int *group = &block->groups.items[file->element_places.items[number]];
        *group = join_group(s, file, *group, physical);
    }
}

static void read_old_elements(dg_scanner *s, dg_gmsh_file *file)
{
    const int64_t total = scan_text_count(s);
    int64_t found = 0;
    while (found < total && !s->error->status) {
        const int64_t label = s->binary ? 0 : dg_scan_size(s);
        const int type = read_type(s);
        const int64_t count = s->binary ? dg_scan_size(s) : 1;
        const int tag_count = dg_scan_int(s);
        REPEAT (s, count)
            read_old_element(s, file, type, s->binary ? dg_scan_size(s) : label, tag_count);
        found += count;
    }
    check_total(s, total, found);
}

static void read_elements(dg_scanner *s, dg_gmsh_file *file)
{
    int64_t total = 0, found = 0;
    for (int64_t blocks = read_header(s, &total); blocks > 0 && !s->error->status; blocks--) {
        const int dim = dg_scan_int(s), entity = find_entity(s, file, dim, dg_scan_int(s)),
                  type = read_type(s);
        const int64_t count = dg_scan_size(s);
        REPEAT (s, count)
            read_element(s, file, type, dg_scan_size(s), entity);
        found += count;
    }
    check_total(s, total, found);
}

static void read_link(dg_scanner *s, dg_gmsh_file *file)
{
    dg_gmsh_link link = {.dim = dg_scan_int(s), .pairs = {{-1, -1}, {-1, -1}}};
    dg_scan_int(s);
    dg_scan_int(s);
    const int64_t entries = file->version == 2 ? 16 * dg_scan_word(s, "Affine") : dg_scan_size(s);
    link.has_affine = entries == 16;
    for (int64_t i = 0; i < entries && !s->error->status; i++) {
        const double value = dg_scan_double(s);
        if (i < 12 && i % 4 == 3)
            link.translation[i / 4] = value;
        else
            link.rotates |= !(fabs(value - (i % 5 == 0)) < 1e-10);
    }
    const int64_t count = dg_scan_size(s);
    for (int64_t i = 0; i < 2 * count && !s->error->status; i++) {
        link.pairs[1][i % 2] = dg_scan_size(s);
        link.pairs[0][i % 2] = link.pairs[i < 2][i % 2];
    }
    DG_PUSH(file->links, link, s->error);
}

static void read_links(dg_scanner *s, dg_gmsh_file *file)
{
    s->binary &= file->version == 4;
    REPEAT (s, dg_scan_size(s))
        read_link(s, file);
}

typedef void section_reader(dg_scanner *s, dg_gmsh_file *file);

/* NULL for a section to pass over. */
static section_reader *reader_for(dg_scanner *s, const dg_gmsh_file *file, bool periodic)
{
    const char *name = s->section;
    if (strcmp(name, "MeshFormat") == 0)
        return file->version ? NULL : read_format;
    if (strcmp(name, "PartitionedEntities") == 0)
        dg_scan_fail(s, "partitioned meshes are not supported: save the mesh in one piece");
    section_reader *reader = strcmp(name, "PhysicalNames") == 0                    ? read_names
                             : strcmp(name, "Entities") == 0 && file->version == 4 ? read_entities
                             : strcmp(name, "Nodes") == 0                          ? read_nodes
                             : strcmp(name, "Periodic") == 0 && periodic           ? read_links
                             : strcmp(name, "Elements") != 0                       ? NULL
                             : file->version == 2                                  ? read_old_elements
                                                                                   : read_elements;
    if (reader && !file->version)
        dg_scan_fail(s, "$MeshFormat must come first");
    return s->error->status ? NULL : reader;
}

void dg_gmsh_read_sections(dg_scanner *s, bool periodic, dg_gmsh_file *file)
{
    dg_set_add(&file->memberships, "", 0, s->error);
    while (dg_scan_section(s)) {
        section_reader *reader = reader_for(s, file, periodic);
        s->binary = !s->has_lines;
        if (reader)
            reader(s, file);
        dg_scan_section_end(s, !reader);
    }
    if (!file->version)
        dg_fail(s->error, DG_BAD_INPUT, "%s: not a Gmsh mesh of version 2.2 or 4.1: it has no $MeshFormat",
                s->path);
}

void dg_gmsh_file_free(dg_gmsh_file *file)
{
    for (int i = 0; i < DG_GMSH_TYPES; i++) {
        free(file->blocks[i].labels.items);
        free(file->blocks[i].node_tags.items);
        free(file->blocks[i].groups.items);
    }
    dg_set_free(&file->node_tags);
    dg_set_free(&file->memberships);
    dg_set_free(&file->entities);
    dg_set_free(&file->elements);
    free(file->coordinates.items);
    free(file->entity_groups.items);
    free(file->element_places.items);
    free(file->names.items);
    free(file->links.items);
}
