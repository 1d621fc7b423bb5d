/* The free faces, which only one cell has, and the holes among them. */
#include "io/abaqus/deck.h"

/* The distinct corners in rising order, and then -1: a collapsed face equals the one that it stands for. */
static void make_face_key(const struct dg_reference_face *face, const int64_t *nodes, int64_t key[4])
{
    int64_t last = -1;
    for (int i = 0; i < 4; i++) {
        key[i] = -1;
        for (int j = 0; j < dg_references[face->type].corner_count; j++) {
            const int64_t node = nodes[face->corners[j]];
            if (node > last && (key[i] < 0 || node < key[i]))
                key[i] = node;
        }
        last = key[i] < 0 ? last : key[i];
    }
}

void dg_inp_find_free_faces(dg_inp_deck *deck)
{
    if (deck->free_faces.items)
        return;
    dg_error *error = deck->s->error;
    const int dim = dg_draft_dim(deck->draft);
    dg_set keys = {0};
    for (int i = 0; i < deck->elements.count; i++) {
        const dg_inp_element *element = &deck->elements.items[i];
        const dg_reference *shape = dg_inp_shape_of(element);
        for (int face = 0; !error->status && shape->dim == dim && face < shape->face_count; face++) {
            int64_t key[4];
            make_face_key(&shape->faces[face], dg_inp_nodes_of(deck, element), key);
            const int number = dg_set_add(&keys, key, sizeof key, error);
            if (number == deck->free_faces.count)
                DG_PUSH(deck->free_faces, ((dg_inp_face){i, face}), error);
            else if (number >= 0)
                deck->free_faces.items[number].element = -1;
        }
    }
    dg_set_free(&keys);
    int kept = 0;
    for (int i = 0; i < deck->free_faces.count; i++)
        if (deck->free_faces.items[i].element >= 0)
            deck->free_faces.items[kept++] = deck->free_faces.items[i];
    deck->free_faces.count = kept;
}

static bool has_cells(const dg_draft *draft, dg_cell_type cell)
{
    for (int type = 1; type < DG_ELEMENT_TYPES; type++)
        if (draft->blocks[type].labels.count && dg_element_type_of(type).cell == cell)
            return true;
    return false;
}

/* The corners of a free face, in their order around it. Returns their number. */
static int corners_of(const dg_inp_deck *deck, dg_inp_face free_face, int64_t corners[4])
{
    const dg_inp_element *element = &deck->elements.items[free_face.element];
    const struct dg_reference_face *face = &dg_inp_shape_of(element)->faces[free_face.face];
    for (int i = 0; i < dg_references[face->type].corner_count; i++)
        corners[i] = dg_inp_nodes_of(deck, element)[face->corners[i]];
    return dg_references[face->type].corner_count;
}

/* The corners opposite an edge in its first and last free triangle. */
typedef struct tips {
    int64_t apex[2];
} tips;

/* The free triangles on their edges. An edge is a pair of nodes, and is kept in both directions. */
typedef struct fans {
    dg_set edges;
    DG_LIST(tips) tips; /* by edge */
} fans;

static void add_triangle(fans *f, const int64_t corners[3], dg_error *error)
{
    for (int i = 0; i < 6; i++) {
        const int from = i / 2, to = (from + 1 + i % 2) % 3;
        const int64_t edge[2] = {corners[from], corners[to]}, apex = corners[3 - from - to];
        const int number = dg_set_add(&f->edges, edge, sizeof edge, error);
        if (number == f->tips.count)
            DG_PUSH(f->tips, ((tips){{apex, apex}}), error);
        else if (number >= 0)
            f->tips.items[number].apex[1] = apex;
    }
}

/* Whether the four edges all have free triangles that meet in one apex. */
static bool is_base_of_hole(const fans *f, const int64_t corners[4])
{
    const tips *around[4];
    for (int i = 0; i < 4; i++) {
        const int64_t edge[2] = {corners[i], corners[(i + 1) % 4]};
        const int number = dg_set_find(&f->edges, edge, sizeof edge);
        if (number < 0)
            return false;
        around[i] = &f->tips.items[number];
    }
    for (int k = 0; k < 2; k++) {
        bool is_common = true;
        for (int i = 1; i < 4; i++)
            is_common &= around[i]->apex[0] == around[0]->apex[k] || around[i]->apex[1] == around[0]->apex[k];
        if (is_common)
            return true;
    }
    return false;
}

/* Gmsh 4.8 writes no pyramids, which leaves a hole wherever tetrahedra meet a quadrilateral. */
void dg_inp_check_holes(dg_inp_deck *deck)
{
    const dg_draft *draft = deck->draft;
    dg_error *error = deck->s->error;
    if (error->status || !has_cells(draft, DG_TETRAHEDRON) ||
        !(has_cells(draft, DG_HEXAHEDRON) || has_cells(draft, DG_PRISM)))
        return;
    dg_inp_find_free_faces(deck);
    fans f = {0};
    int64_t corners[4];
    for (int i = 0; !error->status && i < deck->free_faces.count; i++)
        if (corners_of(deck, deck->free_faces.items[i], corners) == 3)
            add_triangle(&f, corners, error);
    for (int i = 0; !error->status && i < deck->free_faces.count; i++)
        if (corners_of(deck, deck->free_faces.items[i], corners) == 4 && is_base_of_hole(&f, corners))
            dg_scan_fail_at(deck->s, deck->elements.items[deck->free_faces.items[i].element].place,
                            "beside this element is a hole in the shape of a pyramid. If Gmsh left out its "
                            "pyramids, save the mesh as MSH");
    dg_set_free(&f.edges);
    free(f.tips.items);
}
