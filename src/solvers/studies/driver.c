#include "solvers/studies/driver.h"

#include "core/text.h"
#include "solvers/nonlinear/watch.h"

#include <math.h>
#include <string.h>

dg_solution *dg_copy_solution(const dg_solution *solution, dg_error *error)
{
    dg_solution *copy = dg_solution_create(solution->space, error);
    if (copy)
        memcpy(copy->values, solution->values, (size_t)dg_space_size(copy->space) * sizeof(double));
    return copy;
}

dg_driver dg_driver_create(dg_model *model, int count, dg_parameter *const *parameters, dg_error *error)
{
    if (model->quantity_count < 0 || (model->quantity_count && !model->quantities) || count < 1)
        dg_fail(error, DG_BAD_INPUT,
                "a study needs a parameter, and a model with as many quantities as it counts");
    for (int i = 0; i < count; i++) {
        if (!isfinite(parameters[i]->value))
            dg_fail(error, DG_BAD_INPUT, "%s is not finite", dg_name_of(parameters[i]));
        if (parameters[i]->is_in_setup && !model->rebuild)
            dg_fail(error, DG_BAD_INPUT, "%s is in the set-up, so the model needs a rebuild",
                    dg_name_of(parameters[i]));
    }
    return (dg_driver){model, .guess = dg_copy_solution(model->solution, error)};
}

void dg_driver_free(dg_driver *driver)
{
    dg_solution_destroy(driver->guess);
    driver->guess = NULL;
}

bool dg_have_same_unknowns(const dg_space *a, const dg_space *b, dg_error *error)
{
    bool differs = a->mesh->cell_count != b->mesh->cell_count || a->component_count != b->component_count;
    for (int cell = 0; !differs && cell < a->mesh->cell_count; cell++)
        differs = a->mesh->cells[cell].id != b->mesh->cells[cell].id ||
                  memcmp(dg_layout_of(a, cell)->offsets, dg_layout_of(b, cell)->offsets,
                         (size_t)(a->component_count + 1) * sizeof(int)) != 0;
    return !dg_any(dg_ranks_of(a), differs, error) && !error->status;
}

bool dg_move_model(dg_driver *driver, const dg_solution *from, dg_error *error)
{
    dg_model *model = driver->model;
    if (model->rebuild && !DG_AGREE(dg_model_ranks(model), error)) {
        model->rebuild(model, error);
        dg_solution *guess = dg_copy_solution(model->solution, error);
        if (guess) {
            dg_solution_destroy(driver->guess);
            driver->guess = guess;
        }
    }
    const bool fits = from && dg_have_same_unknowns(from->space, model->solution->space, error);
    if (!error->status) {
        dg_solution_forget_free_modes(model->solution);
        memcpy(model->solution->values, (fits ? from : driver->guess)->values,
               (size_t)dg_space_size(model->solution->space) * sizeof(double));
    }
    return fits;
}

dg_status dg_solve_model(dg_driver *driver, bool newton_only, dg_error *error)
{
    dg_model *model = driver->model;
    if (error->status)
        return error->status;
    dg_solver_options options = model->solver;
    options.newton_only |= newton_only;
    options.monitor = driver->is_quiet ? NULL : options.monitor;
    dg_progress progress = {0};
    dg_solve_watched(model->problem, model->solution, &options,
                     &(dg_watch){driver->interruption, .origin = driver->guess->values}, &progress, error);
    model->work.newton_steps += progress.newton_steps;
    model->work.linear_iterations += progress.linear_iterations;
    return error->status;
}

dg_status dg_evaluate_model(const dg_model *model, double *values, dg_error *error)
{
    for (int i = 0; !error->status && i < model->quantity_count; i++)
        values[i] = dg_integrate(&model->quantities[i], model->problem, model->solution, error);
    return error->status;
}

void dg_notify_of(const dg_model *model, const char *format, ...)
{
    char notice[sizeof(dg_error) + 256];
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(notice, sizeof notice, format, arguments);
    va_end(arguments);
    if (model->solver.monitor)
        model->solver.monitor(&(dg_progress){.notice = notice}, model->solver.data);
}
