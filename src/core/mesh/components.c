/* Union-find, first over the cells of a rank, which gives its fragments, and then over the fragments of all
 * ranks. So the number of exchanges does not depend on how a component winds through the ranks. */
#include "core/mesh/components.h"

#include "core/mesh/halo.h"
#include "core/ranks/post.h"

#include <math.h>

/* ---- Disjoint sets, in which no member comes before its parent ---- */

static int *create_sets(int size, dg_error *error)
{
    int *parents = dg_allocate(size, sizeof *parents, error);
    for (int i = 0; parents && i < size; i++)
        parents[i] = i;
    return parents;
}

static int root_of(int *parents, int member)
{
    while (parents[member] != member)
        member = parents[member] = parents[parents[member]];
    return member;
}

static void unite(int *parents, int a, int b)
{
    a = root_of(parents, a);
    b = root_of(parents, b);
    parents[dg_larger(a, b)] = dg_smaller(a, b);
}

/* Replaces each parent by the number of its set, in the order of the first members. Returns their count. */
static int number_sets(int *parents, int size)
{
    int count = 0;
    for (int i = 0; i < size; i++)
        parents[i] = parents[i] == i ? count++ : parents[parents[i]];
    return count;
}

/* ---- Between ranks, a fragment goes by a label: the least id of its cells and ghosts ---- */

typedef struct tie {
    double labels[2];
} tie;

typedef DG_LIST(tie) ties;

static double *label_fragments(const dg_mesh *mesh, const int *fragments, int count, dg_error *error)
{
    double *labels = dg_allocate(count, sizeof *labels, error);
    for (int i = 0; labels && i < count; i++)
        labels[i] = HUGE_VAL;
    for (int cell = 0; labels && cell < dg_cells_and_ghosts(mesh); cell++)
        labels[fragments[cell]] = fmin(labels[fragments[cell]], (double)mesh->cells[cell].id);
    return labels;
}

/* Of all ranks: each fragment tied to itself, and to those that own its ghosts. */
static ties gather_ties(const dg_mesh *mesh, const int *fragments, const double *labels, dg_error *error)
{
    double *at_owner = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *at_owner, error);
    for (int cell = 0; at_owner && cell < mesh->cell_count; cell++)
        at_owner[cell] = labels[fragments[cell]];
    dg_fill_ghosts(mesh, 1, at_owner, error);
    dg_set own = {0};
    for (int cell = 0; !error->status && cell < dg_cells_and_ghosts(mesh); cell++)
        dg_set_add(&own, &(tie){{labels[fragments[cell]], at_owner[cell]}}, sizeof(tie), error);
    dg_post post = {mesh->communicator, .error = error};
    for (int i = 0; i < own.members.count; i++)
        dg_post_put(&post, DG_EVERY_RANK, own.members.items[i].key, sizeof(tie));
    dg_post_deliver(&post);
    ties all = {0};
    for (int rank = 0; rank < dg_rank_count(mesh->communicator); rank++)
        for (const tie *next; (next = dg_post_take(&post, rank, sizeof *next));)
            DG_PUSH(all, *next, error);
    dg_post_free(&post);
    dg_set_free(&own);
    free(at_owner);
    return all;
}

static int compare_ties(const void *left, const void *right)
{
    const double a = ((const tie *)left)->labels[0], b = ((const tie *)right)->labels[0];
    return (a > b) - (a < b);
}

/* The first of the sorted ties that starts from the label. */
static int find_label(const ties *all, double label)
{
    int first = 0;
    for (int last = all->count; first < last;) {
        const int middle = first + (last - first) / 2;
        if (all->items[middle].labels[0] < label)
            first = middle + 1;
        else
            last = middle;
    }
    return first;
}

/* Replaces the fragment of each cell by its component, and returns the count of those. */
static int join_fragments(const dg_mesh *mesh, int *fragments, int count, dg_error *error)
{
    double *labels = label_fragments(mesh, fragments, count, error);
    const ties all = gather_ties(mesh, fragments, labels, error);
    int *sets = create_sets(all.count, error);
    if (sets) {
        qsort(all.items, (size_t)all.count, sizeof *all.items, compare_ties);
        for (int i = 0; i < all.count; i++)
            for (int end = 0; end < 2; end++)
                unite(sets, i, find_label(&all, all.items[i].labels[end]));
        count = number_sets(sets, all.count);
        for (int cell = 0; cell < dg_cells_and_ghosts(mesh); cell++)
            fragments[cell] = sets[find_label(&all, labels[fragments[cell]])];
    }
    free(labels);
    free(all.items);
    free(sets);
    return count;
}

int *dg_mesh_components(const dg_mesh *mesh, const bool *is_cut, int *count, dg_error *error)
{
    int *components = create_sets(dg_cells_and_ghosts(mesh), error);
    for (int i = 0; components && i < mesh->faces.count; i++)
        if (!dg_on_boundary(&mesh->faces.items[i]) && !(is_cut && is_cut[i]))
            unite(components, mesh->faces.items[i].cells[0], mesh->faces.items[i].cells[1]);
    *count = components ? number_sets(components, dg_cells_and_ghosts(mesh)) : 0;
    if (mesh->communicator)
        *count = join_fragments(mesh, components, *count, error);
    if (!error->status)
        return components;
    free(components);
    *count = 0;
    return NULL;
}
