#include "solvers/nonlinear/invariants.h"

#include <string.h>

/* The error of a null vector enters a step only as that of an inexact linear solve does. */
static const double null_tolerance = 1e-8;

/* A product J l below this share of |J| |l| is rounding. */
static const double null_share = 1e-11;

void dg_invariants_free(dg_invariants *self)
{
    dg_span_free(&self->span);
    free(self->list);
    free(self->targets);
    free(self->gradients);
    *self = (dg_invariants){0};
}

static size_t vector_bytes(const dg_invariants *self)
{
    return (size_t)dg_space_size(self->span.space) * sizeof(double);
}

/* ---- Contents ---- */

typedef struct content_task {
    const dg_space *space; /* with its changes of variables; the sweep's has none */
    const double *u, *test;
    double *by_cell, *gradient;
} content_task;

static void add_contents(dg_visit *visit, void *context)
{
    const content_task *task = context;
    const dg_points at = dg_load_traces(visit, &(dg_trace_request){.u = task->u}, NULL).sides[0];
    const dg_state *tests = dg_load_traces(visit, &(dg_trace_request){.u = task->test}, NULL).sides[0].fields;
    dg_terms *terms = dg_scratch(&at, at.field_count, sizeof *terms);
    dg_dual density = dg_number(0);
    for (int field = 0; !visit->workspace->error.status && field < at.field_count; field++) {
        const dg_variables *variables = &task->space->fields[field].variables;
        const dg_dual v = dg_variable(&at, at.fields[field].u);
        const dg_dual product =
            dg_inner(tests[field].u, variables->physical ? variables->physical(variables, &at, v) : v);
        terms[field].f0 = dg_derivative(product, v);
        density = dg_add(density, dg_value(product));
    }
    const double *values = dg_values(&at, density, 0);
    const dg_batch *batch = visit->batch;
    for (int lane = 0; values && lane < at.count; lane++)
        if (lane % batch->layout.width < batch->count)
            task->by_cell[batch->members[lane % batch->layout.width]] += visit->weights[lane] * values[lane];
    if (values)
        dg_add_integrals(visit, 0, terms, task->gradient);
}

dg_status dg_measure_contents(dg_invariants *self, const double *u, dg_error *error)
{
    const dg_span *span = &self->span;
    if (!span->count)
        return error->status;
    const dg_mesh *mesh = span->space->mesh;
    dg_space *plain = dg_space_without_variables(span->space, error);
    const dg_sweep_plan plan = {.cells = true,
                                .quadrature_degree = 2 * span->space->degree + 3,
                                .curved_surplus = mesh->dim * (mesh->degree - 1)};
    dg_sweep *sweep = dg_sweep_create(plain, &plan, error);
    memset(self->gradients, 0, span->count * vector_bytes(self));
    memset(self->contents, 0, (size_t)dg_invariant_count(self) * sizeof(double));
    for (int k = 0; k < span->count; k++) {
        content_task task = {span->space, u, dg_span_vector(span, span->vectors, k),
                             dg_allocate(mesh->cell_count, sizeof(double), error),
                             dg_span_vector(span, self->gradients, k)};
        dg_sweep_run(sweep, add_contents, &task, error);
        for (int cell = 0; task.by_cell && cell < mesh->cell_count; cell++)
            self->contents[span->components[cell] * span->count + k] += task.by_cell[cell];
        free(task.by_cell);
    }
    dg_sweep_destroy(sweep);
    dg_space_destroy(plain);
    dg_reduce(mesh->communicator, DG_SUM, dg_invariant_count(self), self->contents, error);
    return error->status;
}

dg_status dg_set_targets(dg_invariants *self, const double *origin, double *u, dg_error *error)
{
    if (!self->span.count || dg_measure_contents(self, origin ? origin : u, error))
        return error->status;
    for (int i = 0; i < dg_invariant_count(self); i++)
        self->targets[i] = self->list[i].is_of_multiplier ? 0 : self->contents[i];
    if (origin)
        dg_measure_contents(self, u, error);
    double *goals = dg_span_products(&self->span, self->gradients, u, error);
    for (int i = 0; !error->status && i < dg_invariant_count(self); i++)
        goals[i] += self->targets[i] - self->contents[i];
    dg_span_correct(&self->span, self->gradients, self->span.vectors, goals, u, error);
    free(goals);
    return error->status;
}

