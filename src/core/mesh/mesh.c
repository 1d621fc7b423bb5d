/* The life of a mesh, and its names. */
#include "core/mesh/mesh.h"

#include "core/text.h"

#include <string.h>

dg_mesh *dg_mesh_allocate(int dim, int degree, dg_index cell_count, const dg_mesh *like, dg_error *error)
{
    if (cell_count > DG_MAX_CELLS)
        dg_fail(error, DG_BAD_INPUT, "the mesh would have %lld cells, and the limit is %d",
                (long long)cell_count, DG_MAX_CELLS);
    if (degree < 1 || degree > DG_MAX_DEGREE)
        dg_fail(error, DG_BAD_INPUT, "the degree of the geometry is %d, but must be from 1 to %d", degree,
                DG_MAX_DEGREE);
    dg_mesh *mesh = dg_allocate(1, sizeof *mesh, error);
    if (!mesh)
        return NULL;
    atomic_init(&mesh->references, 1);
    mesh->dim = dim;
    mesh->degree = degree;
    mesh->cell_count = (int)cell_count;
    mesh->cells = dg_allocate(cell_count, sizeof *mesh->cells, error);
    for (int i = 0; like && i < like->names.count; i++)
        dg_mesh_add_name(mesh, like->names.items[i], error);
    if (!error->status)
        return mesh;
    dg_mesh_destroy(mesh);
    return NULL;
}

void dg_mesh_allocate_geometry(dg_mesh *mesh, dg_error *error)
{
    for (int i = 0; i < dg_cells_and_ghosts(mesh); i++) {
        mesh->cells[i].geometry = mesh->geometry_size;
        mesh->geometry_size += (dg_index)mesh->dim * dg_basis_size(mesh->cells[i].type, mesh->degree);
    }
    mesh->geometry = dg_allocate(mesh->geometry_size, sizeof *mesh->geometry, error);
}

dg_mesh *dg_mesh_copy(const dg_mesh *mesh, int degree, dg_error *error)
{
    dg_mesh *copy =
        error->status ? NULL : dg_mesh_allocate(mesh->dim, degree, dg_cells_and_ghosts(mesh), mesh, error);
    if (!copy)
        return NULL;
    memcpy(copy->cells, mesh->cells, (size_t)copy->cell_count * sizeof *mesh->cells);
    copy->communicator = mesh->communicator;
    copy->cell_count = mesh->cell_count;
    copy->ghost_count = mesh->ghost_count;
    dg_mesh_allocate_geometry(copy, error);
    if (copy->geometry && degree == mesh->degree)
        memcpy(copy->geometry, mesh->geometry, (size_t)mesh->geometry_size * sizeof *mesh->geometry);
    for (int i = 0; i < mesh->placements.members.count; i++)
        dg_mesh_add_placement(copy, *dg_mesh_placement(mesh, i), error);
    copy->faces.items = dg_duplicate(mesh->faces.items, mesh->faces.count, sizeof *mesh->faces.items, error);
    copy->faces.count = copy->faces.capacity = mesh->faces.count;
    copy->parent_fingerprint = mesh->parent_fingerprint;
    if (!error->status)
        return copy;
    dg_mesh_destroy(copy);
    return NULL;
}

dg_mesh *dg_mesh_retain(const dg_mesh *mesh)
{
    dg_mesh *shared = (dg_mesh *)mesh;
    atomic_fetch_add(&shared->references, 1);
    return shared;
}

void dg_mesh_destroy(dg_mesh *mesh)
{
    if (!mesh || atomic_fetch_sub(&mesh->references, 1) > 1)
        return;
    free(mesh->cells);
    free(mesh->geometry);
    free(mesh->faces.items);
    free(mesh->names.items);
    dg_set_free(&mesh->placements);
    dg_set_free(&mesh->tags);
    dg_arena_free(&mesh->texts);
    free(mesh);
}

int dg_mesh_dim(const dg_mesh *mesh)
{
    return mesh->dim;
}

int dg_mesh_cell_count(const dg_mesh *mesh)
{
    return mesh->cell_count;
}

dg_communicator *dg_mesh_communicator(const dg_mesh *mesh)
{
    return mesh->communicator;
}

