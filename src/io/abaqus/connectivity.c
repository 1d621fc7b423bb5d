/* *NODE and *ELEMENT. */
#include "io/abaqus/deck.h"

#include <math.h>
#include <string.h>

static void place_node(const dg_inp_position *position, double x[3])
{
    double arm[3];
    for (int k = 0; k < 3; k++) {
        x[k] += position->translation[k];
        arm[k] = x[k] - position->centre[k];
    }
    for (int k = 0; position->rotates && k < 3; k++) {
        const double *row = position->rotation[k];
        x[k] = position->centre[k] + (row[0] * arm[0] + row[1] * arm[1] + row[2] * arm[2]);
    }
}

/* A label, up to three coordinates, and perhaps the three components of a normal. */
static void read_node(dg_inp_deck *deck, dg_word line, int set)
{
    dg_scanner *s = deck->s;
    const char *place = line.start;
    const int64_t key = dg_inp_read_key(deck, dg_inp_next_field(&line));
    double x[6] = {0};
    int count = 0;
    for (; line.length && count < DG_COUNT(x); count++) {
        const dg_word field = dg_inp_next_field(&line);
        x[count] = field.length ? dg_scan_double_in(s, field) : 0;
    }
    const double rounding = 1e-2; /* of a unit normal that was typed */
    const double normal = hypot(hypot(x[3], x[4]), x[5]);
    if (line.length || (normal != 0 && fabs(normal - 1) > rounding))
        dg_scan_fail_at(
            s, place,
            "the node has more than three coordinates and a unit normal. Are there decimal commas?");
    if (!dg_draft_add_node_tag(deck->draft, key, s->error))
        dg_scan_fail_at(s, place, "there are two nodes with the label %lld", dg_inp_label(key));
    place_node(&deck->position, x);
    for (int k = 0; k < 3; k++) {
        if (!isfinite(x[k]))
            dg_scan_fail_at(s, place, "a coordinate is not finite");
        DG_PUSH(deck->draft->coordinates, x[k], s->error);
    }
    dg_inp_add_member(deck, set, key, place);
}

void dg_inp_read_nodes(dg_inp_deck *deck, const dg_inp_keyword *keyword)
{
    const dg_word system = dg_inp_parameter(keyword, "SYSTEM");
    if (system.start && !dg_word_is_keyword(system, "R"))
        dg_scan_fail_at(deck->s, keyword->place, "only rectangular coordinates are supported, as SYSTEM=R");
    const int set = dg_inp_optional_set(deck, keyword, DG_INP_NSET);
    for (dg_word line; dg_inp_next_data(deck->s, &line);)
        read_node(deck, line, set);
}

static int type_with_nodes(int dim, int nodes)
{
    for (dg_cell_type cell = DG_LINE; cell <= DG_PYRAMID; cell++)
        if (dg_references[cell].dim == dim && dg_element_with_nodes(cell, nodes))
            return dg_element_with_nodes(cell, nodes);
    return 0;
}

/* The number that follows a prefix, or 0. */
static int number_after(dg_word name, const char *prefix)
{
    int number = 0;
    const int first = (int)strlen(prefix), end = dg_word_starts_with(name, prefix) ? name.length : 0;
    for (int i = first; i < end && i < first + 2 && name.start[i] >= '0' && name.start[i] <= '9'; i++)
        number = 10 * number + name.start[i] - '0';
    return number;
}

static bool is_beam(dg_word name)
{
    return number_after(name, "B") || number_after(name, "PIPE");
}

/* The draft's type, or 0. A name is a family, the number of nodes, and letters for the formulation. But the
 * digits of a beam are its space's dimension, and 2 if it has three nodes. */
static int type_of_name(dg_word name)
{
    static const char *const families[4][18] = {
        [1] = {"T2D", "T3D", "DC1D", "DCC1D", "AC1D", "R2D"},
        [2] = {"CPS", "CPE", "CPEG", "CAX", "CGAX", "DC2D", "DCC2D", "DCAX", "DCCAX", "AC2D", "ACAX", "EMC2D",
               "S", "STRI", "DS", "M3D", "SFM3D", "R3D"},
        [3] = {"C3D", "DC3D", "DCC3D", "AC3D", "EC3D", "EMC3D", "FC3D", "Q3D", "SC", "CSS"},
    };
    if (is_beam(name))
        return type_with_nodes(1, (number_after(name, "B") + number_after(name, "PIPE")) % 10 == 2 ? 3 : 2);
    if (dg_word_is_keyword(name, "STRI65"))
        return type_with_nodes(2, 6);
    for (int dim = 1; dim <= 3; dim++)
        for (int i = 0; i < DG_COUNT(families[dim]) && families[dim][i]; i++)
            if (number_after(name, families[dim][i]))
                return type_with_nodes(dim, number_after(name, families[dim][i]));
    return 0;
}

/* These elements have no extent, and so are no part of the mesh. */
static bool is_discrete(dg_word name)
{
    static const char *const families[] = {"MASS",    "ROTARYI", "HEATCAP", "SPRING",
                                           "DASHPOT", "CONN",    "DCOUP"};
    for (int i = 0; i < DG_COUNT(families); i++)
        if (dg_word_starts_with(name, families[i]))
            return true;
    return false;
}

