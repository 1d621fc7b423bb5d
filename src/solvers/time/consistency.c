#include "solvers/time/consistency.h"

#include <string.h>

/* Of the span. A hidden unknown errs by this share, and by the rounding over it. */
static const double tiny_share = 1e-8;

/* The steps end only at rounding, as their corrections of a hidden unknown weigh next to nothing. */
static const double tolerance = 1e-16;

static const dg_space *space_of(const dg_consistency *self)
{
    return self->integrator->assembler->space;
}

/* A storage of order 2 has the rate 1 / (e span), and not 1 / e^2, at which rounding would outweigh N. */
static dg_step_terms tiny_step(const dg_consistency *self)
{
    const double rate = 1 / (tiny_share * self->span);
    return (dg_step_terms){{rate, rate / self->span}, .only_leading = true, .given = self->given};
}

static double rate_of(const dg_consistency *self, const dg_step_terms *terms, dg_index unknown)
{
    return terms->rates[self->orders[unknown] == 2];
}

static dg_status open_stage(dg_consistency *self, double t, dg_error *error)
{
    if (self->stage.newton || error->status)
        return error->status;
    const dg_step_terms terms = {{1 / self->span, 1 / (self->span * self->span)}, .only_leading = true};
    dg_stage_open(&self->stage, self->integrator, DG_BOTH_PARTS, NULL, &terms, t, error);
    if (!self->given) {
        self->given = dg_allocate(dg_space_size(space_of(self)), sizeof(double), error);
        self->work = dg_allocate(dg_space_size(space_of(self)), sizeof(double), error);
    }
    return error->status;
}

void dg_consistency_free(dg_consistency *self)
{
    dg_stage_close(&self->stage);
    free(self->given);
    free(self->work);
}

static dg_status assemble(const dg_consistency *self, dg_step_terms terms, double t, const double *u,
                          double *out, dg_error *error)
{
    dg_assembler *assembler = self->integrator->assembler;
    assembler->step = terms;
    assembler->part = DG_BOTH_PARTS;
    dg_assemble_residual(assembler, t, u, out, error);
    assembler->step = (dg_step_terms){0};
    return error->status;
}

/* L(u) / e */
static dg_status assemble_storage(const dg_consistency *self, double t, const double *u, double *out,
                                  dg_error *error)
{
    dg_step_terms terms = tiny_step(self);
    terms.without_operator = true;
    terms.given = NULL;
    return assemble(self, terms, t, u, out, error);
}

static void find_hidden(dg_consistency *self)
{
    const dg_space *space = space_of(self);
    const int count = space->component_count;
    for (int c = 0; c < count; c++) {
        self->is_hidden[c] = self->stage.newton->scales.couplings[c * count + c] == 0 ||
                             dg_formulation_is_multiplier(self->problem->formulation, space->field_of[c]);
        self->any_hidden |= self->is_hidden[c];
    }
}

/* Copies the entries of the hidden components. */
static void copy_hidden(const dg_consistency *self, const double *from, double *to)
{
    const dg_space *space = space_of(self);
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            if (self->is_hidden[c] && range.count && !self->orders[range.first])
                memcpy(to + range.first, from + range.first, (size_t)range.count * sizeof *to);
        }
}

/* The step must change the hidden constraints C by no more than time does:
 *
 *     C(u + d, t) = C(u, t) - e dC/dt.
 *
 * Whatever u lacks in them would else be divided by e. Unless it is `forced`, it does nothing if dC/dt = 0.
 */
static dg_status recover_hidden(dg_consistency *self, double t, int side, bool is_forced, double *u,
                                dg_error *error)
{
    const dg_index size = dg_space_size(space_of(self));
    const double other_t = t + side * tiny_share * self->span,
                 stretch = tiny_share * self->span / (other_t - t);
    double *now = self->given, *change = self->work;
    assemble(self, (dg_step_terms){0}, t, u, now, error);
    if (assemble(self, (dg_step_terms){0}, other_t, u, change, error))
        return error->status;
    bool moves = is_forced;
    for (dg_index i = 0; i < size; i++) {
        moves |= !self->orders[i] && change[i] != now[i];
        change[i] = now[i] - stretch * (change[i] - now[i]);
    }
    if (!dg_any(dg_ranks_of(space_of(self)), moves, error) || open_stage(self, t, error) ||
        assemble_storage(self, t, u, self->given, error))
        return error->status;
    copy_hidden(self, change, self->given);
    const dg_step_terms terms = tiny_step(self);
    double *result = memcpy(dg_vector_data(self->stage.newton->u), u, (size_t)size * sizeof *u);
    if (!dg_stage_solve(&self->stage, &terms, t, tolerance, true, error))
        copy_hidden(self, result, u);
    return error->status;
}

dg_status dg_follow_constraints(dg_consistency *self, double t, int side, double *u, dg_error *error)
{
    return self->any_hidden ? recover_hidden(self, t, side, false, u, error) : error->status;
}

/* The step moves L by e N. So it is taken again from as far on the other side, which leaves only e^2. */
dg_status dg_make_consistent(dg_consistency *self, double t, int side, const double *storage, double *u,
                             dg_error *error)
{
    const dg_index size = dg_space_size(space_of(self));
    const bool is_first = !self->stage.newton;
    if (open_stage(self, t, error))
        return error->status;
    const dg_step_terms terms = tiny_step(self);
    double *result = dg_vector_data(self->stage.newton->u);
    if (is_first) /* Opening has given each free pressure its level. */
        memcpy(u, result, (size_t)size * sizeof *u);
    memcpy(result, u, (size_t)size * sizeof *u);
    for (dg_index i = 0; i < size; i++)
        self->given[i] = self->orders[i] ? rate_of(self, &terms, i) * storage[i] : 0;
    dg_stage_solve(&self->stage, &terms, t, tolerance, true, error);
    dg_stage_check_balance(&self->stage, self->problem, error);
    if (assemble_storage(self, t, result, self->work, error))
        return error->status;
    find_hidden(self);
    dg_scales *scales = &self->stage.newton->scales;
    for (int c = 0; c < space_of(self)->component_count; c++) /* The second step may end at rest. */
        scales->firsts[c] =
            self->is_hidden[c] ? scales->firsts[c] : fmax(scales->firsts[c], scales->sizes[c]);
    for (dg_index i = 0; i < size; i++)
        self->given[i] = 2 * self->given[i] - self->work[i];
    if (dg_stage_solve(&self->stage, &terms, t, tolerance, true, error))
        return error->status;
    copy_hidden(self, u, result); /* What it took to project is no guess. */
    memcpy(u, result, (size_t)size * sizeof *u);
    return self->any_hidden ? recover_hidden(self, t, side, true, u, error) : DG_OK;
}
