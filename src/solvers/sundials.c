#include "solvers/sundials.h"

SUNContext dg_sundials_context(dg_error *error)
{
    SUNContext context = NULL;
    dg_sundials_require(
        error->status || (!SUNContext_Create(SUN_COMM_NULL, &context) && dg_silence_context(context)), error);
    return context;
}

static SUNLinearSolver_Type solver_type(SUNLinearSolver solver)
{
    (void)solver;
    return SUNLINEARSOLVER_DIRECT;
}

static int solver_setup(SUNLinearSolver solver, SUNMatrix matrix)
{
    (void)matrix;
    const dg_bridge *bridge = solver->content;
    return bridge->setup(bridge->owner);
}

static int solver_solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector b, double tolerance)
{
    (void)matrix, (void)tolerance;
    const dg_bridge *bridge = solver->content;
    const int result = bridge->solve(bridge->owner, x, b);
    return result > 0 ? SUNLS_CONV_FAIL : result < 0 ? SUN_ERR_EXT_FAIL : SUN_SUCCESS;
}

static SUNMatrix_ID matrix_kind(SUNMatrix matrix)
{
    (void)matrix;
    return SUNMATRIX_CUSTOM;
}

static int matrix_zero(SUNMatrix matrix)
{
    (void)matrix;
    return 0;
}

void dg_bridge_open(dg_bridge *bridge, SUNContext context, dg_error *error)
{
    if (error->status)
        return;
    bridge->solver = SUNLinSolNewEmpty(context);
    bridge->matrix = SUNMatNewEmpty(context);
    dg_sundials_require(bridge->solver && bridge->matrix, error);
    if (!bridge->solver || !bridge->matrix)
        return;
    bridge->solver->content = bridge;
    bridge->solver->ops->gettype = solver_type;
    bridge->solver->ops->setup = solver_setup;
    bridge->solver->ops->solve = solver_solve;
    bridge->matrix->ops->getid = matrix_kind;
    bridge->matrix->ops->zero = matrix_zero;
}

void dg_bridge_close(dg_bridge *bridge)
{
    SUNLinSolFreeEmpty(bridge->solver);
    SUNMatFreeEmpty(bridge->matrix);
}
