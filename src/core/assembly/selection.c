#include "core/assembly/selection.h"

#include "core/assembly/function.h"
#include "core/assembly/sides.h"
#include "core/assembly/sweep.h"
#include "core/text.h"

typedef struct selector {
    const dg_function *where;
    bool *chosen;
} selector;

static void test_centres(dg_visit *visit, void *context)
{
    const selector *s = context;
    const dg_points centres = dg_on_face(&visit->at[0]), *at = &centres;
    const dg_dual condition = dg_evaluate_data(s->where, at);
    const double *values = dg_values(at, dg_expect(at, condition, DG_SCALAR, "the condition"), 0);
    for (int i = 0; values && i < visit->batch->count; i++)
        s->chosen[visit->batch->members[i]] &= values[i] != 0;
}

/* Keeps those of the chosen cells or halves at whose centres the condition holds. */
static bool *narrow(const dg_space *space, bool of_halves, const dg_function *where, bool *chosen,
                    dg_error *error)
{
    if (where->of_state)
        dg_fail(error, DG_BAD_INPUT, "a selection may depend on position, but not on the fields");
    if (dg_function_is_set(where)) {
        const int count = of_halves ? dg_half_count(space->mesh) : 0;
        int *groups = dg_allocate(count, sizeof *groups, error);
        for (int half = 0; groups && half < count; half++)
            groups[half] = chosen[half] ? 0 : -1;
        const dg_sweep_plan plan = {.cells = !of_halves,
                                    .boundary_faces = of_halves,
                                    .ghosts = true,
                                    .cell_mask = chosen,
                                    .face_groups = groups};
        dg_sweep *centres = dg_sweep_create(space, &plan, error);
        dg_sweep_run(centres, test_centres, &(selector){where, chosen}, error);
        dg_sweep_destroy(centres);
        free(groups);
    }
    if (!error->status)
        return chosen;
    free(chosen);
    return NULL;
}

bool *dg_select_cells(const dg_space *space, const dg_selection *selection, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    if (selection->on)
        dg_mesh_check_tags(mesh, false, selection->on, error);
    if (selection->between)
        dg_fail(error, DG_BAD_INPUT, "'between' selects faces, and this needs cells");
    bool *chosen = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *chosen, error);
    for (int i = 0; chosen && i < dg_cells_and_ghosts(mesh); i++)
        chosen[i] = !selection->on || dg_mesh_tag_in(mesh, false, mesh->cells[i].tag, selection->on);
    return narrow(space, false, &selection->where, chosen, error);
}

/* ---- Halves ---- */

typedef struct pair {
    char regions[2][256];
} pair;

static pair read_pair(const dg_mesh *mesh, const char *between, dg_error *error)
{
    pair result = {{"", ""}};
    const char *rest = between;
    int count = 0;
    for (dg_word word; dg_next_item(&rest, &word); count++)
        if (count < 2)
            dg_format(result.regions[count], sizeof *result.regions, "%.*s", word.length, word.start);
    if (count != 2)
        dg_fail(error, DG_BAD_INPUT, "expected two regions with a comma between, not '%s'", between);
    dg_mesh_check_tags(mesh, false, between, error);
    return result;
}

static bool lies_between(const dg_mesh *mesh, int own, int other, const pair *between)
{
    return other >= 0 && dg_mesh_tag_in(mesh, false, mesh->cells[own].tag, between->regions[0]) &&
           dg_mesh_tag_in(mesh, false, mesh->cells[other].tag, between->regions[1]);
}

bool *dg_select_halves(const dg_space *space, int field, const dg_selection *selection, const bool *is_wall,
                       dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    if (selection->on)
        dg_mesh_check_tags(mesh, true, selection->on, error);
    const pair between = selection->between ? read_pair(mesh, selection->between, error) : (pair){{"", ""}};
    bool *chosen = dg_allocate(dg_half_count(mesh), sizeof *chosen, error);
    for (int half = 0; chosen && half < dg_half_count(mesh); half++) {
        const dg_mesh_face *face = dg_face_of_half(mesh, half);
        const int side = half / mesh->faces.count, own = face->cells[side], other = face->cells[1 - side];
        if (own < 0)
            continue;
        const bool is_inside = other >= 0 && dg_is_present(space, own, field);
        const bool ends = other < 0 || (is_inside && (!dg_is_present(space, other, field) ||
                                                      (is_wall && is_wall[face - mesh->faces.items])));
        const bool is_named = is_inside && selection->on && face->tag && !face->periodic;
        chosen[half] = selection->between ? lies_between(mesh, own, other, &between) : ends || is_named;
        if (chosen[half] && selection->on)
            chosen[half] = (other < 0 || face->tag) && dg_mesh_tag_in(mesh, true, face->tag, selection->on);
    }
    return narrow(space, true, &selection->where, chosen, error);
}
