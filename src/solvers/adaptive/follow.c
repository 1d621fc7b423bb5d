/* A march in stretches, between which the mesh changes. */
#include "dgfem/adapt.h"

#include "core/mesh/halo.h"
#include "core/traps.h"
#include "solvers/adaptive/conserving.h"
#include "solvers/adaptive/sensors.h"
#include "solvers/time/stretch.h"

#include <math.h>

typedef struct follower {
    dg_problem *problem;
    dg_follow_options options;
    int top_level;
} follower;

/* Sets the tolerance that goes with them, and the share of it below which a cell may merge. Merging
 * multiplies the modes of degree p by about 2^p. */
static double *find_indicators(const follower *f, const dg_solution *u, double *tolerance, double *share,
                               dg_error *error)
{
    const dg_follow_options *options = &f->options;
    if (!dg_function_is_set(&options->indicator)) {
        *tolerance = options->tolerance > 0 ? options->tolerance : 1e-3;
        *share = ldexp(1, -1 - dg_larger(u->space->degree, 1));
        return dg_cell_roughness(f->problem, u, error);
    }
    double *maxima = dg_cell_maxima(f->problem, u, options->field, options->indicator, error), greatest = 0;
    for (int cell = 0; maxima && cell < u->space->mesh->cell_count; cell++)
        greatest = fmax(greatest, maxima[cell]);
    dg_reduce(dg_ranks_of(u->space), DG_MAX, 1, &greatest, error);
    *tolerance = options->tolerance > 0 ? options->tolerance : greatest / 10;
    *share = 0.5;
    return maxima;
}

/* What is rough moves on before the next change, so the neighbours of a cell that must not merge get its
 * level too. `claims` has that level for each cell and ghost, or 0. */
static void add_margin(const dg_mesh *mesh, const double *claims, int *changes)
{
    for (const dg_mesh_face *face = mesh->faces.items; face < mesh->faces.items + mesh->faces.count; face++)
        for (int side = 0; side < 2 && !dg_on_boundary(face); side++) {
            const int cell = face->cells[side],
                      lack = (int)claims[face->cells[1 - side]] - mesh->cells[cell].level;
            if (cell < mesh->cell_count)
                changes[cell] = dg_larger(changes[cell], dg_smaller(lack, 1));
        }
}

static dg_mesh *next_mesh(const follower *f, const dg_solution *u, dg_error *error)
{
    const dg_mesh *mesh = u->space->mesh;
    double tolerance = 0, share = 0, *indicators = find_indicators(f, u, &tolerance, &share, error);
    int *changes = dg_allocate(mesh->cell_count, sizeof *changes, error);
    double *claims = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *claims, error);
    for (int cell = 0; claims && cell < mesh->cell_count; cell++) {
        const int level = mesh->cells[cell].level;
        const int wish = indicators[cell] > tolerance ? 1 : indicators[cell] > share * tolerance ? 0 : -1;
        changes[cell] = dg_larger(dg_smaller(wish, f->top_level - level), -1);
        claims[cell] = wish > 0 ? level + changes[cell] : 0;
    }
    if (!dg_fill_ghosts(mesh, 1, claims, error))
        add_margin(mesh, claims, changes);
    dg_mesh *next = dg_mesh_regrow(f->options.coarsest, mesh, changes, error);
    free(indicators);
    free(changes);
    free(claims);
    return next;
}

static dg_solution *initial_on(const follower *f, const dg_solution *u, const dg_mesh *mesh, dg_error *error)
{
    dg_space *space = dg_space_refined(u->space, mesh, error);
    dg_solution *next = dg_solution_create(space, error);
    dg_space_destroy(space);
    if (next) {
        next->time = u->time;
        f->options.set_initial(next, f->options.data, error);
    }
    DG_AGREE(mesh->communicator, error);
    return next;
}

static void change_mesh(const follower *f, dg_solution **solution, bool is_initial, dg_error *error)
{
    dg_solution *u = *solution, *next = NULL;
    dg_mesh *mesh = next_mesh(f, u, error);
    if (mesh && mesh->fingerprint != u->space->mesh->fingerprint)
        next = is_initial ? initial_on(f, u, mesh, error) : dg_carry_conserving(f->problem, u, mesh, error);
    dg_mesh_destroy(mesh);
    if (next && !error->status) {
        *solution = next;
        next = u;
    }
    dg_solution_destroy(next);
    dg_error_context(error, "while adapting the mesh at t = %.9g", (*solution)->time);
}

static void check_descent(const dg_mesh *coarsest, const dg_mesh *mesh, dg_error *error)
{
    if (coarsest->communicator != mesh->communicator || coarsest->dim != mesh->dim)
        dg_fail(error, DG_BAD_INPUT,
                "the coarsest mesh has another dimension or communicator than the solution's");
    dg_mesh *again = error->status ? NULL : dg_mesh_regrow(coarsest, mesh, NULL, error);
    if (again && again->fingerprint != mesh->fingerprint)
        dg_fail(error, DG_BAD_INPUT, "the solution's mesh was not refined from the first one");
    dg_mesh_destroy(again);
}

static follower follower_of(dg_problem *problem, const dg_solution *u, const dg_follow_options *options,
                            dg_error *error)
{
    enum { USUAL_LEVELS = 3, MOST_LEVELS = 20 };
    follower f = {problem, .options = *options};
    f.options.levels = options->levels ? options->levels : USUAL_LEVELS;
    f.options.coarsest = options->coarsest ? options->coarsest : u->space->mesh;
    if (!(options->every > 0 && options->tolerance >= 0) || options->levels < 0 ||
        options->levels > MOST_LEVELS)
        dg_fail(error, DG_BAD_INPUT, "a mesh that follows a march needs an interval, and from 1 to %d levels",
                MOST_LEVELS);
    if (dg_space_check_field(u->space, options->field, error) ||
        dg_formulation_prepare(problem->formulation, u->space, error))
        return f;
    const dg_mesh *coarsest = f.options.coarsest;
    check_descent(coarsest, u->space->mesh, error);
    for (int cell = 0; cell < coarsest->cell_count; cell++)
        f.top_level = dg_larger(f.top_level, coarsest->cells[cell].level);
    f.top_level = (int)dg_reduced(coarsest->communicator, DG_MAX, f.top_level, error) + f.options.levels - 1;
    return f;
}

/* The mesh changes at the start of a stretch, so a march that resumes there does as an unbroken one. */
dg_status dg_march_adaptively(dg_problem *problem, dg_solution **solution, const dg_time_options *time,
                              const dg_follow_options *options, dg_time_progress *result, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    const double rounding = 1e-6; /* of an interval */
    dg_time_progress progress = {0};
    if (DG_NEED(problem && solution && *solution && time && options, error))
        return error->status;
    const follower f = follower_of(problem, *solution, options, error);
    dg_mesh *coarsest = dg_mesh_retain(f.options.coarsest);
    for (int level = 1; options->set_initial && level < f.options.levels && !error->status; level++)
        change_mesh(&f, solution, true, error);
    for (bool goes_on = !error->status; goes_on;) {
        const double intervals = (*solution)->time / options->every, passed = floor(intervals + rounding);
        if (intervals - passed < rounding && (*solution)->time < time->end)
            change_mesh(&f, solution, false, error);
        goes_on =
            !dg_march_until(problem, *solution, time, (passed + 1) * options->every, &progress, error) &&
            (*solution)->time < time->end;
    }
    dg_mesh_destroy(coarsest);
    if (result)
        *result = progress;
    return error->status;
}