dg_index dg_mesh_cell_id(const dg_mesh *mesh, int cell)
{
    return mesh->cells[cell].id;
}

dg_index dg_mesh_total_cells(const dg_mesh *mesh)
{
    return mesh->total_cells;
}

double dg_mesh_measure(const dg_mesh *mesh)
{
    return mesh->measure;
}

int dg_mesh_add_placement(dg_mesh *mesh, dg_placement placement, dg_error *error)
{
    for (int k = 0; k < 3; k++) { /* Adding 0 turns -0 into 0. */
        placement.origin[k] += 0.0;
        for (int axis = 0; axis < 3; axis++)
            placement.axes[axis][k] += 0.0;
    }
    return dg_set_add(&mesh->placements, &placement, sizeof placement, error);
}

void dg_mesh_add_name(dg_mesh *mesh, dg_tag_name name, dg_error *error)
{
    name.name = dg_arena_text(&mesh->texts, name.name, strlen(name.name), error);
    DG_PUSH(mesh->names, name, error);
}

const char *dg_mesh_tag_name(const dg_mesh *mesh, bool of_faces, int tag)
{
    for (int i = 0; i < mesh->names.count; i++)
        if (mesh->names.items[i].of_faces == of_faces && mesh->names.items[i].tag == tag)
            return mesh->names.items[i].name;
    return NULL;
}

/* Letter case counts only where it tells two names apart. */
static bool word_means(const dg_mesh *mesh, bool of_faces, int tag, dg_word word)
{
    bool is_exact = false, is_near = false;
    for (const dg_tag_name *name = mesh->names.items; name < mesh->names.items + mesh->names.count; name++) {
        if (name->of_faces != of_faces || !dg_word_is_keyword(word, name->name))
            continue;
        if (name->tag == tag && dg_word_is(word, name->name))
            return true;
        is_exact |= dg_word_is(word, name->name);
        is_near |= name->tag == tag;
    }
    if (is_near && !is_exact)
        return true;
    char *end = NULL;
    return strtol(word.start, &end, 10) == tag && word.length && end == word.start + word.length;
}

bool dg_mesh_tag_in(const dg_mesh *mesh, bool of_faces, int tag, const char *list)
{
    for (dg_word word; dg_next_item(&list, &word);)
        if (word_means(mesh, of_faces, tag, word))
            return true;
    return false;
}

static void check_word(const dg_mesh *mesh, bool of_faces, dg_word word, dg_error *error)
{
    char typed[128], number[16];
    dg_format(typed, sizeof typed, "%.*s", word.length, word.start);
    dg_suggestion suggestion = {.unknown = typed};
    bool is_interior = false;
    for (int i = 0; i < mesh->tags.members.count; i++) {
        const dg_used_tag *used = mesh->tags.members.items[i].key;
        is_interior |= of_faces && used->kind == DG_INTERIOR_TAG && word_means(mesh, true, used->tag, word);
        if (used->kind != (of_faces ? DG_BOUNDARY_TAG : DG_REGION_TAG))
            continue;
        if (word_means(mesh, of_faces, used->tag, word))
            return;
        const char *name = dg_mesh_tag_name(mesh, of_faces, used->tag);
        dg_format(number, sizeof number, "%d", used->tag);
        dg_suggestion_offer(&suggestion, name ? name : number);
    }
    if (is_interior)
        dg_fail(error, DG_BAD_INPUT, "the faces of '%s' are interior or periodic, not on the boundary",
                typed);
    dg_fail(error, DG_BAD_INPUT, "the mesh has no %s '%s'%s", of_faces ? "boundary" : "region", typed,
            dg_suggestion_text(&suggestion));
}

dg_status dg_mesh_check_tags(const dg_mesh *mesh, bool of_faces, const char *list, dg_error *error)
{
    int count = 0;
    for (dg_word word; !error->status && dg_next_item(&list, &word); count++)
        check_word(mesh, of_faces, word, error);
    if (!count)
        dg_fail(error, DG_BAD_INPUT, "the list of %s is empty", of_faces ? "boundaries" : "regions");
    return error->status;
}
