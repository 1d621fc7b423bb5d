#include "core/assembly/free_part.h"

#include "core/assembly/notes.h"

/* An eigenvalue of P counts as 1 within this. A nonlinear state misses 1 by about the jump. */
static const double copy_margin = 1e-2;

/* Whether P P = P at every point. Each entry is measured against its own terms, so units do not matter. */
static bool is_projector(const dg_points *at, dg_dual given)
{
    const dg_dual P = dg_value(given), sizes = dg_add(dg_abs(P), dg_identity(at, dg_dual_shape(P).rows));
    const double rounding = 1e-13;
    const dg_dual defect = dg_abs(dg_sub(dg_dot(P, P), P));
    const dg_dual excess = dg_fma(-rounding, dg_dot(sizes, sizes), defect);
    for (int entry = 0; entry < dg_dual_size(excess); entry++) {
        const double *values = dg_values(at, excess, entry);
        for (int lane = 0; values && lane < at->count; lane++)
            if (!(values[lane] <= 0))
                return false;
    }
    return true;
}

/* Z = (I + (I - P)^2 / margin^2)^-1 has eigenvalues near 1 and near 0. Each step of McWeeny's purification,
 * Z <- 3 Z^2 - 2 Z^3, squares their distance from those. The trace of a projector is its rank, so below 1/2 Z
 * is zero. */
static dg_dual spectral_projector(dg_dual P, dg_dual identity)
{
    enum { STEPS = 4 };
    const dg_dual gap = dg_div(dg_sub(identity, P), copy_margin);
    dg_dual Z = dg_inverse(dg_add(identity, dg_dot(gap, gap)));
    for (int step = 0; step < STEPS; step++)
        Z = dg_dot(dg_dot(Z, Z), dg_fma(-2.0, Z, dg_mul(3.0, identity)));
    return dg_select(dg_less(0.5, dg_trace(Z)), Z, 0.0);
}

/* P = dB/du */
static dg_dual slope_of_state(dg_points at, int field, const dg_bc *condition)
{
    dg_state *fields = dg_copy_fields(&at);
    if (!fields)
        return dg_number(0);
    const dg_dual u = fields[field].u = dg_variable(&at, fields[field].u);
    at.fields = fields;
    const dg_dual state = dg_expect(&at, condition->vtable->state(condition, &at, &fields[field]),
                                    dg_dual_shape(u), "the boundary state");
    const int size = dg_dual_size(u);
    return dg_expect(&at, dg_derivative(state, u), dg_matrix_shape(size, size),
                     "the slope of the boundary state");
}

dg_dual dg_find_free_part(const dg_points *at, int field, const dg_bc *condition, dg_dual *jump)
{
    const dg_dual P = slope_of_state(*at, field, condition);
    if (dg_vanishes(P) || at->workspace->error.status)
        return dg_number(0);
    if (is_projector(at, P))
        return P;
    const dg_dual identity = dg_identity(at, dg_dual_shape(P).rows),
                  halfway = dg_mul(0.5, dg_add(identity, P));
    if (!is_projector(at, halfway))
        return spectral_projector(P, identity);
    *jump = dg_mul(0.5, *jump);
    return halfway;
}

dg_dual dg_held_share(const dg_face *face, int field, dg_dual flux)
{
    if (!face->free_parts || dg_is_plain_zero(face->free_parts[field]) || dg_is_plain_zero(flux))
        return flux;
    return dg_sub(flux, dg_expect(&face->sides[0], dg_dot(face->free_parts[field], flux), dg_dual_shape(flux),
                                  "the flux"));
}
