#include "solvers/nonlinear/adjoint.h"

#include "solvers/linear/engines.h"
#include "solvers/nonlinear/scales.h"

dg_adjoint dg_adjoint_create(dg_assembler *assembler, const dg_solution *u, dg_linear_solver *solver,
                             dg_error *error)
{
    dg_adjoint self = {u->space, solver,
                       .weights = dg_allocate(dg_space_size(u->space), sizeof(double), error)};
    if (!solver)
        self.solver = self.own_solver = dg_auto_solver_create(error);
    dg_scales scales = dg_scales_create(u->space, error);
    if (!DG_AGREE(dg_ranks_of(u->space), error)) {
        assembler->sweep->is_frugal = dg_starts_without_blocks(self.solver, assembler);
        self.invariants = dg_invariants_at(assembler, u, error);
    }
    if (!dg_assemble_for(self.solver, assembler, u->time, u->values, &self.transpose, error)) {
        dg_scales_start(&scales, u->values);
        dg_scales_observe_jacobian(&scales, self.transpose, self.weights);
        dg_pin_jacobian(&self.invariants, self.transpose, self.weights, false, error);
    }
    if (!error->status && !dg_matrix_transpose(self.transpose, error)) {
        /* A row of the transpose, times the size of its unknown, has the units of the goal. */
        dg_scales_spread(&scales, self.weights);
        dg_linear_solver_setup(self.solver, self.transpose, false, error);
    }
    dg_scales_free(&scales);
    return self;
}

void dg_adjoint_free(dg_adjoint *adjoint)
{
    dg_invariants_free(&adjoint->invariants);
    free(adjoint->weights);
    dg_discard_jacobian(adjoint->solver, adjoint->transpose);
    dg_linear_solver_destroy(adjoint->own_solver);
    *adjoint = (dg_adjoint){0};
}

dg_status dg_solve_adjoint(dg_adjoint *adjoint, const double *g, double tolerance, double *z, dg_error *error)
{
    if (!DG_AGREE(dg_ranks_of(adjoint->space), error)) {
        dg_linear_solver_solve(adjoint->solver, &(dg_linear_system){g, z, tolerance, adjoint->weights},
                               error);
        dg_constrain_adjoint(&adjoint->invariants, adjoint->solver, adjoint->weights, z, error);
    }
    return dg_check_finite(adjoint->space, z, "the adjoint", error);
}

/* What J^T z leaves of g is a combination of the contents' gradients. */
bool dg_depends_on_contents(const dg_adjoint *adjoint, const double *g, const double *z, dg_error *error)
{
    const double negligible = 1e-6;
    if (!adjoint->invariants.span.count)
        return false;
    const dg_index size = dg_space_size(adjoint->space);
    double *product = dg_allocate(size, sizeof *product, error), sums[2] = {0};
    if (!DG_AGREE(dg_ranks_of(adjoint->space), error)) {
        dg_matrix_apply(adjoint->transpose, z, product);
        dg_unpin_product(&adjoint->invariants, z, product);
        for (dg_index i = 0; i < size; i++) {
            sums[0] += adjoint->weights[i] * fabs(g[i] - product[i]);
            sums[1] += adjoint->weights[i] * fabs(g[i]);
        }
    }
    free(product);
    dg_reduce(dg_ranks_of(adjoint->space), DG_SUM, 2, sums, error);
    return sums[0] > negligible * sums[1];
}
