/* Diffusion that vanishes at the first guess, as the p-Laplacian's does at a constant.
 *
 * The Jacobian K at a state with a slope is an ordinary Laplacian for the problem's boundary conditions. Its
 * answer to the load has about the solution's shape. The size comes from the problem itself, and so has its
 * units. The slope is then made to match that, for a second round, and Newton's method goes on from there. */
#include "solvers/nonlinear/newton.h"

/* Marks the components whose rows are empty on some cell, and returns whether there are any. */
static bool find_degenerate(dg_newton *newton, double *marks, dg_error *error)
{
    const dg_space *space = newton->assembler->space;
    bool any = false;
    for (int c = 0; c < space->component_count; c++) {
        const int field = space->field_of[c];
        marks[c] = 0;
        for (int cell = 0; !error->status && cell < space->mesh->cell_count; cell++)
            if (dg_space_degree(space, cell, field) > 0 && dg_mean_entry(newton->jacobian, cell, c) == 0)
                marks[c] = !dg_formulation_is_multiplier(newton->assembler->formulation, field);
    }
    dg_reduce(dg_ranks_of(space), DG_MAX, space->component_count, marks, error);
    for (int c = 0; c < space->component_count; c++)
        any |= marks[c] > 0;
    return any && !error->status;
}

bool dg_is_degenerate(dg_newton *newton)
{
    double marks[DG_MAX_COMPONENTS];
    dg_error failure = {0};
    return newton->assembler->formulation->needs & DG_NEEDS_GRADIENT &&
           !dg_newton_linearise(newton, false, &failure) && !newton->jacobian->vtable &&
           find_degenerate(newton, marks, &failure);
}

/* A linear function that is between about 1 and 2 on the mesh, at a cell's corners. */
static void ramp_at_corners(const dg_mesh *mesh, int cell, const double lower[3], double extent,
                            double *values)
{
    static const double direction[3] = {0.8143, 0.4729, 0.3367};
    const dg_reference *reference = &dg_references[mesh->cells[cell].type];
    for (int i = 0; i < reference->corner_count; i++) {
        const int *corner = reference->corners[i];
        double x[3];
        dg_cell_map(mesh, cell, (double[]){corner[0], corner[1], corner[2]}, x, NULL);
        values[i] = 1;
        for (int k = 0; k < mesh->dim; k++)
            values[i] += direction[k] * (x[k] - lower[k]) / extent;
    }
}

/* That function in the marked components, and zero in the others. */
static void set_ramp(const dg_space *space, const double *marks, double *ramp, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    double lower[3] = {0}, upper[3] = {0}, *from_corners[DG_CELL_TYPES] = {0};
    dg_mesh_bounds(mesh, lower, upper, error);
    const double extent = hypot(hypot(upper[0] - lower[0], upper[1] - lower[1]), upper[2] - lower[2]);
    for (int cell = 0; !error->status && cell < mesh->cell_count; cell++) {
        const dg_cell_type type = mesh->cells[cell].type;
        const int size = dg_basis_size(type, 1);
        if (!from_corners[type] && !(from_corners[type] = dg_basis_from_lattice(type, 1, error)))
            break;
        double values[DG_MAX_CORNERS], coefficients[DG_MAX_CORNERS];
        ramp_at_corners(mesh, cell, lower, extent, values);
        dg_basis_convert(from_corners[type], size, size, 1, values, coefficients);
        for (int c = 0; c < space->component_count; c++) {
            const int degree = dg_space_degree(space, cell, space->field_of[c]);
            int positions[DG_MAX_CORNERS];
            if (!(marks[c] > 0) || degree < 1)
                continue;
            dg_basis_subset(type, degree, 1, positions);
            for (int i = 0; i < size; i++)
                ramp[dg_component_range(space, cell, c).first + positions[i]] = coefficients[i];
        }
    }
    for (int type = 0; type < DG_CELL_TYPES; type++)
        free(from_corners[type]);
}

typedef struct search {
    dg_newton *newton;
    double marks[DG_MAX_COMPONENTS];
    N_Vector start, ramp, load; /* The last is N(start). */
} search;

/* The greatest entry of the marked components in the state's difference from the start. */
static double departure(const search *s, dg_error *error)
{
    const dg_space *space = s->newton->assembler->space;
    const double *u = dg_vector_data(s->newton->u), *start = dg_vector_data(s->start);
    double largest = 0;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            for (dg_index i = range.first; s->marks[c] > 0 && i < range.first + range.count; i++)
                largest = fmax(largest, fabs(u[i] - start[i]));
        }
    return dg_reduced(dg_ranks_of(space), DG_MAX, largest, error);
}

/* Moves the state to start + e^length d, with d in `step`. Returns whether d . N is positive there, or N does
 * not exist. For a monotone operator that means that the state is too far along. */
static bool overshoots(const search *s, double length)
{
    dg_newton *newton = s->newton;
    dg_error failure = {0};
    N_VLinearSum(1, s->start, exp(length), newton->step, newton->u);
    return dg_newton_residual(newton, newton->u, newton->residual, &failure) ||
           !(N_VDotProd(newton->step, newton->residual) < 0);
}

/* Sets the Jacobian to K at start + rise ramp, and the state to the best multiple of -K^-1 N(start). That is
 * found by bisection on its logarithm. */
static void solve_with_slope(const search *s, double rise, dg_error *error)
{
    const double tolerance = 1e-6, widest = 200, near = 0.02;
    dg_newton *newton = s->newton;
    N_VLinearSum(1, s->start, rise, s->ramp, newton->u);
    dg_newton_restart(newton, error);
    dg_newton_linearise(newton, false, error);
    if (dg_newton_solve_linear(newton, newton->correction, s->load, tolerance, error))
        return;
    N_VScale(-1, newton->correction, newton->step);
    double shorter = -widest, longer = widest;
    while (longer - shorter > near) {
        const double middle = (shorter + longer) / 2;
        *(overshoots(s, middle) ? &longer : &shorter) = middle;
    }
    overshoots(s, shorter);
}

static void find_first_guess(const search *s, dg_error *error)
{
    N_VScale(1, s->newton->u, s->start);
    dg_newton_residual(s->newton, s->start, s->load, error);
    solve_with_slope(s, 1, error);
    solve_with_slope(s, departure(s, error), error);
}

dg_status dg_solve_degenerate(dg_newton *newton, dg_error *error)
{
    enum { MOST_STEPS = 60 };
    const dg_space *space = newton->assembler->space;
    search s = {newton, .start = dg_vector_create(space, newton->context, error),
                .ramp = dg_vector_create(space, newton->context, error),
                .load = dg_vector_create(space, newton->context, error)};
    if (!dg_newton_linearise(newton, false, error) && find_degenerate(newton, s.marks, error)) {
        set_ramp(space, s.marks, dg_vector_data(s.ramp), error);
        if (!DG_AGREE(dg_ranks_of(space), error))
            find_first_guess(&s, error);
    }
    N_VDestroy(s.start);
    N_VDestroy(s.ramp);
    N_VDestroy(s.load);
    dg_newton_restart(newton, error);
    return dg_newton_converge(newton, newton->options.tolerance, MOST_STEPS, error);
}
