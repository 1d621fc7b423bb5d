/* The faces or cells that a dg_selection means. */
#include "core/assembly/function.h"
#include "core/assembly/problem.h"
#include "core/assembly/sides.h"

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

bool *dg_select_members(const dg_space *space, bool faces, const dg_selection *selection, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    if (selection->on)
        dg_mesh_check_tags(mesh, faces, selection->on, error);
    if (selection->where.of_state)
        dg_fail(error, DG_BAD_INPUT, "a selection may depend on position, but not on the fields");
    const int count = faces ? mesh->faces.count : mesh->cell_count;
    bool *chosen = dg_allocate(count, sizeof *chosen, error);
    for (int i = 0; chosen && i < count; i++)
        chosen[i] = (!faces || dg_on_boundary(&mesh->faces.items[i])) &&
                    (!selection->on ||
                     dg_mesh_tag_in(mesh, faces, faces ? mesh->faces.items[i].tag : mesh->cells[i].tag,
                                    selection->on));
    if (dg_function_is_set(&selection->where)) {
        dg_sweep *centres =
            dg_sweep_create(space, &(dg_sweep_plan){.cells = !faces, .boundary_faces = faces}, error);
        dg_sweep_run(centres, test_centres, &(selector){&selection->where, chosen}, error);
        dg_sweep_destroy(centres);
    }
    if (!error->status)
        return chosen;
    free(chosen);
    return NULL;
}
