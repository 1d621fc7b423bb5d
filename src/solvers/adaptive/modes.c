#include "solvers/adaptive/modes.h"

#include <math.h>

int dg_axes_of_degree(dg_cell_type type, dg_mode mode, int degree)
{
    const dg_reference *cell = &dg_references[type];
    dg_mode on_simplex = mode;
    int axes = 0;
    for (int k = cell->simplex_dim; k < cell->dim; k++) {
        axes |= (mode.along[k] == degree) << k;
        on_simplex.along[k] = 0;
    }
    return dg_complete_split(type, axes | (dg_mode_degree(type, on_simplex) == degree));
}

/* The ratio is that of the tails, the parts from a degree up, and spans two degrees if it can. So a function
 * that is even or odd does not mislead it. */
dg_modal_decay dg_decay_of(const dg_space *space, const double *vector, int cell, int component)
{
    const dg_cell_type type = space->mesh->cells[cell].type;
    const int degree = dg_space_degree(space, cell, space->field_of[component]);
    dg_modal_decay decay = {.ratio = (double)NAN};
    if (degree < 1)
        return decay;
    const int span = dg_smaller(degree - 1, 2);
    const double *coefficient = vector + dg_component_range(space, cell, component).first;
    double top = 0, tail = 0;
    dg_mode mode = {{0}};
    do {
        const double square = *coefficient * *coefficient;
        const int own = dg_mode_degree(type, mode),
                  axes = own == degree ? dg_axes_of_degree(type, mode, degree) : 0;
        top += own == degree ? square : 0;
        tail += own >= degree - span ? square : 0;
        for (int k = 0; k < 3; k++)
            decay.along[k] += axes >> k & 1 ? square : 0;
        coefficient++;
    } while (dg_next_mode(type, degree, &mode));
    decay.top = sqrt(top);
    if (span)
        decay.ratio = tail > 0 ? pow(top / tail, 0.5 / span) : 0;
    return decay;
}

bool dg_lacks_top_parity(const dg_space *space, const double *vector, int cell, int component, int axis)
{
    const double lacking = 1e-4, present = 1e-6; /* for sums of squares */
    const dg_cell_type type = space->mesh->cells[cell].type;
    const int degree = dg_space_degree(space, cell, space->field_of[component]);
    if (degree < 2 || dg_complete_split(type, 1 << axis) != 1 << axis)
        return false;
    const double *coefficient = vector + dg_component_range(space, cell, component).first;
    double squares[DG_MAX_DEGREE + 1] = {0}, total = 0;
    dg_mode mode = {{0}};
    do {
        squares[mode.along[axis]] += *coefficient * *coefficient;
        total += *coefficient * *coefficient;
        coefficient++;
    } while (dg_next_mode(type, degree, &mode));
    return squares[degree - 1] > present * total &&
           squares[degree] + squares[degree - 2] < lacking * squares[degree - 1];
}
