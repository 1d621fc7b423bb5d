/* The sections on the mesh: its nodes and elements. Version 2 has plain lists, and 4 a block for each entity.
 */
#include "io/gmsh/sections.h"

#include <math.h>
#include <string.h>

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

static void check_total(dg_scanner *s, int64_t promised, int64_t found)
{
    if (promised != found)
        dg_scan_fail(s, "the header promises %lld, but the blocks hold %lld", (long long)promised,
                     (long long)found);
}

/* Reads a block of version 4 after its entity, and returns its size. */
typedef int64_t block_reader(dg_scanner *s, dg_msh_file *file, int dim, int tag);

static void read_blocks(dg_scanner *s, dg_msh_file *file, block_reader *read_block)
{
    const bool is_41 = file->version == DG_MSH_41;
    const int64_t blocks = dg_scan_size(s), total = dg_scan_size(s);
    int64_t found = 0;
    REPEAT (s, is_41 ? 2 : 0) /* the least and greatest tag */
        dg_scan_size(s);
    REPEAT (s, blocks) {
        const int first = dg_scan_int(s), second = dg_scan_int(s);
        found += read_block(s, file, is_41 ? first : second, is_41 ? second : first);
    }
    check_total(s, total, found);
}

static void read_node_tag(dg_scanner *s, dg_msh_file *file)
{
    const int64_t tag = dg_msh_scan_tag(s, file);
    if (!dg_draft_add_node_tag(file->draft, tag, s->error))
        dg_scan_fail(s, "there are two nodes with the tag %lld", (long long)tag);
}

static void read_coordinates(dg_scanner *s, dg_msh_file *file)
{
    for (int k = 0; k < 3; k++) {
        const double value = dg_scan_double(s);
        if (!isfinite(value))
            dg_scan_fail(s, "a coordinate is not finite");
        DG_PUSH(file->draft->coordinates, value, s->error);
    }
}

static void skip_parameters(dg_scanner *s, int count)
{
    REPEAT (s, count)
        dg_scan_double(s);
}

static int64_t read_node_block(dg_scanner *s, dg_msh_file *file, int dim, int tag)
{
    (void)tag;
    const bool parametric = dg_scan_int(s), tags_come_first = file->version == DG_MSH_41;
    const int64_t count = dg_scan_size(s);
    REPEAT (s, tags_come_first ? count : 0)
        read_node_tag(s, file);
    REPEAT (s, count) {
        if (!tags_come_first)
            read_node_tag(s, file);
        read_coordinates(s, file);
        skip_parameters(s, parametric ? dim : 0);
    }
    return count;
}

void dg_msh_read_nodes(dg_scanner *s, dg_msh_file *file)
{
    if (file->version != DG_MSH_2) {
        read_blocks(s, file, read_node_block);
        return;
    }
    REPEAT (s, scan_text_count(s)) {
        read_node_tag(s, file);
        read_coordinates(s, file);
    }
}

/* After its coordinates a node has its entity, and on a curve or a surface its parameters. */
void dg_msh_read_parametric_nodes(dg_scanner *s, dg_msh_file *file)
{
    REPEAT (s, scan_text_count(s)) {
        read_node_tag(s, file);
        read_coordinates(s, file);
        const int dim = (int)dg_scan_integer(s, 4, 0, 3);
        dg_scan_int(s);
        skip_parameters(s, dim < 3 ? dim : 0);
    }
}

static int read_type(dg_scanner *s)
{
    const int number = dg_scan_int(s);
    if (!dg_element_type_of(number).nodes)
        dg_scan_fail(s, "element type %d is not supported", number);
    return s->error->status ? 1 : number;
}

static void read_element_nodes(dg_scanner *s, dg_msh_file *file, dg_element_type type, int entity,
                               int64_t *tags)
{
    const dg_reference *shape = &dg_references[type.cell];
    for (int i = 0; i < type.nodes; i++) {
        tags[i] = dg_msh_scan_tag(s, file);
        if (file->periodic && shape->dim < 3 && i < shape->corner_count)
            DG_PUSH(file->corners, ((dg_msh_corner){entity, tags[i]}), s->error);
    }
}

static int64_t read_element_block(dg_scanner *s, dg_msh_file *file, int dim, int tag)
{
    const int entity = dg_msh_entity(s, file, dim, tag), number = read_type(s);
    const dg_element_type type = dg_element_type_of(number);
    const int64_t count = dg_scan_size(s);
    int64_t tags[DG_MAX_BASIS];
    REPEAT (s, count) {
        const int64_t label = dg_msh_scan_tag(s, file);
        read_element_nodes(s, file, type, entity, tags);
        dg_draft_add_element(file->draft, number, label, tags, entity, s->error);
    }
    return count;
}

static int compare_tags(const void *left, const void *right)
{
    const int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

/* Reads the tags and nodes. If the element repeats an earlier one, that joins its group instead. The copy may
 * be reversed or rotated, so an element is known by its sorted corners. */
static void read_old_element(dg_scanner *s, dg_msh_file *file, int number, int64_t label, int tag_count)
{
    const dg_element_type type = dg_element_type_of(number);
    const dg_reference *shape = &dg_references[type.cell];
    const int physical = tag_count > 0 ? dg_scan_int(s) : 0, elementary = tag_count > 1 ? dg_scan_int(s) : 0;
    REPEAT (s, (int64_t)tag_count - 2) /* the partitions */
        dg_scan_int(s);
    int64_t tags[DG_MAX_BASIS], key[1 + DG_MAX_CORNERS] = {number};
    read_element_nodes(s, file, type, file->periodic ? dg_msh_entity(s, file, shape->dim, elementary) : 0,
                       tags);

    const size_t corners = (size_t)shape->corner_count;
    memcpy(key + 1, tags, corners * sizeof *key);
    qsort(key + 1, corners, sizeof *key, compare_tags);
    const dg_draft_block *block = &file->draft->blocks[number];
    const int element = dg_set_add(&file->elements, key, (1 + corners) * sizeof *key, s->error);
    if (element == file->element_places.count) {
        DG_PUSH(file->element_places, block->labels.count, s->error);
        dg_draft_add_element(file->draft, number, label, tags, 0, s->error);
    }
    if (!s->error->status) {
        int *membership = &block->memberships.items[file->element_places.items[element]];
        *membership = dg_msh_join(s, file, *membership, physical);
    }
}

static void read_old_elements(dg_scanner *s, dg_msh_file *file)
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

void dg_msh_read_elements(dg_scanner *s, dg_msh_file *file)
{
    if (file->version == DG_MSH_2)
        read_old_elements(s, file);
    else
        read_blocks(s, file, read_element_block);
}
