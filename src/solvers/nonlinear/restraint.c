#include "solvers/nonlinear/restraint.h"

#include <math.h>
#include <string.h>

/* In one step a mean may fall to the first share of itself, and a point to the second of its mean. */
static const double kept_share = 0.2, floor_share = 0.01;

enum { MOST_QUANTITIES = 16, MOST_ROUNDS = 12 };

typedef double least_values[MOST_QUANTITIES];

typedef struct search {
    const dg_assembler *assembler;
    dg_trace_request request;
    least_values *least; /* by cell; minus infinity where one is NaN */
} search;

typedef struct collector {
    dg_outputs base;
    const dg_points *at;
    least_values *least;
    int count;
} collector;

static void add_quantity(dg_outputs *base, const char *name, dg_dual quantity)
{
    (void)name;
    collector *self = (collector *)base;
    const dg_side *side = self->at->side;
    const double *values = self->count < MOST_QUANTITIES ? dg_values(self->at, quantity, 0) : NULL;
    for (int lane = 0; values && lane < self->at->count; lane++) {
        double *least = &self->least[side->cells[lane % side->batch->layout.width]][self->count];
        *least = isnan(values[lane]) ? -HUGE_VAL : fmin(*least, values[lane]);
    }
    self->count++;
}

static void visit_points(dg_visit *visit, void *context)
{
    const search *s = context;
    visit->workspace->lenient = true;
    const dg_face face = dg_load_traces(visit, &s->request, NULL);
    for (int side = 0; side < dg_batch_sides(visit->batch) && !visit->workspace->error.status; side++) {
        collector list = {{add_quantity}, &face.sides[side], s->least, 0};
        if (visit->batch->sides[side].owned)
            dg_formulation_positives(s->assembler->formulation, list.at, &list.base);
    }
}

/* At the points of the scheme, in the cells and on their faces. */
static void find_least(dg_assembler *assembler, double t, const double *u, least_values *least,
                       dg_error *error)
{
    for (int cell = 0; !error->status && cell < assembler->space->mesh->cell_count; cell++)
        for (int k = 0; k < MOST_QUANTITIES; k++)
            least[cell][k] = HUGE_VAL;
    search s = {assembler, dg_assembler_request(assembler, t, u, error), least};
    dg_sweep_run(assembler->sweep, visit_points, &s, error);
}

/* Multiplies a cell's entries of a vector, from each component's mode `first` on. */
static void scale_cell(const dg_space *space, int cell, int first, double factor, double *vector)
{
    for (int c = 0; c < space->component_count; c++) {
        const dg_range range = dg_component_range(space, cell, c);
        for (int i = first; i < range.count; i++)
            vector[range.first + i] *= factor;
    }
}

void dg_keep_means(const dg_space *space, double *u)
{
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        scale_cell(space, cell, 1, 0, u);
}

typedef struct restraint {
    dg_assembler *assembler;
    double t;
    least_values *floors, *least; /* by cell */
    double *trial, *shares;
} restraint;

/* Finds the least values of the trial. Where one is below its floor, it shrinks the vector from mode `first`
 * on: by `factor`, but in the last round to zero. Returns whether it did so on any rank. */
static bool shrink(const restraint *r, int round, double factor, int first, double *vector, dg_error *error)
{
    const dg_space *space = r->assembler->space;
    bool any = false;
    find_least(r->assembler, r->t, r->trial, r->least, error);
    for (int cell = 0; !error->status && cell < space->mesh->cell_count; cell++) {
        bool is_low = false;
        for (int k = 0; k < MOST_QUANTITIES; k++)
            is_low |= r->least[cell][k] < r->floors[cell][k];
        if (!is_low)
            continue;
        scale_cell(space, cell, first, round < MOST_ROUNDS ? factor : 0, vector);
        if (r->shares)
            r->shares[cell] *= factor;
        any = true;
    }
    return dg_any(dg_ranks_of(space), any, error) && round < MOST_ROUNDS;
}

static void set_floors(const restraint *r, double share)
{
    for (int cell = 0; cell < r->assembler->space->mesh->cell_count; cell++)
        for (int k = 0; k < MOST_QUANTITIES; k++)
            r->floors[cell][k] = share * r->least[cell][k];
}

/* trial = u + factor step */
static void set_trial(const restraint *r, const double *u, double factor, const double *step)
{
    r->assembler->vectors->combine(dg_space_size(r->assembler->space), 1, u, factor, step, r->trial);
}

static void restrain(const restraint *r, const double *u, double *step, dg_error *error)
{
    const dg_space *space = r->assembler->space;
    set_trial(r, u, 0, step);
    dg_keep_means(space, r->trial);
    find_least(r->assembler, r->t, r->trial, r->least, error);
    set_floors(r, kept_share);
    int round = 0;
    do {
        set_trial(r, u, 1, step);
        dg_keep_means(space, r->trial);
    } while (shrink(r, round++, 0.5, 0, step, error));

    set_floors(r, floor_share);
    set_trial(r, u, 1, step);
    round = 0;
    while (shrink(r, round, 0.7, 1, r->trial, error))
        round++;
    if (round)
        r->assembler->vectors->combine(dg_space_size(space), 1, r->trial, -1, u, step);
}

dg_status dg_restrain_step(dg_assembler *assembler, double t, const double *u, double *step, double *shares,
                           dg_error *error)
{
    const dg_space *space = assembler->space;
    const int cells = space->mesh->cell_count;
    const restraint r = {assembler,
                         t,
                         dg_allocate(cells, sizeof(least_values), error),
                         dg_allocate(cells, sizeof(least_values), error),
                         dg_allocate(dg_space_size(space), sizeof(double), error),
                         shares};
    for (int cell = 0; shares && cell < cells; cell++)
        shares[cell] = 1;
    if (!DG_AGREE(dg_ranks_of(space), error))
        restrain(&r, u, step, error);
    free(r.floors);
    free(r.least);
    free(r.trial);
    return error->status;
}
