/* A line KEYWORD= count is followed by so many lines of numbers. A % starts a comment. Points are numbered
 * from 0 by their order, and elements have VTK's types and order of nodes. */
#include "io/su2/su2.h"

#include <string.h>

static const char blanks[] = " \t";

typedef struct reader {
    dg_scanner *s;
    dg_draft *draft;
    int dim;
    int64_t cell_count, promised_markers, marker_count;
    bool has_points;
    int64_t greatest_point;     /* that an element has */
    const char *greatest_place; /* of that number */
} reader;

/* The next line that holds something, without its comment; or an empty one at the end. */
static dg_word next_line(dg_scanner *s)
{
    dg_word line = {s->cursor, 0};
    while (!line.length && s->cursor < s->end) {
        dg_word whole = dg_scan_line(s);
        line = dg_split_word(&whole, "%");
    }
    return line;
}

static bool has_keyword(dg_word line)
{
    return memchr(line.start, '=', (size_t)line.length);
}

static dg_word next_row(dg_scanner *s, int64_t found, int64_t promised)
{
    const dg_word line = next_line(s);
    if (!line.length || has_keyword(line))
        dg_scan_fail_at(s, line.start, "the section ends after %lld of the %lld lines that it promises",
                        (long long)found, (long long)promised);
    return line;
}

static int64_t take_count(dg_scanner *s, dg_word *line)
{
    return dg_scan_integer_in(s, dg_split_word(line, blanks), 0, INT64_MAX);
}

/* A row may end with indices, which SU2 ignores. */
static void skip_indices(dg_scanner *s, dg_word row, int allowed)
{
    for (int i = 0; i < allowed && row.length; i++)
        take_count(s, &row);
    if (row.length)
        dg_scan_fail_at(s, row.start, "the line has too many numbers");
}

static void read_points(reader *r, int64_t count)
{
    dg_scanner *s = r->s;
    for (int64_t point = 0; point < count && !s->error->status; point++) {
        dg_word row = next_row(s, point, count);
        dg_draft_add_node_tag(r->draft, point, s->error);
        for (int k = 0; k < 3; k++) {
            const double x = k < r->dim ? dg_scan_double_in(s, dg_split_word(&row, blanks)) : 0;
            DG_PUSH(r->draft->coordinates, x, s->error);
        }
        skip_indices(s, row, 2);
    }
    r->has_points = true;
}

/* The draft's type, or 0. SU2 itself has only the linear ones, but Gmsh writes the quadratic ones too. */
static int type_of_vtk(int64_t vtk)
{
    static const struct {
        dg_cell_type cell;
        int nodes;
    } types[] = {
        [3] = {DG_LINE, 2},           [5] = {DG_TRIANGLE, 3},      [9] = {DG_QUADRILATERAL, 4},
        [10] = {DG_TETRAHEDRON, 4},   [12] = {DG_HEXAHEDRON, 8},   [13] = {DG_PRISM, 6},
        [14] = {DG_PYRAMID, 5},       [21] = {DG_LINE, 3},         [22] = {DG_TRIANGLE, 6},
        [23] = {DG_QUADRILATERAL, 8}, [24] = {DG_TETRAHEDRON, 10}, [25] = {DG_HEXAHEDRON, 20},
        [26] = {DG_PRISM, 15},        [27] = {DG_PYRAMID, 13},     [28] = {DG_QUADRILATERAL, 9},
        [29] = {DG_HEXAHEDRON, 27},   [32] = {DG_PRISM, 18},
    };
    return vtk < DG_COUNT(types) && types[vtk].nodes
               ? dg_element_with_nodes(types[vtk].cell, types[vtk].nodes)
               : 0;
}

/* Gmsh gives a quadratic pyramid the type of a linear one, its own order of nodes, and an index. Returns the
 * draft's type for such a row, or 0. */
static int type_of_gmsh_pyramid(int number, dg_word row)
{
    if (number != dg_element_number(DG_PYRAMID, 1, true))
        return 0;
    int words = 0;
    for (; row.length; words++)
        dg_split_word(&row, blanks);
    const int quadratic = dg_element_with_nodes(DG_PYRAMID, words - 1);
    return quadratic == number ? 0 : quadratic;
}

