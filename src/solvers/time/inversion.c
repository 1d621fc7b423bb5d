#include "solvers/time/inversion.h"

#include "core/dense.h"
#include "core/text.h"
#include "solvers/nonlinear/scales.h"

#include <math.h>
#include <string.h>

struct dg_inversion {
    dg_assembler *assembler;
    dg_matrix *inverse;
    dg_scales scales;
    double *residual, *correction, *next_correction, *trial, *weights;
    double *dampings; /* by cell */
};

dg_inversion *dg_inversion_create(dg_assembler *assembler, dg_error *error)
{
    const dg_space *space = assembler->space;
    const dg_index size = dg_space_size(space);
    dg_inversion *self = dg_allocate(1, sizeof *self, error);
    double *memory = dg_allocate(5 * size + space->mesh->cell_count, sizeof *memory, error);
    if (!memory) {
        free(self);
        return NULL;
    }
    *self = (dg_inversion){assembler,
                           NULL,
                           dg_scales_create(space, error),
                           memory,
                           memory + size,
                           memory + 2 * size,
                           memory + 3 * size,
                           memory + 4 * size,
                           memory + 5 * size};
    return self;
}

void dg_inversion_destroy(dg_inversion *self)
{
    if (!self)
        return;
    dg_matrix_destroy(self->inverse);
    dg_scales_free(&self->scales);
    free(self->residual);
    free(self);
}

/* In place. The diagonal of |A^-1| |A| tells a block that is singular but for rounding, in any units. `work`
 * has room for two blocks. */
static bool invert_block(ptrdiff_t size, double *block, double *work, int *pivots)
{
    const double singular = 1e12;
    double *inverse = memset(work, 0, (size_t)(size * size) * sizeof *work);
    double *factors = memcpy(work + size * size, block, (size_t)(size * size) * sizeof *work);
    for (int i = 0; i < size; i++)
        inverse[i * (size + 1)] = 1;
    bool is_regular = dg_dense_solve((int)size, (int)size, factors, inverse, pivots);
    for (int i = 0; is_regular && i < size; i++) {
        double sum = 0;
        for (int j = 0; j < size; j++)
            sum += fabs(inverse[j * size + i] * block[i * size + j]);
        is_regular = sum < singular;
    }
    memcpy(block, inverse, (size_t)(size * size) * sizeof *block);
    return is_regular;
}

dg_status dg_inversion_linearise(dg_inversion *self, double t, const double *u, dg_error *error)
{
    if (error->status)
        return error->status;
    const dg_space *space = self->assembler->space;
    dg_matrix *blocks = dg_storage_blocks(self->assembler, dg_leading_storage(), t, u, error);
    dg_index largest = 0;
    for (int i = 0; i < space->layouts.count; i++)
        largest = dg_larger((int)largest, space->layouts.items[i].offsets[space->component_count]);
    double *work = dg_allocate(2 * largest * largest, sizeof *work, error);
    int *pivots = dg_allocate(largest, sizeof *pivots, error);
    if (!error->status) {
        dg_scales_start(&self->scales, u);
        dg_scales_observe_jacobian(&self->scales, blocks, self->weights);
    }
    for (int cell = 0; !error->status && cell < space->mesh->cell_count; cell++)
        if (!invert_block(dg_space_cell_size(space, cell), dg_block_values(blocks, cell), work, pivots)) {
            double x[3];
            dg_point_text place;
            dg_mesh_cell_centre(space->mesh, cell, x);
            dg_fail(error, DG_NOT_CONVERGED, "the storage does not determine the state in the cell at %s",
                    dg_format_point(&place, space->mesh->dim, x));
        }
    free(work);
    free(pivots);
    const bool has_failed = DG_AGREE(dg_ranks_of(space), error);
    dg_matrix_destroy(has_failed ? blocks : self->inverse);
    self->inverse = has_failed ? self->inverse : blocks;
    return error->status;
}

void dg_inversion_apply(const void *inversion, double scale, double *vector)
{
    const dg_inversion *self = inversion;
    memcpy(self->trial, vector, (size_t)dg_matrix_size(self->inverse) * sizeof *vector);
    dg_matrix_multiply(self->inverse, self->trial, scale, NULL, vector);
}

/* -(dL/du)^-1 (L(u) - given) */
static dg_status find_correction(dg_inversion *self, double t, const double *given, const double *u,
                                 double *correction, dg_error *error)
{
    self->assembler->step = dg_leading_storage();
    self->assembler->step.given = given;
    if (!dg_assemble_residual(self->assembler, t, u, self->residual, error))
        dg_matrix_multiply(self->inverse, self->residual, -1, NULL, correction);
    self->assembler->step = (dg_step_terms){0};
    return error->status;
}

/* Each cell takes the trial if its next correction is shorter than its last, and else halves its damping.
 * That is Deuflhard's test of natural monotonicity. */
static void judge_cells(dg_inversion *self, double *u)
{
    const double negligible = 1e-13; /* of a component's size */
    const dg_space *space = self->assembler->space;
    dg_scales_spread(&self->scales, self->weights);
    for (int cell = 0; cell < space->mesh->cell_count; cell++) {
        const dg_index first = space->offsets[cell], size = dg_space_cell_size(space, cell);
        double last = 0, next = 0;
        for (dg_index i = first; i < first + size; i++) {
            last += fabs(self->correction[i]) / self->weights[i];
            next += fabs(self->next_correction[i]) / self->weights[i];
        }
        const bool is_better = next <= fmax(negligible, (1 - self->dampings[cell] / 4) * last);
        self->dampings[cell] = is_better ? fmin(1, 2 * self->dampings[cell]) : self->dampings[cell] / 2;
        for (dg_index i = first; is_better && i < first + size; i++) {
            u[i] = self->trial[i];
            self->correction[i] = self->next_correction[i];
        }
    }
}

dg_status dg_invert_storage(dg_inversion *self, double t, const double *given, double *u, dg_error *error)
{
    enum { MOST_ITERATIONS = 100 };
    const double tolerance = 1e-13, noise = 1e-9; /* relative to the state */
    const double fast = 0.05;                     /* An iteration that gains less calls for new blocks. */
    const dg_space *space = self->assembler->space;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        self->dampings[cell] = 1;
    find_correction(self, t, given, u, self->correction, error);
    double last = HUGE_VAL;
    for (int iteration = 0; !error->status; iteration++) {
        dg_scales_observe_state(&self->scales, u);
        const double change = dg_scales_relative(&self->scales, self->correction);
        if (change <= tolerance || (change < noise && change > last / 2))
            break;
        if (iteration == MOST_ITERATIONS)
            return dg_fail(error, DG_NOT_CONVERGED, "no state was found that has the storage of a stage");
        if (change > fast * last && !dg_inversion_linearise(self, t, u, error))
            find_correction(self, t, given, u, self->correction, error);
        last = change;
        for (int cell = 0; cell < space->mesh->cell_count; cell++)
            for (dg_index i = space->offsets[cell]; i < space->offsets[cell + 1]; i++)
                self->trial[i] = u[i] + self->dampings[cell] * self->correction[i];
        dg_error failure = *error;
        if (!find_correction(self, t, given, self->trial, self->next_correction, &failure)) {
            dg_scales_observe_state(&self->scales, self->trial);
            judge_cells(self, u);
        } else if (failure.status == DG_BAD_STATE && iteration < MOST_ITERATIONS / 4) {
            for (int cell = 0; cell < space->mesh->cell_count; cell++)
                self->dampings[cell] /= 2;
        } else {
            *error = failure;
        }
    }
    return error->status;
}
