/* Refinement works in reference coordinates alone: a child's map is its parent's, restricted, and each face
 * is handed to the children that hold it. A face beside a cell that is not split is left hanging. */
#include "core/mesh/halo.h"
#include "core/ranks/post.h"
#include "core/traps.h"

#include <math.h>
#include <string.h>

/* One way to split a cell of one type. The arrays are by the child's place among its siblings. */
typedef struct splitting {
    int count, children[DG_MAX_CHILDREN];
    double *to_child[DG_MAX_CHILDREN];
    dg_placement into_child[DG_MAX_CHILDREN];
    int face_count;
    dg_mesh_face faces[13]; /* between the children */
} splitting;

enum { SPLITS = 8 };

typedef struct refinement {
    const dg_mesh *coarse;
    dg_mesh *fine;
    const dg_refinement *plan;
    int *first_child;
    double *first_ids;     /* of the children; NULL on one rank */
    splitting *splittings; /* [DG_CELL_TYPES][SPLITS] */
} refinement;

/* NULL for a cell that is not split. */
static splitting *splitting_of(const refinement *r, int cell)
{
    const int split = r->plan->splits[cell];
    return split ? &r->splittings[r->coarse->cells[cell].type * SPLITS + split] : NULL;
}

/* Finds the child, other than `excluded`, that holds a face placed in the parent; or -1. */
static int hand_down(refinement *r, const splitting *s, const dg_placement *in_parent, int excluded,
                     int *placement, dg_error *error)
{
    const double rounding = 1e-12; /* The centre is on the boundary of the child that holds it. */
    double centre[3], point[3];
    dg_reference_centre(in_parent->from, centre);
    dg_place(in_parent, centre, centre);
    for (int child = 0; child < s->count; child++) {
        dg_place(&s->into_child[child], centre, point);
        if (child != excluded && dg_reference_excess(s->into_child[child].into, point) < rounding) {
            *placement = dg_mesh_add_placement(
                r->fine, dg_compose_placements(&s->into_child[child], in_parent), error);
            return child;
        }
    }
    return -1;
}

static void prepare_splitting(refinement *r, splitting *s, dg_cell_type type, int split, dg_error *error)
{
    s->count = dg_list_children(type, split, s->children);
    for (int child = 0; child < s->count; child++) {
        const dg_placement placement = dg_child_placement(type, s->children[child]);
        s->into_child[child] = dg_invert_placement(&placement);
        s->to_child[child] = dg_shape_to_child(type, r->coarse->degree, s->children[child], error);
    }
    for (int child = 0; child < s->count; child++)
        for (int local = 0; local < dg_references[s->into_child[child].into].face_count; local++) {
            const dg_placement own = dg_face_placement(s->into_child[child].into, local),
                               placement = dg_child_placement(type, s->children[child]);
            const dg_placement in_parent = dg_compose_placements(&placement, &own);
            dg_mesh_face face = {.cells = {child},
                                 .placements = {dg_mesh_add_placement(r->fine, own, error)}};
            face.cells[1] = hand_down(r, s, &in_parent, child, &face.placements[1], error);
            if (face.cells[1] > child)
                s->faces[s->face_count++] = face;
        }
}

static void add_cells(refinement *r, dg_error *error)
{
    const dg_mesh *coarse = r->coarse;
    for (int parent = 0; parent < dg_cells_and_ghosts(coarse); parent++) {
        const dg_cell *old = &coarse->cells[parent];
        splitting *s = splitting_of(r, parent);
        if (s && !s->count)
            prepare_splitting(r, s, old->type, r->plan->splits[parent], error);
        for (int k = 0; k < (s ? s->count : 1); k++)
            r->fine->cells[r->first_child[parent] + k] =
                (dg_cell){s ? s->into_child[k].into : old->type,
                          old->tag,
                          old->level + (s != NULL),
                          s ? s->children[k] : DG_SAME_CELL,
                          old->type,
                          old->id,
                          r->first_ids ? (dg_index)r->first_ids[parent] + k : 0,
                          old->owner,
                          r->plan->loads && parent < coarse->cell_count ? r->plan->loads[parent] : 0,
                          .shaped_level = old->shaped_level};
    }
    dg_mesh_allocate_geometry(r->fine, error);
}

