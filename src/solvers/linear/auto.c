/* The public solvers. Each picks an engine that suits the form and the ranks of the matrix. The automatic one
 * also picks the form, and the engine by size. When one engine stalls it turns to the next: from the
 * matrix-free one to the iterative one, and from that to the direct one. */
#include "core/assembly/matrix.h"
#include "core/text.h"
#include "core/traps.h"
#include "solvers/linear/engines.h"
#include "solvers/linear/prospects.h"

#include <math.h>

/* Operations of a factorisation. Below the first two it is about as quick as iterating. Above the last it
 * would take too long, and more memory than the machine is likely to have. */
static const double cheap = 3e8, cheap_saddle = 3e9, hopeless = 3e13;

/* One that is worth it for a hundred solves: a minute or two, and a few gigabytes. */
static const double affordable = 2e12;

/* With no other engine to turn to, the matrix-free one may take some 200 iterations for a digit. */
static const double patient_rate = 0.99;

typedef enum policy { AUTOMATIC, DIRECT, ITERATIVE, MATRIX_FREE } policy;

typedef struct chooser {
    dg_linear_solver base;
    policy policy;
    bool serves_many;                     /* right-hand sides for each matrix */
    bool is_shared;                       /* the engines are for several ranks */
    dg_linear_solver *direct, *iterative; /* made when needed */
    const dg_matrix *matrix;              /* NULL unless an engine is set up for it */
    uint64_t pattern;
    int stalls;        /* of the iterative engine on this pattern */
    int direct_setups; /* that are left before it gets another try */
    bool has_told;     /* of a stall on this pattern */

    dg_linear_solver *matrix_free; /* only while `matrix` is not stored */
    bool may_store;                /* when that one stalls */
    bool is_last_resort;           /* It does not suit the problem, but blocks do not fit. */
    const dg_matrix *stalled;      /* the matrix on which it last did */
    dg_matrix *copy;               /* of that, in blocks */
    char notice[sizeof(dg_error) + 32];
} chooser;

/* Nested dissection costs a few times the cube of the unknowns on a cut through the mesh. */
static double factorisation_cost(const dg_space *space)
{
    const int dim = space->mesh->dim;
    const double nodes = (double)space->mesh->total_cells, size = (double)dg_space_total_size(space) / nodes;
    return dim == 1 ? 0 : 10 * pow(size * pow(nodes, (dim - 1.0) / dim), 3);
}

static double direct_limit(const chooser *self, bool is_saddle)
{
    return self->serves_many ? affordable : is_saddle ? cheap_saddle : cheap;
}

/* Slow iterations count as a stall once they cost several factorisations, which need more memory. An
 * iteration reads each entry about three times, and a factorisation does ten operations in the time of one
 * reading. */
static int break_even_iterations(const dg_space *space)
{
    const double factorisations = 3, least = 300, most = 1e6;
    const double size = (double)dg_space_total_size(space), block = size / (double)space->mesh->total_cells;
    const double iteration = 3 * 10 * size * block * (2 + space->mesh->dim);
    return (int)fmin(fmax(factorisations * factorisation_cost(space) / iteration, least), most);
}

static dg_status setup_direct(chooser *self, dg_error *error)
{
    dg_linear_solver_destroy(self->iterative);
    self->iterative = NULL;
    if (!self->direct)
        self->direct = self->is_shared ? dg_petsc_engine(true, NULL, error) : dg_umfpack_engine(error);
    if (dg_linear_solver_setup(self->direct, self->matrix, false, error))
        self->matrix = NULL;
    return error->status;
}

/* Handles the failure of the iterative solver. It may be only this matrix that is hard, as in a Newton
 * attempt that is then abandoned. So the direct solver takes 1, 4, 16 and so on of the next matrices. */
static dg_status fall_back(chooser *self, const dg_error *failure, dg_error *error)
{
    const char *name = self->is_shared ? "MUMPS" : "UMFPACK";
    if (failure->status != DG_NOT_CONVERGED || self->policy != AUTOMATIC)
        return dg_fail(error, failure->status, "%s", failure->message);
    if (factorisation_cost(self->matrix->space) > hopeless)
        return dg_fail(error, failure->status, "%s, and the system is too large for %s", failure->message,
                       name);
    dg_format(self->notice, sizeof self->notice, "%s; turning to %s", failure->message, name);
    if (!self->has_told)
        self->base.notice = self->notice;
    self->has_told = true;
    self->direct_setups = 1 << 2 * dg_smaller(self->stalls++, 10);
    return setup_direct(self, error);
}

