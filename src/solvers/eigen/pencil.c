#include "solvers/eigen/pencil.h"

#include "core/assembly/problem.h"
#include "solvers/linear/engines.h"
#include "solvers/nonlinear/scales.h"

#include <string.h>

/* Arnoldi's method takes A for exact. */
static const double linear_tolerance = 1e-11;

static void check_orders(const dg_problem *problem, const dg_space *space, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    int fields[DG_STORAGE_ORDERS + 1] = {-1, -1, -1}; /* one of each order */
    for (int i = 0; i < mesh->tags.members.count; i++) {
        const dg_used_tag *used = mesh->tags.members.items[i].key;
        for (int field = 0; field < space->field_count; field++)
            if (dg_is_region_in(mesh, used, space->fields[field].region))
                fields[dg_order_in(&problem->storage, mesh, used->tag, field)] = field;
    }
    if (fields[1] >= 0 && fields[2] >= 0)
        dg_fail(error, DG_BAD_INPUT,
                "eigenvalues need storages of one order, but that of %s is 1 and that of %s is 2: write the "
                "second "
                "as two fields of order 1, or give the first the storage 0",
                space->fields[fields[1]].name, space->fields[fields[2]].name);
    if (fields[1] < 0 && fields[2] < 0)
        dg_fail(error, DG_BAD_INPUT, "eigenvalues need some storage, but all equations are constraints");
}

static void drop_doubled(dg_pencil *self)
{
    dg_matrix_destroy(self->doubled);
    self->doubled = NULL;
}

void dg_pencil_free(dg_pencil *pencil)
{
    dg_expect_many_solves(pencil->solver, false);
    dg_discard_jacobian(pencil->solver, pencil->shifted);
    dg_linear_solver_destroy(pencil->own_solver);
    drop_doubled(pencil);
    dg_matrix_destroy(pencil->mass);
    dg_invariants_free(&pencil->invariants);
    dg_assembler_destroy(pencil->assembler);
    free(pencil->scales);
    free(pencil->weights);
    free(pencil->work);
}

int dg_count_conserved(const dg_pencil *pencil)
{
    int count = 0;
    for (int i = 0; i < dg_invariant_count(&pencil->invariants); i++)
        count += pencil->invariants.list[i].exists && !pencil->invariants.list[i].is_of_multiplier;
    return count;
}

/* ---- Scales ---- */

/* `scales` holds the sizes of the unknowns at first. */
static void scale_cell(dg_pencil *self, int cell)
{
    const dg_space *space = self->state->space;
    const ptrdiff_t size = dg_space_cell_size(space, cell);
    const double *mass = dg_block_values(self->mass, cell),
                 root = sqrt(space->mesh->cells[cell].measure / space->mesh->measure);
    double *scales = self->scales + space->offsets[cell];
    for (ptrdiff_t j = 0; j < size; j++) {
        bool is_read = false;
        for (ptrdiff_t i = 0; i < size; i++)
            is_read |= mass[j * size + i] != 0;
        scales[j] = is_read ? root / scales[j] : 0;
    }
    for (int c = 0; c < space->component_count; c++)
        if (dg_mean_entry(self->mass, cell, c) != 0)
            self->stiffness = fmax(self->stiffness, fabs(dg_mean_entry(self->shifted, cell, c) /
                                                         dg_mean_entry(self->mass, cell, c)));
}

static void measure(dg_pencil *self, dg_error *error)
{
    const dg_space *space = self->state->space;
    dg_scales scales = dg_scales_create(space, error);
    if (!DG_AGREE(dg_ranks_of(space), error)) {
        dg_scales_start(&scales, self->state->values);
        dg_scales_observe_jacobian(&scales, self->shifted, self->weights);
        dg_scales_spread(&scales, self->scales);
        for (int cell = 0; cell < space->mesh->cell_count; cell++)
            scale_cell(self, cell);
    }
    dg_reduce(dg_ranks_of(space), DG_MAX, 1, &self->stiffness, error);
    dg_scales_free(&scales);
}

/* The real form is made from stored blocks. */
static dg_status assemble(dg_pencil *self, dg_error *error)
{
    return dg_assemble_for(self->parts == 1 ? self->solver : NULL, self->assembler, self->state->time,
                           self->state->values, &self->shifted, error);
}

dg_pencil dg_pencil_create(dg_problem *problem, const dg_solution *state, bool is_complex,
                           dg_linear_solver *solver, dg_error *error)
{
    const dg_index size = dg_space_size(state->space);
    dg_pencil self = {state,
                      dg_assembler_create(problem, state->space, error),
                      solver,
                      .parts = 1 + is_complex,
                      .size = size,
                      .scales = dg_allocate(size, sizeof(double), error),
                      .weights = dg_allocate(3 * size, sizeof(double), error),
                      .work = dg_allocate(4 * size, sizeof(double), error)};
    if (!solver)
        self.solver = self.own_solver = dg_auto_solver_create(error);
    dg_expect_many_solves(self.solver, true);
    if (!error->status)
        check_orders(problem, state->space, error);
    if (DG_AGREE(dg_ranks_of(state->space), error))
        return self;
    self.invariants = dg_invariants_at(self.assembler, state, error);
    self.mass = dg_storage_blocks(self.assembler, dg_leading_storage(), state->time, state->values, error);
    if (!assemble(&self, error))
        measure(&self, error);
    return self;
}

/* ---- A complex shift a + i b. With S = J - a M, the real form is [[S, b M], [-b M, S]] on each cell. ----
 */

