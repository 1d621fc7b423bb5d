#include "core/assembly/summits.h"

#include "core/text.h"

#include <omp.h>
#include <string.h>

/* The points i / degree of a reference cell. */
typedef struct lattice {
    int count;
    int (*points)[3];
    int *numbers; /* by slot_of: a point's number plus one, or 0 outside the cell */
} lattice;

/* What one thread has found. */
typedef struct findings {
    dg_summit_list summits;
    double highest;
} findings;

typedef struct scan {
    const dg_functional *functional;
    const dg_solution *solution;
    int dim, degree; /* of the patches and of the lattices */
    lattice lattices[DG_CELL_TYPES];
    findings *by_worker;
    dg_arena memory;
} scan;

double dg_height_of(const dg_functional *functional, const dg_mesh *mesh, const dg_spot *spot, double value,
                    dg_error *error)
{
    const double height = functional->statistic == DG_MINIMUM ? -value : value;
    if (!(height < HUGE_VAL)) {
        dg_point_text place;
        const dg_spot_geometry geometry = dg_geometry_at(mesh, spot);
        dg_fail(error, DG_BAD_STATE, "the value is not finite at %s",
                dg_format_point(&place, mesh->dim, geometry.x));
    }
    return height;
}

/* A place in a box of points that reaches one beyond the lattice on each side. */
static int slot_of(const scan *s, const int point[3], int direction)
{
    int slot = 0;
    for (int k = 0; k < s->dim; k++)
        slot = slot * (s->degree + 3) + point[k] + 1 + dg_direction_entry(s->dim, direction, k);
    return slot;
}

/* Where a sweep can have the lattice, it is in the sweep's order. */
static void prepare_lattice(scan *s, dg_cell_type type, dg_error *error)
{
    lattice *own = &s->lattices[type];
    if (own->points)
        return;
    const int n = s->degree + 1, box = (int)lround(pow(n, s->dim));
    own->points = dg_arena_allocate(&s->memory, box, sizeof *own->points, error);
    own->numbers = dg_arena_allocate(&s->memory, lround(pow(n + 2, s->dim)), sizeof(int), error);
    if (error->status)
        return;
    if (s->dim && s->degree <= DG_MAX_DEGREE) {
        dg_lattice(type, s->degree, own->points);
        own->count = dg_basis_size(type, s->degree);
    } else {
        for (int i = 0; i < box; i++) {
            const int point[3] = {i % n, i / n % n, i / n / n};
            const double scale = s->degree, at[3] = {point[0] / scale, point[1] / scale, point[2] / scale};
            if (!s->dim || dg_reference_excess(type, at) < 1e-9)
                memcpy(own->points[own->count++], point, sizeof point);
        }
    }
    for (int i = 0; i < own->count; i++)
        own->numbers[slot_of(s, own->points[i], dg_direction_count(s->dim) / 2)] = i + 1;
}

static const lattice *lattice_of(const scan *s, dg_patch patch)
{
    return &s->lattices[dg_patch_placement(s->solution->space->mesh, patch).from];
}

static dg_spot spot_of(const scan *s, dg_patch patch, const int point[3])
{
    const double scale = s->degree;
    return (dg_spot){patch, {point[0] / scale, point[1] / scale, point[2] / scale}};
}

/* A concave function rises beyond a point by no more than it falls to the opposite neighbour. So the hope of
 * a summit is its greatest fall. Of equal neighbours the first is the summit. */
static void scan_patch(const scan *s, dg_patch patch, const double *values, ptrdiff_t stride, findings *found,
                       dg_error *error)
{
    const lattice *own = lattice_of(s, patch);
    const double sign = s->functional->statistic == DG_MINIMUM ? -1 : 1;
    double top = -HUGE_VAL, bottom = HUGE_VAL;
    for (int i = 0; i < own->count; i++) {
        const double height = sign * values[i * stride];
        if (!(height < HUGE_VAL)) {
            const dg_spot spot = spot_of(s, patch, own->points[i]);
            dg_height_of(s->functional, s->solution->space->mesh, &spot, values[i * stride], error);
            return;
        }
        top = height > top ? height : top;
        bottom = height < bottom ? height : bottom;
    }
    found->highest = fmax(found->highest, top);
    for (int i = 0; i < own->count; i++) {
        const double height = sign * values[i * stride];
        bool is_summit = height + (height - bottom) >= found->highest;
        double fall = 0;
        for (int direction = 0; is_summit && direction < dg_direction_count(s->dim); direction++) {
            const int other = own->numbers[slot_of(s, own->points[i], direction)] - 1;
            const double drop = other < 0 ? 0 : height - sign * values[other * stride];
            is_summit = other < 0 || drop > 0 || (drop == 0 && other >= i);
            fall = fmax(fall, drop);
        }
        if (is_summit && height + fall >= found->highest)
            DG_PUSH(found->summits,
                    ((dg_summit){spot_of(s, patch, own->points[i]), height, 1.0 / s->degree, fall}), error);
    }
}

