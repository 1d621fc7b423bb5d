/* Refinement works in reference coordinates alone: a child's map is its parent's, restricted, and each face
 * is handed to the children that hold it. A face beside a cell that is not split is left hanging. */
#include "core/mesh/halo.h"
#include "core/ranks/post.h"
#include "core/traps.h"

#include <math.h>
#include <string.h>

/* How a cell of one type is split. */
typedef struct splitting {
    double *to_child[DG_MAX_CHILDREN];
    dg_placement into_child[DG_MAX_CHILDREN];
    int face_count;
    dg_mesh_face faces[13]; /* between the children, which are numbered from 0 */
} splitting;

typedef struct refinement {
    const dg_mesh *coarse;
    dg_mesh *fine;
    const bool *split;
    int *first_child;
    double *first_ids; /* of the children; NULL on one rank */
    splitting splittings[DG_CELL_TYPES];
} refinement;

/* Finds the child, other than `excluded`, that holds a face placed in the parent; or -1. */
static int hand_down(refinement *r, const dg_placement *in_parent, int excluded, int *placement,
                     dg_error *error)
{
    const double rounding = 1e-12; /* The centre is on the boundary of the child that holds it. */
    double centre[3], point[3];
    dg_reference_centre(in_parent->from, centre);
    dg_place(in_parent, centre, centre);
    const splitting *s = &r->splittings[in_parent->into];
    for (int child = 0; child < dg_child_count(in_parent->into); child++) {
        dg_place(&s->into_child[child], centre, point);
        if (child != excluded && dg_reference_excess(s->into_child[child].into, point) < rounding) {
            *placement = dg_mesh_add_placement(
                r->fine, dg_compose_placements(&s->into_child[child], in_parent), error);
            return child;
        }
    }
    return -1;
}

static void prepare_splitting(refinement *r, dg_cell_type type, dg_error *error)
{
    splitting *s = &r->splittings[type];
    const int children = dg_child_count(type);
    for (int child = 0; child < children; child++) {
        const dg_placement placement = dg_child_placement(type, child);
        s->into_child[child] = dg_invert_placement(&placement);
        s->to_child[child] = dg_shape_to_child(type, r->coarse->degree, child, error);
    }
    for (int child = 0; child < children; child++)
        for (int local = 0; local < dg_references[s->into_child[child].into].face_count; local++) {
            const dg_placement own = dg_face_placement(s->into_child[child].into, local),
                               placement = dg_child_placement(type, child);
            const dg_placement in_parent = dg_compose_placements(&placement, &own);
            dg_mesh_face face = {.cells = {child},
                                 .placements = {dg_mesh_add_placement(r->fine, own, error)}};
            face.cells[1] = hand_down(r, &in_parent, child, &face.placements[1], error);
            if (face.cells[1] > child)
                s->faces[s->face_count++] = face;
        }
}

static void add_cells(refinement *r, dg_error *error)
{
    const dg_mesh *coarse = r->coarse;
    dg_mesh *fine = r->fine;
    for (int parent = 0; parent < dg_cells_and_ghosts(coarse); parent++) {
        const dg_cell *old = &coarse->cells[parent];
        if (r->split[parent] && !r->splittings[old->type].face_count)
            prepare_splitting(r, old->type, error);
        for (int k = 0; k < r->first_child[parent + 1] - r->first_child[parent]; k++)
            fine->cells[r->first_child[parent] + k] =
                (dg_cell){r->split[parent] ? r->splittings[old->type].into_child[k].into : old->type,
                          old->tag,
                          old->level + r->split[parent],
                          r->split[parent] ? k : -1,
                          old->type,
                          old->id,
                          r->first_ids ? (dg_index)r->first_ids[parent] + k : 0,
                          .owner = old->owner,
                          .shaped_level = old->shaped_level};
    }
    dg_mesh_allocate_geometry(fine, error);
    for (int i = 0, parent = 0; !error->status && i < fine->cell_count; i++) {
        parent += i == r->first_child[parent + 1];
        const dg_cell *cell = &fine->cells[i];
        const splitting *s = &r->splittings[cell->parent_type];
        const double *from = coarse->geometry + coarse->cells[parent].geometry;
        const int size = dg_basis_size(cell->type, fine->degree);
        if (cell->child < 0)
            memcpy(fine->geometry + cell->geometry, from, (size_t)size * (size_t)fine->dim * sizeof *from);
        else
            dg_basis_convert(s->to_child[cell->child], size, dg_basis_size(cell->parent_type, fine->degree),
                             fine->dim, from, fine->geometry + cell->geometry);
        for (int k = 0; cell->child == 0 && k < s->face_count; k++) {
            dg_mesh_face face = s->faces[k];
            face.cells[0] += i;
            face.cells[1] += i;
            DG_PUSH(fine->faces, face, error);
        }
    }
}