static void drop_stored_engines(chooser *self)
{
    dg_linear_solver_destroy(self->direct);
    dg_linear_solver_destroy(self->iterative);
    dg_matrix_destroy(self->copy);
    self->direct = self->iterative = NULL;
    self->copy = NULL;
}

static void drop_matrix_free(chooser *self)
{
    dg_linear_solver_destroy(self->matrix_free);
    self->matrix_free = NULL;
}

static void destroy(dg_linear_solver *base)
{
    drop_stored_engines((chooser *)base);
    drop_matrix_free((chooser *)base);
}

static dg_status setup_stored(chooser *self, const dg_matrix *matrix, bool similar, dg_error *error)
{
    drop_matrix_free(self);
    if (self->is_shared != (dg_ranks_of(matrix->space) != NULL) || (self->copy && self->copy != matrix))
        drop_stored_engines(self);
    self->is_shared = dg_ranks_of(matrix->space);
    self->matrix = matrix;
    if (self->pattern != matrix->pattern)
        self->stalls = self->direct_setups = self->has_told = 0;
    self->pattern = matrix->pattern;
    const bool is_resting = self->direct_setups > 0;
    self->direct_setups -= is_resting;
    const bool is_small = factorisation_cost(matrix->space) < direct_limit(self, matrix->is_multiplier);
    if (self->policy == DIRECT || (self->policy == AUTOMATIC && (is_resting || is_small)))
        return setup_direct(self, error);

    dg_linear_solver_destroy(self->direct);
    self->direct = NULL;
    dg_error failure = *error;
    if (!self->iterative)
        self->iterative =
            self->is_shared ? dg_petsc_engine(false, NULL, &failure) : dg_gmres_engine(&failure);
    if (self->policy == AUTOMATIC)
        dg_set_patience(self->iterative, break_even_iterations(matrix->space));
    dg_linear_solver_setup(self->iterative, matrix, similar, &failure);
    return failure.status ? fall_back(self, &failure, error) : DG_OK;
}

/* Handles the failure of the matrix-free solver. That costs only time, so it gets no notice. */
static dg_status turn_to_blocks(chooser *self, const dg_error *failure, dg_error *error)
{
    if (failure->status == DG_NOT_CONVERGED && self->is_last_resort) /* No continuation would mend that. */
        return dg_fail(error, DG_OUT_OF_MEMORY, "%s, and a stored matrix would not fit in memory",
                       failure->message);
    if (failure->status != DG_NOT_CONVERGED || !self->may_store)
        return dg_fail(error, failure->status, "%s", failure->message);
    drop_matrix_free(self);
    self->is_shared = dg_ranks_of(self->matrix->space);
    self->stalled = self->matrix;
    self->copy = dg_stored_copy(dg_as_tangent_matrix(self->matrix), error);
    if (!self->copy || setup_stored(self, self->copy, false, error))
        self->matrix = NULL;
    return error->status;
}

static dg_status setup_matrix_free(chooser *self, const dg_matrix *matrix, bool similar, dg_error *error)
{
    drop_stored_engines(self);
    self->matrix = matrix;
    dg_error failure = *error;
    if (!self->matrix_free) {
        self->may_store = self->policy == AUTOMATIC && dg_blocks_fit(matrix->space, &failure);
        self->matrix_free = dg_matrix_free_engine(
            self->may_store ? dg_break_even_rate(matrix->space) : patient_rate, &failure);
    }
    dg_linear_solver_setup(self->matrix_free, matrix, similar, &failure);
    return failure.status ? turn_to_blocks(self, &failure, error) : DG_OK;
}

static dg_status setup(dg_linear_solver *base, const dg_matrix *matrix, bool similar, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    chooser *self = (chooser *)base;
    if (!error->status && (DG_NEED(matrix, error) ||
                           (matrix->vtable ? setup_matrix_free : setup_stored)(self, matrix, similar, error)))
        self->matrix = NULL;
    return error->status;
}

static dg_status solve_with(chooser *self, dg_linear_solver *engine, const dg_linear_system *system,
                            dg_error *error)
{
    engine->iterations = 0; /* PETSc's options may have made even the direct one iterative. */
    dg_linear_solver_solve(engine, system, error);
    self->base.iterations += engine->iterations;
    return error->status;
}