dg_status dg_remove_imbalance(const dg_invariants *self, double *residual, dg_error *error)
{
    return dg_span_correct(&self->span, self->span.vectors, self->gradients, NULL, residual, error);
}

/* ---- The raised Jacobian ---- */

static dg_index place_of(const dg_invariants *self, const dg_invariant *invariant)
{
    return self->span.space->offsets[invariant->cell] + invariant->unknown;
}

/* The weighted sum of |J| |l| over a cell's rows, with all columns of a component taken to be alike.
 * `magnitudes` is scratch. */
static double size_of_terms(const dg_matrix *jacobian, int cell, const double *weights, const double *test,
                            double *magnitudes)
{
    const dg_space *space = jacobian->space;
    const int count = space->component_count;
    dg_add_magnitudes(jacobian, cell,
                      memset(magnitudes, 0, (size_t)count * (size_t)count * sizeof *magnitudes));
    double sum = 0;
    for (int c = 0; c < count; c++) {
        const dg_range columns = dg_component_range(space, cell, c);
        double mean = 0;
        for (int j = 0; j < columns.count; j++)
            mean += fabs(test[columns.first + j]) / columns.count;
        for (int r = 0; r < count; r++)
            if (magnitudes[r * count + c] > 0)
                sum += weights[dg_component_range(space, cell, r).first] * magnitudes[r * count + c] * mean;
    }
    return sum;
}

/* J l counts as zero if it is rounding beside the terms that make it up. */
static void test_null_vectors(dg_invariants *self, const dg_matrix *jacobian, const double *weights,
                              dg_error *error)
{
    const dg_span *span = &self->span;
    const dg_space *space = span->space;
    const ptrdiff_t total = dg_invariant_count(self), count = space->component_count;
    double *sums = dg_allocate(2 * total + count * count, sizeof *sums, error), *product = self->null_vectors;
    if (error->status) {
        free(sums);
        return;
    }
    for (int k = 0; k < span->count; k++) {
        const double *test = dg_span_vector(span, span->vectors, k);
        dg_matrix_apply(jacobian, test, product);
        for (int cell = 0; cell < space->mesh->cell_count; cell++) {
            double *own = sums + (ptrdiff_t)span->components[cell] * span->count + k;
            for (dg_index i = space->offsets[cell]; i < space->offsets[cell + 1]; i++)
                own[0] += weights[i] * fabs(product[i]);
            own[total] += size_of_terms(jacobian, cell, weights, test, sums + 2 * total);
        }
    }
    dg_reduce(dg_ranks_of(space), DG_SUM, (int)(2 * total), sums, error);
    for (int i = 0; i < total; i++)
        self->list[i].is_null_vector = self->list[i].exists && sums[i] <= null_share * sums[total + i];
    free(sums);
}

dg_status dg_pin_jacobian(dg_invariants *self, dg_matrix *jacobian, const double *weights,
                          bool only_multipliers, dg_error *error)
{
    if (!self->span.count)
        return error->status;
    test_null_vectors(self, jacobian, weights, error);
    for (dg_invariant *own = self->list; !error->status && own < self->list + dg_invariant_count(self);
         own++) {
        own->raise = 0;
        own->is_null_vector &= !only_multipliers || own->is_of_multiplier;
        if (!own->exists || (only_multipliers && !own->is_of_multiplier))
            continue;
        own->raise = 1; /* for the ranks that do not have the entry */
        if (own->cell >= 0)
            own->raise = dg_raise_entry(jacobian, own->cell, own->unknown, error);
    }
    return DG_AGREE(dg_ranks_of(self->span.space), error);
}

void dg_unpin_product(const dg_invariants *self, const double *x, double *product)
{
    for (int i = 0; i < dg_invariant_count(self); i++) {
        const dg_invariant *own = &self->list[i];
        if (own->exists && own->cell >= 0)
            product[place_of(self, own)] -= own->raise * x[place_of(self, own)];
    }
}