/* Abaqus has VTK's order, but for the middle of a line, and the centres of a hexahedron and its faces. */
static void reorder(int number, int64_t *nodes)
{
    enum { FIRST_CENTRE = 20 };
    static const int centres[] = {6, 4, 3, 5, 1, 2, 0}; /* the position here of each of VTK's */
    const dg_element_type type = dg_element_type_of(number);
    int64_t given[DG_MAX_QUADRATIC_NODES];
    memcpy(given, nodes, sizeof given);
    if (type.cell == DG_LINE && type.degree == 2) {
        nodes[1] = given[2];
        nodes[2] = given[1];
    }
    for (int i = FIRST_CENTRE; i < type.nodes; i++)
        nodes[i] = given[FIRST_CENTRE + centres[i - FIRST_CENTRE]];
    dg_reorder_from_vtk(number, nodes);
}

/* Adds to the `count` nodes all those of the line, and of further lines until there are enough. Returns their
 * number, of which those that fit are stored. */
static int read_node_keys(dg_inp_deck *deck, dg_word line, int count, int wanted, int64_t *nodes)
{
    do {
        for (; line.length && !deck->s->error->status; count++) {
            const int64_t key = dg_inp_read_key(deck, dg_inp_next_field(&line));
            if (count < DG_MAX_QUADRATIC_NODES)
                nodes[count] = key;
        }
    } while (count < wanted && dg_inp_next_data(deck->s, &line));
    return count;
}

/* Reads the nodes in the draft's order, and returns the type that they make. */
static int read_connectivity(dg_inp_deck *deck, dg_word name, int type, dg_word line, int64_t *nodes)
{
    enum { GMSH_PRISM_NODES = 18 }; /* Gmsh calls a complete quadratic prism C3D6, and keeps its own order. */
    const int wanted = dg_element_type_of(type).nodes;
    int count = read_node_keys(deck, line, 0, wanted, nodes);
    if (dg_word_is_keyword(name, "C3D6") && count > wanted) {
        count = read_node_keys(deck, (dg_word){line.start, 0}, count, GMSH_PRISM_NODES, nodes);
        if (count == GMSH_PRISM_NODES)
            return dg_element_with_nodes(DG_PRISM, count);
    }
    const bool has_orientation_node = is_beam(name) && count == wanted + 1;
    if (count != wanted && !has_orientation_node)
        dg_scan_fail_at(deck->s, line.start, "an element of type %.*s has %d nodes, but this one has %d",
                        dg_quoted_length(name), name.start, wanted, count);
    reorder(type, nodes);
    return type;
}

void dg_inp_read_elements(dg_inp_deck *deck, const dg_inp_keyword *keyword)
{
    dg_scanner *s = deck->s;
    const dg_word name = dg_inp_required(s, keyword, "TYPE");
    const int type = type_of_name(name), set = dg_inp_optional_set(deck, keyword, DG_INP_ELSET);
    if (!type && !is_discrete(name))
        dg_scan_fail_at(s, keyword->place, "element type %.*s is not supported", dg_quoted_length(name),
                        name.start);
    for (dg_word line; dg_inp_next_data(s, &line);) {
        dg_inp_element element = {.place = line.start};
        const int64_t key = dg_inp_read_key(deck, dg_inp_next_field(&line));
        if (dg_set_add(&deck->element_keys, &key, sizeof key, s->error) != deck->elements.count)
            dg_scan_fail_at(s, element.place, "there are two elements with the label %lld",
                            dg_inp_label(key));
        if (type) {
            int64_t nodes[DG_MAX_QUADRATIC_NODES] = {0};
            element.type = read_connectivity(deck, name, type, line, nodes);
            element.position = deck->draft->blocks[element.type].labels.count;
            dg_draft_add_element(deck->draft, element.type, dg_inp_label(key), nodes, 0, s->error);
        }
        DG_PUSH(deck->elements, element, s->error);
        dg_inp_add_member(deck, set, key, element.place);
    }
}

const int64_t *dg_inp_nodes_of(const dg_inp_deck *deck, const dg_inp_element *element)
{
    return deck->draft->blocks[element->type].node_tags.items +
           (ptrdiff_t)element->position * dg_element_type_of(element->type).nodes;
}

void dg_inp_check_nodes(dg_inp_deck *deck)
{
    for (int i = 0; !deck->s->error->status && i < deck->elements.count; i++) {
        const dg_inp_element *element = &deck->elements.items[i];
        const int64_t *nodes = element->type ? dg_inp_nodes_of(deck, element) : NULL;
        for (int j = 0, count = dg_element_type_of(element->type).nodes; nodes && j < count; j++)
            if (dg_draft_find_node(deck->draft, nodes[j]) < 0)
                dg_scan_fail_at(deck->s, element->place, "the element has node %lld, which no *NODE defines",
                                dg_inp_label(nodes[j]));
    }
}
