/* The paper's Example 2: Ringleb's flow between two streamlines, which are slip walls. Prints the errors for
 * each degree up to the first argument, on as many meshes as the second. */
#include <dgfem/dgfem.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* From (streamline k, -1 to 1 along it) to (x, y). The channel ends where the speed has fallen to 0.43. */
static void channel(const double *from, double *to, void *data)
{
    const double k = from[0], turn = from[1] * acos(0.43 / k), q = k * cos(turn);
    const double c = sqrt(1 - 0.2 * q * q), rho = pow(c, 5);
    const double J = 1 / c + 1 / (3 * pow(c, 3)) + 1 / (5 * rho) - atanh(c);
    to[0] = (1 / (q * q) - 2 / (k * k)) / (2 * rho) + J / 2;
    to[1] = sin(turn) / (k * rho * q);
}

static dg_dual sound_speed(dg_dual q)
{
    return dg_sqrt(dg_fma(-0.2, dg_mul(q, q), 1.0));
}

/* The points of speed q lie on a circle. This is the way from its centre to x. */
static dg_dual from_centre(const dg_points *at, dg_dual q)
{
    const dg_dual c = sound_speed(q);
    dg_dual J = dg_neg(dg_atanh(c));
    for (int n = 1; n <= 5; n += 2)
        J = dg_fma(1.0 / n, dg_pow(c, -n), J);
    return dg_fma(J, dg_vector(at, -0.5, 0.0), at->x);
}

static dg_dual outside_circle(const dg_points *at, dg_dual q)
{
    const dg_dual radius = dg_div(0.5, dg_mul(dg_pow(sound_speed(q), 5), dg_mul(q, q)));
    return dg_sub(dg_norm(from_centre(at, q)), radius);
}

/* Bisection comes near the speed, and Newton's method then gives its last digits and its derivatives. */
static dg_dual speed_at(const dg_points *at)
{
    dg_dual q = dg_number(0.7);
    for (int i = 0; i < 12; i++)
        q = dg_fma(-0.2 / (1 << i), dg_sign(outside_circle(at, q)), q);
    for (int i = 0; i < 3; i++) {
        const dg_dual trial = dg_variable(at, q), gap = outside_circle(at, trial);
        q = dg_sub(q, dg_div(dg_release(gap, trial), dg_derivative(gap, trial)));
    }
    return q;
}

static dg_dual exact(const dg_points *at, void *data)
{
    const dg_dual q = speed_at(at), c = sound_speed(q), way = dg_neg(from_centre(at, q));
    const dg_dual turn = dg_mul(0.5, dg_atan2(dg_entry(way, 1), dg_entry(way, 0)));
    const dg_dual velocity = dg_mul(q, dg_vector(at, dg_neg(dg_sin(turn)), dg_cos(turn)));
    return dg_gas_conserved(at, 1.4, dg_pow(c, 5), velocity, dg_div(dg_pow(c, 7), 1.4));
}

static dg_norms solve(dg_problem *problem, int degree, int cells, dg_error *error)
{
    const dg_box box = {.cell = DG_TRIANGLE,
                        .cells = {cells, 3 * cells},
                        .lower = {0.6, -1},
                        .upper = {0.98, 1},
                        .communicator = dg_world(error)};
    dg_mesh *straight = dg_mesh_box(&box, error),
            *mesh = dg_mesh_curve(straight, degree + 1, channel, NULL, error);
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.size = 4, .degree = degree}, error);
    dg_solution *u = dg_solution_create(space, error);
    dg_solution_project(u, 0, (dg_function){.of_position = exact}, error);
    dg_solve(problem, u, NULL, NULL, error);
    const dg_norms errors = dg_solution_errors(u, 0, (dg_function){.of_position = exact}, error);
    dg_solution_destroy(u);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    dg_mesh_destroy(straight);
    return errors;
}

int main(int argc, char **argv)
{
    const long degrees = argc > 1 ? strtol(argv[1], NULL, 10) : 2,
               levels = argc > 2 ? strtol(argv[2], NULL, 10) : 2;
    dg_error error = {0};
    const dg_gas_options gas = {.numerical_flux = dg_roe_create(1.4, &error)};
    dg_problem *problem = dg_problem_create(dg_euler_create(&gas, &error), &error);
    dg_problem_add_bc(problem, 0, &(dg_selection){.on = "xmin, xmax"}, dg_slip_wall_create(&error), &error);
    dg_problem_add_bc(problem, 0, NULL, dg_dirichlet_create((dg_function){.of_position = exact}, &error),
                      &error);

    const bool prints = dg_rank(dg_world(&error)) == 0; /* under mpirun, on one rank only */
    if (prints)
        printf("degree  cells    L2 error    H1 error\n");
    for (int degree = 1; degree <= degrees; degree++)
        for (int level = 0, cells = 4; level < levels && !error.status; level++, cells *= 2) {
            const dg_norms errors = solve(problem, degree, cells, &error);
            if (prints && !error.status)
                printf("%6d %6d  %.4e  %.4e\n", degree, 6 * cells * cells, errors.l2, errors.h1);
        }
    if (prints && error.status)
        (void)fprintf(stderr, "%s\n", error.message);
    dg_problem_destroy(problem);
    return error.status != DG_OK;
}