/* The raises of vector k, each at its own unknown, and zero elsewhere. */
static void spread_raises(const dg_invariants *self, int k, double *out)
{
    memset(out, 0, vector_bytes(self));
    for (const dg_invariant *own = self->list + k; own < self->list + dg_invariant_count(self);
         own += self->span.count)
        if (own->exists && own->cell >= 0)
            out[place_of(self, own)] = own->raise;
}

/* With E the raised entries, the null vectors of J are the columns of (J + E)^-1 E. */
dg_status dg_find_null_vectors(dg_invariants *self, dg_linear_solver *solver, const double *weights,
                               dg_error *error)
{
    const dg_span *span = &self->span;
    if (!span->count)
        return error->status;
    double *raises = dg_allocate(dg_space_size(span->space), sizeof *raises, error);
    for (int k = 0; !error->status && k < span->count; k++) {
        double *null_vector = dg_span_vector(span, self->null_vectors, k);
        bool is_known = true, is_raised = false;
        for (const dg_invariant *own = self->list + k; own < self->list + dg_invariant_count(self);
             own += span->count) {
            is_known &= !own->exists || own->is_null_vector;
            is_raised |= own->raise != 0;
        }
        spread_raises(self, k, raises);
        if (is_known || !is_raised)
            memcpy(null_vector, is_raised ? dg_span_vector(span, span->vectors, k) : raises,
                   vector_bytes(self));
        else
            dg_linear_solver_solve(solver, &(dg_linear_system){raises, null_vector, null_tolerance, weights},
                                   error);
    }
    free(raises);
    return error->status;
}

dg_status dg_constrain_step(const dg_invariants *self, bool to_targets, double *step, dg_error *error)
{
    if (!self->span.count)
        return error->status;
    double *goals = dg_allocate(dg_invariant_count(self), sizeof *goals, error);
    for (int i = 0; goals && to_targets && i < dg_invariant_count(self); i++)
        goals[i] = self->targets[i] - self->contents[i];
    dg_span_correct(&self->span, self->gradients, self->null_vectors, goals, step, error);
    free(goals);
    return error->status;
}

/* The adjoint solves J^T z = g - m dC/du, with the multipliers m for which the raised entries take no part.
 */
dg_status dg_constrain_adjoint(dg_invariants *self, dg_linear_solver *solver, const double *weights,
                               double *z, dg_error *error)
{
    const dg_span *span = &self->span;
    if (!span->count)
        return error->status;
    double *raises = dg_allocate(span->count * dg_space_size(span->space), sizeof *raises, error);
    for (int k = 0; !error->status && k < span->count; k++) {
        spread_raises(self, k, dg_span_vector(span, raises, k));
        dg_linear_solver_solve(solver,
                               &(dg_linear_system){dg_span_vector(span, self->gradients, k),
                                                   dg_span_vector(span, self->null_vectors, k),
                                                   null_tolerance, weights},
                               error);
    }
    dg_span_correct(span, raises, self->null_vectors, NULL, z, error);
    dg_span_correct(span, self->gradients, span->vectors, NULL, z, error); /* The imbalance is no error. */
    free(raises);
    return error->status;
}

void dg_record_free_modes(const dg_invariants *self, dg_solution *solution, dg_error *error)
{
    const dg_span *span = &self->span;
    const dg_space *space = span->space;
    bool any = false;
    for (int i = 0; i < dg_invariant_count(self); i++)
        any |= self->list[i].is_null_vector && self->list[i].is_of_one_field;
    dg_solution_forget_free_modes(solution);
    dg_span *modes = solution->free_modes = any ? dg_duplicate(span, 1, sizeof *span, error) : NULL;
    if (!modes)
        return;
    modes->components = dg_duplicate(span->components, space->mesh->cell_count, sizeof(int), error);
    modes->vectors = dg_duplicate(span->vectors, span->count * dg_space_size(space), sizeof(double), error);
    for (int k = 0; !error->status && k < span->count; k++)
        for (int cell = 0; cell < space->mesh->cell_count; cell++) {
            const dg_invariant *own = &self->list[span->components[cell] * span->count + k];
            if (!own->is_null_vector || !own->is_of_one_field)
                memset(dg_span_vector(modes, modes->vectors, k) + space->offsets[cell], 0,
                       (size_t)dg_space_cell_size(space, cell) * sizeof(double));
        }
}