static dg_status solve(dg_linear_solver *base, const dg_linear_system *system, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    chooser *self = (chooser *)base;
    if (dg_check_linear_system(self->matrix, system, error))
        return error->status;
    dg_error failure = {0};
    if (self->matrix_free &&
        (!solve_with(self, self->matrix_free, system, &failure) || turn_to_blocks(self, &failure, error)))
        return error->status;
    failure.status = DG_OK;
    if (self->iterative &&
        (!solve_with(self, self->iterative, system, &failure) || fall_back(self, &failure, error)))
        return error->status;
    return solve_with(self, self->direct, system, error);
}

static const dg_linear_solver_vtable vtable = {.setup = setup, .solve = solve, .destroy = destroy};

/* ---- The form of the Jacobian ---- */

/* NULL for a solver of another class. */
static chooser *as_chooser(const dg_linear_solver *solver)
{
    return solver && solver->vtable == &vtable ? (chooser *)solver : NULL;
}

void dg_expect_many_solves(dg_linear_solver *solver, bool many)
{
    if (as_chooser(solver))
        as_chooser(solver)->serves_many = many;
}

bool dg_starts_without_blocks(const dg_linear_solver *solver, const dg_assembler *assembler)
{
    const chooser *self = as_chooser(solver);
    return self &&
           (self->policy == MATRIX_FREE ||
            (self->policy == AUTOMATIC && factorisation_cost(assembler->space) >= direct_limit(self, false) &&
             dg_may_repay_packing(assembler)));
}

void dg_discard_jacobian(dg_linear_solver *solver, dg_matrix *jacobian)
{
    chooser *self = as_chooser(solver);
    if (dg_as_tangent_matrix(jacobian) && (self->matrix == jacobian || self->stalled == jacobian)) {
        destroy(solver);
        self->matrix = self->stalled = NULL;
    }
    dg_matrix_destroy(jacobian);
}

static dg_matrix *first_form(dg_linear_solver *solver, const dg_assembler *assembler, dg_error *error)
{
    const dg_space *space = assembler->space;
    if (!dg_starts_without_blocks(solver, assembler))
        return dg_matrix_create(space, error);
    if (dg_packing_obstacle(assembler))
        dg_fail(error, DG_BAD_INPUT, "the matrix-free solver needs %s", dg_packing_obstacle(assembler));
    return dg_tangent_matrix_create(space, error);
}

/* Assembles the tangents, unless they have stalled before. Returns whether blocks must take their place. */
static bool needs_blocks(chooser *self, dg_assembler *assembler, double t, const double *u,
                         dg_matrix *jacobian, dg_error *error)
{
    if (self->stalled == jacobian)
        return true;
    const bool is_unsuited = !dg_assemble_tangents(assembler, t, u, jacobian, error) &&
                             self->policy == AUTOMATIC &&
                             !dg_suits_cycle(dg_as_tangent_matrix(jacobian), error);
    self->is_last_resort = is_unsuited && !dg_blocks_fit(assembler->space, error);
    return is_unsuited && !self->is_last_resort;
}

dg_status dg_assemble_for(dg_linear_solver *solver, dg_assembler *assembler, double t, const double *u,
                          dg_matrix **jacobian, dg_error *error)
{
    if (error->status)
        return error->status;
    chooser *self = as_chooser(solver);
    if (!*jacobian)
        *jacobian = first_form(solver, assembler, error);
    if (self && dg_as_tangent_matrix(*jacobian)) {
        if (!needs_blocks(self, assembler, t, u, *jacobian, error))
            return error->status;
        assembler->sweep->is_frugal = false; /* Beside blocks, geometry takes little. */
        dg_discard_jacobian(solver, *jacobian);
        *jacobian = dg_matrix_create(assembler->space, error);
    }
    return dg_assemble_jacobian(assembler, t, u, *jacobian, error);
}

/* ---- Constructors ---- */

static dg_linear_solver *create(policy choice, dg_error *error)
{
    chooser *self = dg_linear_solver_subclass(sizeof *self, &vtable, error);
    if (self)
        self->policy = choice;
    return (dg_linear_solver *)self;
}

dg_linear_solver *dg_auto_solver_create(dg_error *error)
{
    return create(AUTOMATIC, error);
}

dg_linear_solver *dg_umfpack_create(dg_error *error)
{
    return create(DIRECT, error);
}

dg_linear_solver *dg_gmres_create(dg_error *error)
{
    return create(ITERATIVE, error);
}

dg_linear_solver *dg_matrix_free_solver_create(dg_error *error)
{
    return create(MATRIX_FREE, error);
}

dg_linear_solver *dg_petsc_create(const char *options, dg_error *error)
{
    return dg_petsc_engine(false, options, error);
}
