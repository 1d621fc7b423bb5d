/* The paper's Example 1: div(b u^2) - div((1 + u) grad u) = f, with the solution u = exp(x - y). */
#include <dgfem/dgfem.h>
#include <stdio.h>

static dg_dual exact(const dg_points *at, void *data)
{
    return dg_exp(dg_sub(dg_coordinate(at, 0), dg_coordinate(at, 1)));
}

static dg_dual convection(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    return dg_mul(dg_mul(u, u), dg_vector(at, 1.0, 1.0));
}

static dg_dual diffusion(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    return dg_mul(dg_add(1.0, u), grad_u);
}

int main(void)
{
    dg_error error = {0}; /* After a failure the calls below do nothing, so one check is enough. */
    const dg_function g = {.of_position = exact}, from_flux = {0};
    dg_formulation *parts[] = {
        dg_hyperbolic_create((dg_function){.of_state = convection}, from_flux, NULL, &error),
        dg_elliptic_create((dg_function){.of_state = diffusion}, NULL, &error)};
    dg_formulation *sum = dg_sum_create(2, parts, &error);
    dg_problem *problem = dg_problem_create(dg_manufactured_create(sum, 1, &g, false, &error), &error);
    dg_problem_add_bc(problem, 0, NULL, dg_dirichlet_create(g, &error), &error);

    dg_mesh *mesh = dg_mesh_box(&(dg_box){.cell = DG_TRIANGLE, .cells = {32}, .upper = {1, 1}}, &error);
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 1}, &error);
    dg_solution *u = dg_solution_create(space, &error);
    dg_solve(problem, u, NULL, NULL, &error);
    const dg_norms errors = dg_solution_errors(u, 0, g, &error);
    if (error.status)
        (void)fprintf(stderr, "%s\n", error.message);
    else
        printf("L2 error %.4e\n", errors.l2);

    dg_solution_destroy(u);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    dg_problem_destroy(problem);
    return error.status != DG_OK;
}
