/* Turns sets and surfaces into groups. A set of cells is a region. A surface, or a set of elements of one
 * dimension less, is a boundary. A set of nodes stands for the free faces that have all their nodes in it. */
#include "io/abaqus/deck.h"

#include <string.h>

/* The number in dg_references of each of the faces S1, S2, ... */
static const int reference_faces[DG_CELL_TYPES][DG_MAX_FACES] = {
    [DG_LINE] = {0, 1},
    [DG_TRIANGLE] = {0, 1, 2},
    [DG_QUADRILATERAL] = {0, 1, 2, 3},
    [DG_TETRAHEDRON] = {0, 1, 3, 2},
    [DG_HEXAHEDRON] = {0, 5, 1, 3, 4, 2},
    [DG_PRISM] = {0, 1, 2, 4, 3},
    [DG_PYRAMID] = {4, 0, 2, 3, 1},
};

typedef struct grouper {
    dg_inp_deck *deck;
    dg_draft *draft;
    int dim;
    int *node_marks, *cell_marks; /* the last group that had the node, or the free faces of the element */
    int group;
    bool has_marks, has_cells, has_faces; /* of that group */
    dg_error *error;
} grouper;

static int join(grouper *g, int membership)
{
    if (g->error->status)
        return 0;
    const int joined = dg_draft_join(g->draft, membership, g->group, g->error);
    dg_error_context(g->error, "%s", g->deck->s->path);
    return joined;
}

static void add_face(grouper *g, const dg_inp_element *element, int number)
{
    const struct dg_reference_face *face = &dg_inp_shape_of(element)->faces[number];
    const int64_t *nodes = dg_inp_nodes_of(g->deck, element);
    int64_t corners[4];
    for (int i = 0; i < dg_references[face->type].corner_count; i++)
        corners[i] = nodes[face->corners[i]];
    const int64_t label = g->draft->blocks[element->type].labels.items[element->position];
    dg_draft_add_element(g->draft, dg_element_number(face->type, 1, true), label, corners, join(g, 0),
                         g->error);
    g->has_faces = true;
}

/* The middles of the edges count too: they tell a face from another that only spans its corners. */
static bool has_marked_nodes(const grouper *g, const dg_inp_element *element, int number)
{
    const dg_reference *shape = dg_inp_shape_of(element);
    const struct dg_reference_face *face = &shape->faces[number];
    const int64_t *nodes = dg_inp_nodes_of(g->deck, element);
    bool on_face[DG_MAX_QUADRATIC_NODES] = {false};
    for (int i = 0; i < dg_references[face->type].corner_count; i++)
        on_face[face->corners[i]] = true;
    for (int edge = 0; edge < shape->edge_count; edge++)
        on_face[shape->corner_count + edge] =
            on_face[shape->edges[edge][0]] && on_face[shape->edges[edge][1]];
    for (int i = 0, count = dg_element_type_of(element->type).nodes; i < count; i++)
        if (on_face[i] && g->node_marks[dg_draft_find_node(g->draft, nodes[i])] != g->group)
            return false;
    return true;
}

static void add_marked_faces(grouper *g)
{
    dg_inp_find_free_faces(g->deck);
    for (int i = 0; !g->error->status && i < g->deck->free_faces.count; i++) {
        const dg_inp_face free_face = g->deck->free_faces.items[i];
        const dg_inp_element *element = &g->deck->elements.items[free_face.element];
        if (g->cell_marks[free_face.element] == g->group || has_marked_nodes(g, element, free_face.face))
            add_face(g, element, free_face.face);
    }
}

static void add_element(grouper *g, const dg_inp_item *set, const dg_inp_range *range, int number)
{
    const dg_inp_element *element = &g->deck->elements.items[number];
    const dg_element_type type = dg_element_type_of(element->type);
    const dg_reference *shape = &dg_references[type.cell];
    const bool is_cell = shape->dim == g->dim, is_face = element->type && shape->dim == g->dim - 1;
    if (range->part == DG_INP_ITS_NODES) {
        for (int i = 0; i < type.nodes; i++)
            g->node_marks[dg_draft_find_node(g->draft, dg_inp_nodes_of(g->deck, element)[i])] = g->group;
        g->has_marks = true;
    } else if (is_cell && range->part == DG_INP_FREE_FACES) {
        g->cell_marks[number] = g->group;
        g->has_marks = true;
    } else if (is_cell && range->part > shape->face_count) {
        dg_scan_fail_at(g->deck->s, set->name.start, "the surface has face %d of a %s, which has only %d",
                        range->part, shape->name, shape->face_count);
    } else if (is_cell && range->part > 0) {
        add_face(g, element, reference_faces[type.cell][range->part - 1]);
    } else if ((is_cell && set->kind == DG_INP_ELSET) || (is_face && range->part <= 0)) {
        int *membership = &g->draft->blocks[element->type].memberships.items[element->position];
        *membership = join(g, *membership);
        g->has_cells |= is_cell;
        g->has_faces |= is_face;
    }
}