static void read_element(reader *r, dg_word row, int dim, int64_t label, int membership)
{
    dg_scanner *s = r->s;
    const char *place = row.start;
    const int64_t vtk = take_count(s, &row);
    const int gmsh_pyramid = type_of_gmsh_pyramid(type_of_vtk(vtk), row);
    const int number = gmsh_pyramid ? gmsh_pyramid : type_of_vtk(vtk);
    const dg_element_type type = dg_element_type_of(number);
    if (!number)
        dg_scan_fail_at(s, place, "element type %lld is not supported", (long long)vtk);
    else if (dg_references[type.cell].dim != dim)
        dg_scan_fail_at(s, place, "a %s is no %s of a mesh with NDIME= %d", dg_references[type.cell].name,
                        dim == r->dim ? "cell" : "face", r->dim);
    int64_t points[DG_MAX_QUADRATIC_NODES];
    for (int i = 0; i < type.nodes; i++) {
        points[i] = take_count(s, &row);
        if (points[i] > r->greatest_point) {
            r->greatest_point = points[i];
            r->greatest_place = place;
        }
    }
    skip_indices(s, row, 1);
    if (!gmsh_pyramid)
        dg_reorder_from_vtk(number, points);
    dg_draft_add_element(r->draft, number, label, points, membership, s->error);
}

static void read_elements(reader *r, int64_t count, int dim, int membership)
{
    for (int64_t i = 0; i < count && !r->s->error->status; i++)
        read_element(r, next_row(r->s, i, count), dim, i, membership);
}

static void read_marker(reader *r, dg_word name)
{
    dg_scanner *s = r->s;
    if (!name.length)
        dg_scan_fail_at(s, name.start, "the marker has no name");
    if (dg_word_is(name, "SEND_RECEIVE"))
        dg_scan_fail_at(
            s, name.start,
            "the mesh has halo cells, from partitioning or SU2_MSH. Use the mesh that it was made from");
    dg_word line = next_line(s);
    const dg_word keyword = dg_split_word(&line, "=");
    if (!dg_word_is_keyword(keyword, "MARKER_ELEMS"))
        dg_scan_fail_at(s, keyword.start, "expected MARKER_ELEMS=");
    const int group = (int)++r->marker_count;
    dg_draft_add_name(r->draft, r->dim - 1, group, name, s->error);
    const int membership = dg_draft_join(r->draft, 0, group, s->error);
    read_elements(r, take_count(s, &line), r->dim - 1, membership);
}

/* Returns false for a keyword that is not about the mesh, such as those of FFD boxes. */
static bool read_section(reader *r, dg_word keyword, dg_word value)
{
    dg_scanner *s = r->s;
    const bool is_points = dg_word_is_keyword(keyword, "NPOIN"),
               is_cells = dg_word_is_keyword(keyword, "NELEM");
    const bool is_marker = dg_word_is_keyword(keyword, "MARKER_TAG"),
               is_dim = dg_word_is_keyword(keyword, "NDIME");
    if ((is_points || is_cells || is_marker) && !r->dim)
        dg_scan_fail_at(s, keyword.start, "NDIME= must come first");
    if ((is_dim && r->dim) || (is_points && r->has_points) || (is_cells && r->cell_count) ||
        (dg_word_is_keyword(keyword, "NZONE") && take_count(s, &value) > 1))
        dg_scan_fail_at(s, keyword.start, "the file has several zones. Save each in a file of its own");
    if (is_dim) {
        r->dim = (int)dg_scan_integer_in(s, value, 2, 3);
    } else if (is_points) {
        read_points(r, take_count(s, &value));
    } else if (is_cells) {
        r->cell_count = take_count(s, &value);
        read_elements(r, r->cell_count, r->dim, 0);
    } else if (is_marker) {
        read_marker(r, value);
    } else if (dg_word_is_keyword(keyword, "NMARK")) {
        r->promised_markers = take_count(s, &value);
    } else if (dg_word_is_keyword(keyword, "MARKER_ELEMS")) {
        dg_scan_fail_at(s, keyword.start, "MARKER_TAG= must come first");
    } else {
        return false;
    }
    return true;
}

void dg_su2_read(dg_scanner *s, dg_draft *draft)
{
    reader r = {s, draft, .greatest_point = -1};
    dg_scan_expect_text(s);
    bool is_counted = false; /* the section before the line */
    for (dg_word line = next_line(s); line.length && !s->error->status; line = next_line(s)) {
        if (has_keyword(line)) {
            const dg_word keyword = dg_split_word(&line, "=");
            dg_format(s->section, sizeof s->section, "%.*s", dg_quoted_length(keyword), keyword.start);
            is_counted = read_section(&r, keyword, line);
        } else if (is_counted) {
            dg_scan_fail_at(s, line.start,
                            "expected a keyword: the section holds more than its count promises");
        }
    }
    s->section[0] = '\0';
    if (!r.cell_count || !r.has_points)
        dg_scan_fail(s, "the file has no %s", r.cell_count ? "points (NPOIN)" : "cells (NELEM)");
    if (r.marker_count != r.promised_markers)
        dg_scan_fail(s, "NMARK promises %lld markers, but the file has %lld", (long long)r.promised_markers,
                     (long long)r.marker_count);
    if (r.greatest_point >= draft->node_tags.members.count)
        dg_scan_fail_at(s, r.greatest_place, "the element has point %lld, but the points run from 0 to %d",
                        (long long)r.greatest_point, draft->node_tags.members.count - 1);
}