/* Their geometry, and the faces between them. */
static void fill_children(refinement *r, int parent, dg_error *error)
{
    dg_mesh *fine = r->fine;
    const splitting *s = splitting_of(r, parent);
    const int first = r->first_child[parent];
    const double *from = r->coarse->geometry + r->coarse->cells[parent].geometry;
    const dg_cell *cell = &fine->cells[first];
    if (!s)
        memcpy(fine->geometry + cell->geometry, from, dg_cell_geometry_bytes(fine, first));
    for (int k = 0; s && k < s->count; k++, cell++)
        dg_basis_convert(s->to_child[k], dg_basis_size(cell->type, fine->degree),
                         dg_basis_size(cell->parent_type, fine->degree), fine->dim, from,
                         fine->geometry + cell->geometry);
    for (int k = 0; s && k < s->face_count; k++) {
        dg_mesh_face face = s->faces[k];
        face.cells[0] += first;
        face.cells[1] += first;
        DG_PUSH(fine->faces, face, error);
    }
}

/* The split of a face that the cell on one side brings about. */
static int split_from_side(const dg_mesh *mesh, const dg_mesh_face *face, int side, int split)
{
    return dg_split_of_face(dg_mesh_placement(mesh, face->placements[side]), split);
}

static void add_face(refinement *r, const dg_mesh_face *old, dg_error *error)
{
    const int sides = dg_on_boundary(old) ? 1 : 2;
    int split = 0, parts[DG_MAX_CHILDREN];
    for (int side = 0; side < sides; side++)
        split |= split_from_side(r->coarse, old, side, r->plan->splits[old->cells[side]]);

    const dg_cell_type type = dg_mesh_placement(r->coarse, old->placements[0])->from;
    for (int part = 0, count = dg_list_children(type, split, parts); part < count; part++) {
        const dg_placement within = dg_child_placement(type, parts[part]);
        dg_mesh_face face = *old;
        for (int side = 0; side < sides; side++) {
            const splitting *s = splitting_of(r, old->cells[side]);
            const dg_placement placement =
                dg_compose_placements(dg_mesh_placement(r->coarse, old->placements[side]), &within);
            face.cells[side] = r->first_child[old->cells[side]];
            if (s)
                face.cells[side] += hand_down(r, s, &placement, -1, &face.placements[side], error);
            else
                face.placements[side] = dg_mesh_add_placement(r->fine, placement, error);
        }
        DG_PUSH(r->fine->faces, face, error);
    }
}

bool dg_face_hangs(const dg_mesh *mesh, const dg_mesh_face *face)
{
    const int whole = dg_full_split(dg_mesh_placement(mesh, face->placements[0])->from);
    return !dg_on_boundary(face) && (split_from_side(mesh, face, 0, SPLITS - 1) != whole ||
                                     split_from_side(mesh, face, 1, SPLITS - 1) != whole);
}

/* The split that the cell across a face needs, to keep up with that on this side. */
static int split_to_follow(const dg_mesh *mesh, const dg_refinement *plan, const dg_mesh_face *face, int side)
{
    const dg_cell *own = &mesh->cells[face->cells[side]], *other = &mesh->cells[face->cells[1 - side]];
    const int split = plan->splits[face->cells[side]];
    if (!split || !plan->is_anisotropic)
        return split && other->level < own->level ? dg_full_split(other->type) : 0;
    const dg_placement *across = dg_mesh_placement(mesh, face->placements[1 - side]);
    const int too_short =
        split_from_side(mesh, face, side, split) & ~split_from_side(mesh, face, 1 - side, SPLITS - 1);
    int needed = 0;
    for (int axis = 0; axis < 2; axis++)
        for (int k = 0; k < 3; k++)
            needed |= (too_short >> axis & 1 && across->axes[axis][k] != 0) << k;
    return dg_complete_split(other->type, needed);
}

/* Returns whether it changed a cell of this rank. */
static bool spread_splits(const dg_mesh *mesh, const dg_refinement *plan)
{
    bool changed = false;
    for (const dg_mesh_face *face = mesh->faces.items; face < mesh->faces.items + mesh->faces.count; face++)
        for (int side = 0; side < 2 && !dg_on_boundary(face); side++) {
            const int other = face->cells[1 - side];
            const int needed = other < mesh->cell_count ? split_to_follow(mesh, plan, face, side) : 0;
            changed |= (needed & ~plan->splits[other]) != 0;
            plan->splits[other] |= needed;
        }
    return changed;
}

dg_status dg_mesh_balance(const dg_mesh *mesh, const dg_refinement *plan, dg_error *error)
{
    double *marks = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *marks, error);
    do {
        for (int cell = 0; marks && cell < mesh->cell_count; cell++)
            marks[cell] = plan->splits[cell];
        if (dg_fill_ghosts(mesh, 1, marks, error))
            break;
        for (int cell = mesh->cell_count; cell < dg_cells_and_ghosts(mesh); cell++)
            plan->splits[cell] = (int)marks[cell];
    } while (dg_any(mesh->communicator, spread_splits(mesh, plan), error));
    free(marks);
    return error->status;
}