/* GENERATE may span labels that are not used. It goes through the range or all keys, whichever are fewer. */
static void add_range(grouper *g, const dg_inp_item *set, const dg_inp_range *range)
{
    const bool of_nodes = range->part == DG_INP_NODE;
    const dg_set *keys = of_nodes ? &g->draft->node_tags : &g->deck->element_keys;
    const int64_t step = range->step ? range->step : 1, steps = (range->last - range->first) / step;
    const bool by_range = !range->step || steps < keys->members.count;
    for (int i = 0; !g->error->status && (by_range ? i <= steps : i < keys->members.count); i++) {
        const int64_t key = by_range ? range->first + i * step : *(const int64_t *)keys->members.items[i].key;
        if (key < range->first || key > range->last || (key - range->first) % step)
            continue;
        const int number = dg_set_find(keys, &key, sizeof key);
        if (number >= 0 && of_nodes) {
            g->node_marks[number] = g->group;
            g->has_marks = true;
        } else if (number >= 0) {
            add_element(g, set, range, number);
        } else if (!range->step) {
            dg_scan_fail_at(g->deck->s, range->place, "the set '%.*s' has %s %lld, which the file lacks%s",
                            dg_quoted_length(set->name), set->name.start, of_nodes ? "node" : "element",
                            dg_inp_label(key),
                            of_nodes ? "" : ". If Gmsh left out its pyramids, save the mesh as MSH");
        }
    }
}

/* A part's set is called INSTANCE.SET, and also SET unless the assembly has that name for a set of its own.
 */
static void name_group(grouper *g, const dg_inp_item *set, int dim)
{
    bool is_hidden = false;
    for (dg_inp_kind kind = DG_INP_ELSET; set->scope && kind <= DG_INP_NSET; kind++)
        is_hidden |= dg_inp_find(g->deck, kind, 0, set->name) >= 0;
    if (!is_hidden)
        dg_draft_add_name(g->draft, dim, g->group, set->name, g->error);
    if (!set->scope)
        return;
    const dg_word instance = g->deck->items.items[set->scope - 1].name;
    char name[2 * DG_INP_NAME_SIZE + 2];
    dg_format(name, sizeof name, "%.*s.%.*s", instance.length, instance.start, set->name.length,
              set->name.start);
    dg_draft_add_name(g->draft, dim, g->group, (dg_word){name, (int)strlen(name)}, g->error);
}

/* Returns whether the group has faces. */
static bool make_group(grouper *g, const dg_inp_item *set)
{
    g->group++;
    g->has_marks = g->has_cells = g->has_faces = false;
    for (int i = 0; i < set->ranges.count; i++)
        add_range(g, set, &set->ranges.items[i]);
    if (g->has_marks)
        add_marked_faces(g);
    if (g->has_cells)
        name_group(g, set, g->dim);
    if (g->has_faces)
        name_group(g, set, g->dim - 1);
    return g->has_faces;
}

/* A set of nodes is left out if its name already has faces, which say more exactly what is meant. */
void dg_inp_make_groups(dg_inp_deck *deck)
{
    dg_error *error = deck->s->error;
    grouper g = {deck, deck->draft, dg_draft_dim(deck->draft), .error = error};
    g.node_marks = dg_allocate(deck->draft->node_tags.members.count, sizeof *g.node_marks, error);
    g.cell_marks = dg_allocate(deck->elements.count, sizeof *g.cell_marks, error);
    bool *has_faces = dg_allocate(deck->items.count, sizeof *has_faces, error);
    for (dg_inp_kind kind = DG_INP_ELSET; g.dim && kind <= DG_INP_NSET; kind++)
        for (int i = 0; !error->status && i < deck->items.count; i++) {
            const dg_inp_item *set = &deck->items.items[i];
            bool is_wanted = set->kind == kind && !set->is_internal;
            for (dg_inp_kind earlier = DG_INP_ELSET; is_wanted && kind == DG_INP_NSET && earlier < kind;
                 earlier++) {
                const int namesake = dg_inp_find(deck, earlier, set->scope, set->name);
                is_wanted = namesake < 0 || !has_faces[namesake];
            }
            if (is_wanted)
                has_faces[i] = make_group(&g, set);
        }
    free(has_faces);
    free(g.node_marks);
    free(g.cell_marks);
}