static dg_space *doubled_space(const dg_space *space, dg_error *error)
{
    const int count = space->field_count, cells = space->mesh->cell_count;
    dg_field *fields = dg_allocate(2 * (dg_index)count, sizeof *fields, error);
    int *degrees = dg_allocate(2 * (dg_index)count * cells, sizeof *degrees, error);
    for (ptrdiff_t i = 0; degrees && i < 2 * (ptrdiff_t)count; i++) {
        fields[i] = space->fields[i % count];
        fields[i].name = NULL;
        for (int cell = 0; cell < cells; cell++)
            degrees[2 * (ptrdiff_t)count * cell + i] =
                dg_larger(dg_space_degree(space, cell, (int)(i % count)), 0);
    }
    dg_space *doubled =
        dg_space_build(space->mesh, 2 * count, fields, space->has_own_degrees ? degrees : NULL, error);
    free(fields);
    free(degrees);
    return doubled;
}

static void double_block(const dg_pencil *self, int row, int block, double b)
{
    const int column = self->shifted->graph.neighbours[block];
    const ptrdiff_t rows = dg_node_size(self->shifted, row), columns = dg_node_size(self->shifted, column);
    const double *own = dg_block_values(self->shifted, block), *mass = dg_block_values(self->mass, row);
    double *left = dg_block_values(self->doubled, block), *right = left + 2 * rows * columns;
    for (ptrdiff_t j = 0; j < columns; j++, left += 2 * rows, right += 2 * rows)
        for (ptrdiff_t i = 0; i < rows; i++) {
            left[i] = right[rows + i] = own[j * rows + i];
            right[i] = row == column ? b * mass[j * rows + i] : 0;
            left[rows + i] = -right[i];
        }
}

/* Between the two parts end to end, and side by side on each cell. */
static void interleave(const dg_pencil *self, bool is_back, double *parts, double *by_cell)
{
    const dg_space *space = self->state->space;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (dg_index part = 0, size = dg_space_cell_size(space, cell); part < 2; part++) {
            double *apart = parts + part * self->size + space->offsets[cell],
                   *together = by_cell + 2 * space->offsets[cell] + part * size;
            memcpy(is_back ? apart : together, is_back ? together : apart, (size_t)size * sizeof(double));
        }
}

static void make_doubled(dg_pencil *self, double b, dg_error *error)
{
    const dg_matrix *single = self->shifted;
    const int count = single->space->component_count;
    dg_space *space = doubled_space(single->space, error);
    self->doubled = space ? dg_matrix_create(space, error) : NULL;
    dg_space_destroy(space);
    if (!self->doubled)
        return;
    for (int row = 0; row < single->graph.count; row++)
        for (int block = single->graph.starts[row]; block < single->graph.starts[row + 1]; block++)
            double_block(self, row, block, b);
    if (single->is_multiplier)
        self->doubled->is_multiplier = dg_allocate(2 * (dg_index)count, sizeof(bool), error);
    for (int c = 0; self->doubled->is_multiplier && c < 2 * count; c++)
        self->doubled->is_multiplier[c] = single->is_multiplier[c % count];
    for (ptrdiff_t part = 0; part < 2; part++)
        memcpy(self->work + part * self->size, self->weights, (size_t)self->size * sizeof(double));
    interleave(self, false, self->work, self->weights + self->size);
}

dg_status dg_pencil_shift(dg_pencil *pencil, const double sigma[2], dg_error *error)
{
    if (DG_AGREE(dg_ranks_of(pencil->state->space), error))
        return error->status;
    drop_doubled(pencil);
    pencil->assembler->step = (dg_step_terms){{-sigma[0], -sigma[0]}, .only_leading = true};
    if (assemble(pencil, error))
        return error->status;
    if (!dg_pin_jacobian(&pencil->invariants, pencil->shifted, pencil->weights, true, error) &&
        pencil->parts == 2)
        make_doubled(pencil, sigma[1], error);
    if (!dg_linear_solver_setup(pencil->solver, pencil->parts == 2 ? pencil->doubled : pencil->shifted, false,
                                error) &&
        pencil->parts == 1)
        dg_find_null_vectors(&pencil->invariants, pencil->solver, pencil->weights, error);
    return error->status;
}

/* ---- The operator ---- */

dg_status dg_pencil_solve(dg_pencil *pencil, const double *y, double *x, dg_error *error)
{
    const dg_index size = pencil->size;
    double *b = pencil->work, *spare = b + 2 * size;
    for (int part = 0; part < pencil->parts; part++) {
        for (dg_index i = 0; i < size; i++)
            spare[i] = pencil->scales[i] == 0 ? 0 : y[part * size + i] / pencil->scales[i];
        dg_matrix_multiply(pencil->mass, spare, 1, NULL, b + part * size);
    }
    if (pencil->parts == 1) {
        dg_linear_solver_solve(pencil->solver, &(dg_linear_system){b, x, linear_tolerance, pencil->weights},
                               error);
        dg_constrain_step(&pencil->invariants, false, x, error);
    } else {
        interleave(pencil, false, b, spare);
        dg_linear_solver_solve(
            pencil->solver, &(dg_linear_system){spare, b, linear_tolerance, pencil->weights + size}, error);
        interleave(pencil, true, x, b);
    }
    if (!error->status && !dg_best_kernels()->vectors->all_finite(pencil->parts * size, x))
        dg_fail(error, DG_NOT_CONVERGED, DG_SINGULAR_MESSAGE);
    return DG_AGREE(dg_ranks_of(pencil->state->space), error);
}

dg_status dg_pencil_apply(dg_pencil *pencil, const double *y, double *x, dg_error *error)
{
    dg_pencil_solve(pencil, y, x, error);
    for (int part = 0; part < pencil->parts; part++)
        for (dg_index i = 0; i < pencil->size; i++)
            x[part * pencil->size + i] *= pencil->scales[i];
    return error->status;
}
