/* Coarsening. Children are numbered in the order of their parents, so the levels of the cells, in the order
 * of their ids, spell out the tree of refinement. A coarser mesh is grown again from the root along that
 * tree. So faces and geometry need no merging, and siblings may lie on any ranks. Each rank holds the tree,
 * at three bytes a cell. */
#include "core/mesh/mesh.h"
#include "core/ranks/post.h"

typedef struct leaf {
    unsigned char type, level, wanted_level;
} leaf;

typedef struct tree {
    dg_index count;
    leaf *leaves; /* by id */
} tree;

typedef struct travelling_leaf {
    dg_index id;
    leaf value;
} travelling_leaf;

static tree tree_of(const dg_mesh *mesh, const int *changes, dg_error *error)
{
    dg_post post = {mesh->communicator, .error = error};
    for (int i = 0; !error->status && i < mesh->cell_count; i++) {
        const dg_cell *cell = &mesh->cells[i];
        const int wanted = dg_larger(cell->level + (changes ? changes[i] : 0), 0);
        const travelling_leaf record = {
            cell->id, {(unsigned char)cell->type, (unsigned char)cell->level, (unsigned char)wanted}};
        dg_post_put(&post, DG_EVERY_RANK, &record, sizeof record);
    }
    dg_post_deliver(&post);
    const tree result = {mesh->total_cells, dg_allocate(mesh->total_cells, sizeof(leaf), error)};
    for (int rank = 0; rank < dg_rank_count(mesh->communicator); rank++)
        for (const travelling_leaf *record; (record = dg_post_take(&post, rank, sizeof *record));)
            result.leaves[record->id] = record->value;
    dg_post_free(&post);
    return result;
}

/* Passes the old leaves that make up a cell, and returns the highest level that they want; or -1 if they do
 * not make it up. */
static int pass_leaves(const tree *old, dg_index *next, dg_cell_type type, int level)
{
    if (*next == old->count || old->leaves[*next].level < level)
        return -1;
    if (old->leaves[*next].level == level)
        return old->leaves[(*next)++].wanted_level;
    int wanted = 0;
    for (int child = 0; child < dg_child_count(type) && wanted >= 0; child++) {
        const int own = pass_leaves(
            old, next, type == DG_PYRAMID ? dg_child_placement(type, child).from : type, level + 1);
        wanted = own < 0 ? own : dg_larger(wanted, own);
    }
    return wanted;
}

/* Tells each cell of a growing mesh what it was in the old one, and marks those that must be split further.
 */
static void relate(dg_mesh *mesh, const tree *old, bool *marked, dg_error *error)
{
    const tree now = tree_of(mesh, NULL, error);
    dg_index next = 0;
    int cell = 0, child = 0;
    bool fits = true;
    for (dg_index id = 0; !error->status && id < now.count && (fits &= next < old->count); id++) {
        const leaf own = now.leaves[id], first = old->leaves[next];
        const dg_index parent = next;
        const int number = own.level > first.level   ? child++
                           : own.level < first.level ? DG_MERGED
                                                     : DG_SAME_CELL;
        const int wanted = number < 0 ? pass_leaves(old, &next, own.type, own.level) : 0;
        fits = wanted >= 0 && own.level <= first.level + 1;
        if (child == dg_child_count(first.type)) {
            child = 0;
            next++;
        }
        if (cell == mesh->cell_count || mesh->cells[cell].id != id)
            continue;
        mesh->cells[cell].child = number;
        mesh->cells[cell].parent = parent;
        mesh->cells[cell].parent_type = number < 0 ? own.type : first.type;
        marked[cell++] = wanted > own.level;
    }
    if (!fits || next != old->count)
        dg_fail(error, DG_BAD_INPUT, "the solution's mesh was not refined from the first one");
    free(now.leaves);
}

dg_mesh *dg_mesh_regrow(const dg_mesh *root, const dg_mesh *mesh, const int *changes, dg_error *error)
{
    const tree old = tree_of(mesh, changes, error);
    dg_mesh *grown = dg_mesh_copy(root, root->degree, error);
    DG_AGREE(root->communicator, error);
    grown = dg_mesh_finish(grown, NULL, error);
    for (bool grows = true; grown && grows;) {
        bool *marked = dg_allocate(grown->cell_count, sizeof *marked, error), any = false;
        relate(grown, &old, marked, error);
        for (int cell = 0; marked && cell < grown->cell_count; cell++)
            any |= marked[cell];
        grows = dg_any(root->communicator, any, error);
        if (grows || error->status) {
            dg_mesh *coarse = grown;
            grown = error->status ? NULL : dg_mesh_refine(coarse, marked, error);
            dg_mesh_destroy(coarse);
        }
        free(marked);
    }
    if (grown)
        grown->parent_fingerprint = mesh->fingerprint;
    free(old.leaves);
    return grown;
}