/* The id of the first child of each cell and ghost. Children come in the order of their parents' ids, so
 * each rank counts them for one run of those. */
static double *number_children(const dg_mesh *mesh, const int *first_child, dg_error *error)
{
    dg_communicator *ranks = mesh->communicator;
    const dg_index share = mesh->total_cells / ranks->count, excess = mesh->total_cells % ranks->count;
    const dg_index start = share * ranks->rank + dg_smaller(ranks->rank, (int)excess);
    const int run = (int)share + (ranks->rank < excess), local = dg_cells_and_ghosts(mesh);
    dg_index *ids = dg_allocate((dg_index)local + run, sizeof *ids, error), sum = 0;
    double *sizes = dg_allocate(mesh->cell_count, sizeof *sizes, error);
    for (int i = 0; sizes && i < local + run; i++)
        ids[i] = i < local ? mesh->cells[i].id : start + i - local;
    for (int cell = 0; sizes && cell < mesh->cell_count; cell++)
        sizes[cell] = first_child[cell + 1] - first_child[cell];
    const dg_index *run_ids = ids ? ids + local : NULL;
    double *counts =
        dg_look_up(ranks, &(dg_entries){mesh->cell_count, ids, .values = sizes}, run, run_ids, error);
    for (int i = 0; counts && i < run; i++)
        sum += (dg_index)counts[i];
    sum += dg_count_before(ranks, sum, error);
    for (int i = run - 1; counts && i >= 0; i--)
        counts[i] = (double)(sum -= (dg_index)counts[i]);
    double *firsts = dg_look_up(ranks, &(dg_entries){run, run_ids, .values = counts}, local, ids, error);
    free(ids);
    free(sizes);
    free(counts);
    return firsts;
}

/* The children of the cells and of the ghosts, as a mesh that is yet to be finished. */
static dg_mesh *split_cells(const dg_mesh *mesh, const dg_refinement *plan, dg_error *error)
{
    const int count = dg_cells_and_ghosts(mesh), kinds = DG_CELL_TYPES * SPLITS;
    refinement r = {mesh, .plan = plan, .first_child = dg_allocate(count + 1, sizeof(int), error),
                    .splittings = dg_allocate(kinds, sizeof(splitting), error)};
    for (int i = 0, children[DG_MAX_CHILDREN]; r.splittings && i < count; i++)
        r.first_child[i + 1] =
            r.first_child[i] + dg_list_children(mesh->cells[i].type, plan->splits[i], children);
    r.first_ids = mesh->communicator ? number_children(mesh, r.first_child, error) : NULL;
    if (!error->status)
        r.fine = dg_mesh_allocate(mesh->dim, mesh->degree, r.first_child[count], mesh, error);
    if (r.fine) {
        r.fine->parent_fingerprint = mesh->fingerprint;
        add_cells(&r, error);
        for (int parent = 0; !error->status && parent < count; parent++)
            fill_children(&r, parent, error);
        for (int i = 0; !error->status && i < mesh->faces.count; i++)
            add_face(&r, &mesh->faces.items[i], error);
    }
    for (int kind = 0; r.splittings && kind < kinds; kind++)
        for (int child = 0; child < r.splittings[kind].count; child++)
            free(r.splittings[kind].to_child[child]);
    free(r.splittings);
    free(r.first_child);
    free(r.first_ids);
    return r.fine;
}

dg_mesh *dg_mesh_split(const dg_mesh *mesh, const dg_refinement *plan, dg_error *error)
{
    dg_mesh *fine = split_cells(mesh, plan, error);
    if (!mesh->communicator)
        return dg_mesh_finish(fine, NULL, error);
    return dg_mesh_rebalance(dg_mesh_piece(fine, mesh->communicator, error), error);
}

dg_mesh *dg_mesh_refine(const dg_mesh *mesh, const bool *marked, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(mesh, error))
        return NULL;
    const dg_refinement plan = {.splits = dg_allocate(dg_cells_and_ghosts(mesh), sizeof(int), error)};
    for (int i = 0; plan.splits && i < mesh->cell_count; i++)
        plan.splits[i] = !marked || marked[i] ? dg_full_split(mesh->cells[i].type) : 0;
    dg_mesh_balance(mesh, &plan, error);
    dg_mesh *fine = dg_mesh_split(mesh, &plan, error);
    free(plan.splits);
    return fine;
}
