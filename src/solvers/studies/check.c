/* Sensitivities against differences of whole solves. */
#include "solvers/studies/gradient.h"

#include <math.h>

/* Adds `weight` times the goals at the solution for this value. */
static void add_solved(dg_driver *driver, dg_goals goals, const dg_solution *start, double weight,
                       double *sums, dg_error *error)
{
    const int count = driver->model->quantity_count;
    double *values = dg_allocate(count, sizeof *values, error);
    dg_move_model(driver, start, error);
    dg_solve_model(driver, false, error);
    dg_evaluate_model(driver->model, values, error);
    for (int i = 0; !error->status && i < goals.count * count; i++)
        sums[i / count] += weight * goals.weights[i] * values[i % count];
    free(values);
}

/* Sets two rows: the central difference of fourth order, and the goals' means. */
static void difference_solves(dg_driver *driver, dg_goals goals, const dg_solution *u,
                              dg_parameter *parameter, double h, double *rows, dg_error *error)
{
    static const double places[] = {-2, -1, 1, 2}, weights[] = {1, -8, 8, -1};
    const double value = parameter->value;
    double *own = rows + 2 * (ptrdiff_t)goals.count;
    for (int i = 0; i < DG_COUNT(places); i++) {
        parameter->value = value + places[i] * h;
        for (int goal = 0; goal < goals.count; goal++)
            own[goal] = 0;
        add_solved(driver, goals, u, 1, own, error);
        for (int goal = 0; goal < goals.count; goal++) {
            rows[goal] = (i ? rows[goal] : 0) + weights[i] * own[goal] / (12 * h);
            rows[goals.count + goal] =
                (i ? rows[goals.count + goal] : 0) + fabs(own[goal]) / DG_COUNT(places);
        }
    }
    parameter->value = value;
}

double dg_check_goals(dg_driver *driver, dg_goals goals, int count, dg_parameter *const *parameters,
                      dg_error *error)
{
    const double share = 1e-3,
                 least_effect = 1e-4; /* of a goal, against which a weaker dependence is measured */
    dg_solution *u = dg_copy_solution(driver->model->solution, error);
    double *derivatives = dg_allocate((dg_index)goals.count * (count + 3), sizeof *derivatives, error),
           worst = 0;
    dg_differentiate_goals(driver, goals, count, parameters, derivatives, error);
    for (int k = 0; !error->status && k < count; k++) {
        const double size = parameters[k]->value == 0 ? 1 : fabs(parameters[k]->value);
        double *rows = derivatives + (ptrdiff_t)goals.count * count;
        difference_solves(driver, goals, u, parameters[k], share * size, rows, error);
        for (int goal = 0; goal < goals.count; goal++) {
            const double exact = derivatives[goal * count + k], off = fabs(rows[goal] - exact);
            worst = off == 0 ? worst
                             : fmax(worst,
                                    off / fmax(fabs(exact), least_effect * rows[goals.count + goal] / size));
        }
    }
    dg_move_model(driver, u, error);
    free(derivatives);
    dg_solution_destroy(u);
    return error->status ? (double)NAN : worst;
}