static void add_face(refinement *r, const dg_mesh_face *old, dg_error *error)
{
    const int sides = dg_on_boundary(old) ? 1 : 2;
    const dg_cell *cells = r->coarse->cells;
    bool halved = false;
    for (int side = 0; side < sides; side++)
        halved |= r->split[old->cells[side]] &&
                  cells[old->cells[side]].level >= cells[old->cells[sides - 1 - side]].level;

    const dg_cell_type type = dg_mesh_placement(r->coarse, old->placements[0])->from;
    for (int part = 0; part < (halved ? dg_child_count(type) : 1); part++) {
        const dg_placement within = halved ? dg_child_placement(type, part) : dg_identity_placement(type);
        dg_mesh_face face = *old;
        for (int side = 0; side < sides; side++) {
            const dg_placement placement =
                dg_compose_placements(dg_mesh_placement(r->coarse, old->placements[side]), &within);
            face.cells[side] = r->first_child[old->cells[side]];
            if (r->split[old->cells[side]])
                face.cells[side] += hand_down(r, &placement, -1, &face.placements[side], error);
            else
                face.placements[side] = dg_mesh_add_placement(r->fine, placement, error);
        }
        DG_PUSH(r->fine->faces, face, error);
    }
}

/* Returns whether it marked a cell of this rank. */
static bool spread_marks(const dg_mesh *mesh, bool *split)
{
    bool changed = false;
    for (int i = 0; i < mesh->faces.count; i++)
        for (int side = 0; side < 2 && !dg_on_boundary(&mesh->faces.items[i]); side++) {
            const int fine = mesh->faces.items[i].cells[side], other = mesh->faces.items[i].cells[1 - side];
            if (split[fine] && !split[other] && other < mesh->cell_count &&
                mesh->cells[other].level < mesh->cells[fine].level)
                changed = split[other] = true;
        }
    return changed;
}

dg_status dg_mesh_balance(const dg_mesh *mesh, bool *split, dg_error *error)
{
    double *marks = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *marks, error);
    do {
        for (int cell = 0; marks && cell < mesh->cell_count; cell++)
            marks[cell] = split[cell];
        if (dg_fill_ghosts(mesh, 1, marks, error))
            break;
        for (int cell = mesh->cell_count; cell < dg_cells_and_ghosts(mesh); cell++)
            split[cell] = marks[cell] != 0;
    } while (dg_any(mesh->communicator, spread_marks(mesh, split), error));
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
static dg_mesh *split_cells(const dg_mesh *mesh, const bool *split, dg_error *error)
{
    const int count = dg_cells_and_ghosts(mesh);
    refinement r = {
        .coarse = mesh, .split = split, .first_child = dg_allocate(count + 1, sizeof(int), error)};
    for (int i = 0; r.first_child && i < count; i++)
        r.first_child[i + 1] = r.first_child[i] + (split[i] ? dg_child_count(mesh->cells[i].type) : 1);
    r.first_ids = mesh->communicator ? number_children(mesh, r.first_child, error) : NULL;
    if (!error->status)
        r.fine = dg_mesh_allocate(mesh->dim, mesh->degree, r.first_child[count], mesh, error);
    if (r.fine) {
        r.fine->parent_fingerprint = mesh->fingerprint;
        add_cells(&r, error);
        for (int i = 0; !error->status && i < mesh->faces.count; i++)
            add_face(&r, &mesh->faces.items[i], error);
    }
    for (int type = 0; type < DG_CELL_TYPES; type++)
        for (int child = 0; child < DG_MAX_CHILDREN; child++)
            free(r.splittings[type].to_child[child]);
    free(r.first_child);
    free(r.first_ids);
    return r.fine;
}

dg_mesh *dg_mesh_refine(const dg_mesh *mesh, const bool *marked, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(mesh, error))
        return NULL;
    bool *split = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *split, error);
    for (int i = 0; split && i < mesh->cell_count; i++)
        split[i] = !marked || marked[i];
    dg_mesh_balance(mesh, split, error);
    dg_mesh *fine = split_cells(mesh, split, error);
    free(split);
    if (!mesh->communicator)
        return dg_mesh_finish(fine, NULL, error);
    return dg_mesh_rebalance(dg_mesh_piece(fine, mesh->communicator, error), error);
}