static void scan_batch(dg_visit *visit, void *context)
{
    const scan *s = context;
    const dg_batch *batch = visit->batch;
    const dg_trace_request request = dg_request_for(s->solution);
    const dg_points at = dg_load_traces(visit, &request, NULL).sides[0];
    if (visit->workspace->error.status)
        return;
    const dg_state *state = &at.fields[s->functional->field];
    const dg_dual value = dg_evaluate(&s->functional->function, &at, state->u, state->grad_u);
    const double *lanes = dg_values(&at, dg_expect(&at, value, DG_SCALAR, "the value"), 0);
    for (int i = 0; lanes && i < batch->count && !visit->workspace->error.status; i++)
        scan_patch(s, (dg_patch){batch->members[i], -1}, lanes + i, batch->layout.width,
                   &s->by_worker[batch->worker->number], &visit->workspace->error);
}

/* The fast way, on all threads, for cells. */
static void scan_by_sweep(scan *s, const dg_patch_list *patches, dg_error *error)
{
    const dg_space *space = s->solution->space;
    bool *chosen = dg_allocate(dg_cells_and_ghosts(space->mesh), sizeof *chosen, error);
    for (int i = 0; chosen && i < patches->count; i++)
        chosen[patches->items[i].cell] = true;
    dg_sweep *sweep = dg_sweep_create(
        space, &(dg_sweep_plan){.cells = true, .cell_mask = chosen, .lattice_degree = s->degree}, error);
    dg_sweep_run(sweep, scan_batch, s, error);
    dg_sweep_destroy(sweep);
    free(chosen);
}

static void scan_by_spots(scan *s, const dg_patch_list *patches, dg_error *error)
{
    enum { ENOUGH_SPOTS = 1 << 16 };
    dg_spot_list spots = {0};
    for (int first = 0, end = 0; dg_any(dg_ranks_of(s->solution->space), end < patches->count, error);) {
        for (spots.count = 0; end < patches->count && spots.count < ENOUGH_SPOTS; end++) {
            const lattice *own = lattice_of(s, patches->items[end]);
            for (int i = 0; i < own->count; i++)
                DG_PUSH(spots, spot_of(s, patches->items[end], own->points[i]), error);
        }
        double *values =
            dg_evaluate_spots(s->solution, s->functional->field, &s->functional->function, &spots, 1, error);
        for (int done = 0; values && first < end; done += lattice_of(s, patches->items[first++])->count)
            scan_patch(s, patches->items[first], values + done, 1, s->by_worker, error);
        free(values);
    }
    free(spots.items);
}

dg_summit_list dg_find_summits(const dg_functional *functional, const dg_solution *solution, dg_error *error)
{
    const dg_mesh *mesh = solution->space->mesh;
    const bool on_faces = functional->kind != DG_CELL_INTEGRAL;
    const int workers = omp_get_max_threads(), degree = dg_larger(solution->space->degree, mesh->degree);
    /* The extremes of a polynomial crowd towards the ends of a cell, the more so the higher its degree. */
    scan s = {functional, solution, mesh->dim - on_faces, degree < 5 ? 2 * degree + 2 : 3 * degree,
              .by_worker = dg_allocate(workers, sizeof(findings), error)};
    for (int i = 0; s.by_worker && i < workers; i++)
        s.by_worker[i].highest = -HUGE_VAL;
    dg_patch_list patches =
        dg_select_patches(solution->space, functional->field, on_faces, &functional->over, error);
    for (int i = 0; !error->status && i < patches.count; i++)
        prepare_lattice(&s, dg_patch_placement(mesh, patches.items[i]).from, error);
    (on_faces || s.degree > DG_MAX_DEGREE ? scan_by_spots : scan_by_sweep)(&s, &patches, error);

    dg_summit_list all = {0};
    for (int i = 0; s.by_worker && i < workers; i++) {
        for (int k = 0; k < s.by_worker[i].summits.count; k++)
            DG_PUSH(all, s.by_worker[i].summits.items[k], error);
        free(s.by_worker[i].summits.items);
    }
    free(s.by_worker);
    free(patches.items);
    dg_arena_free(&s.memory);
    return all;
}
