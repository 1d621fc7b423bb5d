// Solves -u'' = 2 in C++, under the locale of the environment, and then runs a case file.
#include <clocale>
#include <cmath>
#include <cstdio>
#include <dgfem/dgfem.h>

int main(int, char **argv)
{
    const bool has_locale = std::setlocale(LC_ALL, "");
    dg_error error{};
    dg_function two{}, exact{};
    two.constant = 2;
    exact.of_position = [](const dg_points *at, void *) {
        return dg_dot(at->x, dg_vector(at, dg_sub(1.0, dg_coordinate(at, 0))));
    };
    dg_formulation *parts[] = {dg_poisson_create({}, nullptr, &error), dg_source_create(two, &error)};
    dg_problem *problem = dg_problem_create(dg_sum_create(2, parts, &error), &error);
    dg_problem_add_bc(problem, 0, nullptr, dg_dirichlet_create({}, &error), &error);

    const dg_box box = {DG_LINE, {4}, {0}, {1}, {}};
    const dg_field field = {"u", 1, 2, {}};
    dg_mesh *mesh = dg_mesh_box(&box, &error);
    dg_space *space = dg_space_create(mesh, 1, &field, &error);
    dg_solution *u = dg_solution_create(space, &error);
    dg_solve(problem, u, nullptr, nullptr, &error);
    const bool is_exact = dg_solution_errors(u, 0, exact, &error).l2 < 1e-12;

    dg_case *loaded = dg_case_load(argv[1], nullptr, &error);
    dg_case_run(loaded, argv[2], &error);
    std::printf("%d %d %.1f %s\n", has_locale, is_exact, 0.5, error.message);

    dg_case_destroy(loaded);
    dg_solution_destroy(u);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    dg_problem_destroy(problem);
    return error.status;
}
