#include "dgfem/regions.h"

#include "core/assembly/selection.h"
#include "core/text.h"
#include "core/traps.h"

#include <string.h>

static void check_name(const dg_mesh *mesh, const char *name, dg_error *error)
{
    dg_word word;
    const char *rest = name;
    if (!name || !dg_next_item(&rest, &word) || (size_t)word.length != strlen(name) ||
        strspn(name, "+-0123456789") == strlen(name))
        dg_fail(error, DG_BAD_INPUT, "a region needs a name that is no number and has no comma");
    for (int i = 0; !error->status && i < mesh->names.count; i++)
        if (!mesh->names.items[i].of_faces && dg_same_keyword(mesh->names.items[i].name, name))
            dg_fail(error, DG_BAD_INPUT, "the mesh has a region '%s' already", name);
}

/* The region of each cell and ghost, from 1, or 0. The caller frees the result. */
static int *match_cells(const dg_mesh *mesh, int count, const dg_region *regions, dg_error *error)
{
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 0}, error);
    int *matches = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *matches, error);
    for (int i = 0; !error->status && i < 2 * count; i++) { /* Those that take the rest come last. */
        const dg_region *region = &regions[i % count];
        if (dg_function_is_set(&region->where) != (i < count))
            continue;
        check_name(mesh, region->name, error);
        bool *chosen = dg_select_cells(space, &(dg_selection){.where = region->where}, error), any = false;
        for (int cell = 0; chosen && cell < dg_cells_and_ghosts(mesh); cell++)
            if (chosen[cell] && !matches[cell]) {
                matches[cell] = 1 + i % count;
                any = true;
            }
        free(chosen);
        if (!dg_any(mesh->communicator, any, error))
            dg_fail(
                error, DG_BAD_INPUT,
                "the region '%s' gets no cell: its condition holds at no centre that an earlier one has left",
                region->name);
    }
    dg_space_destroy(space);
    return matches;
}

static int compare_tags(const void *left, const void *right)
{
    const int a = *(const int *)left, b = *(const int *)right;
    return (a > b) - (a < b);
}

/* A cell that was in a region already gets a negative tag, which stands for both; see names.c. */
static void retag(dg_mesh *named, const dg_mesh *mesh, const int *matches, int count,
                  const dg_region *regions, dg_error *error)
{
    DG_LIST(int) old = {0};
    int least = 0;
    for (int i = 0; i < mesh->tags.members.count; i++) {
        const dg_used_tag *used = mesh->tags.members.items[i].key;
        least = dg_smaller(least, used->tag);
        if (used->kind == DG_REGION_TAG)
            DG_PUSH(old, used->tag, error);
    }
    for (int i = 0; i < mesh->names.count; i++)
        least = dg_smaller(least, mesh->names.items[i].tag);
    if (old.count)
        qsort(old.items, (size_t)old.count, sizeof(int), compare_tags);
    for (int i = 0; !error->status && i < old.count * count; i++) {
        const int from = old.items[i / count], region = i % count;
        const bool is_plain = old.count == 1 && from == 0 && !dg_mesh_tag_name(mesh, false, 0);
        const int tag = is_plain ? region + 1 : least - 1 - i;
        bool any = false;
        for (int cell = 0; cell < dg_cells_and_ghosts(mesh); cell++)
            if (mesh->cells[cell].tag == from && matches[cell] == region + 1) {
                named->cells[cell].tag = tag;
                any = true;
            }
        if (!dg_any(mesh->communicator, any, error))
            continue;
        dg_mesh_add_name(named, (dg_tag_name){regions[region].name, tag, false}, error);
        if (!is_plain)
            dg_mesh_inherit_groups(named, false, tag, from, error);
    }
    free(old.items);
}

dg_mesh *dg_mesh_name_regions(const dg_mesh *mesh, int count, const dg_region *regions, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(mesh && regions, error))
        return NULL;
    int *matches = match_cells(mesh, count, regions, error);
    dg_mesh *named = dg_mesh_copy(mesh, mesh->degree, error);
    if (named)
        retag(named, mesh, matches, count, regions, error);
    free(matches);
    return dg_mesh_finish(named, NULL, error);
}
