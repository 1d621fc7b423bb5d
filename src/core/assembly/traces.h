/* From the unknowns to the states at the points of a visit, and from terms back to a vector. */
#ifndef DG_CORE_ASSEMBLY_TRACES_H
#define DG_CORE_ASSEMBLY_TRACES_H

#include "core/assembly/sweep.h"
#include "core/dual/parameter.h"
#include "dgfem/formulation.h"

typedef enum dg_seeding {
    DG_SEED_NOTHING,
    DG_SEED_POINTS, /* each of u and grad u, on each side, in direction dg_seed_direction */
    DG_SEED_BASIS   /* the unknowns of one component on one side, in the direction of their number */
} dg_seeding;

typedef struct dg_trace_request {
    const double *u, *ghosts; /* Only interior faces read the second. */
    double t, load;
    dg_part part;
    bool gradients;
    int degree_shift; /* added to the degrees that penalties see */
    dg_seeding seeding;
    int side, component;           /* for DG_SEED_BASIS */
    const dg_parameter *parameter; /* with DG_SEED_NOTHING: the one that is seeded, or NULL */
} dg_trace_request;

/* `part` is 0 for the value and 1 + k for the derivative along axis k. */
static inline int dg_seed_direction(const dg_space *space, int side, int component, int part)
{
    return (side * space->component_count + component) * (1 + space->mesh->dim) + part;
}

/* The entry of terms [sides][fields] that multiplies the test function's part with this dg_seed_direction. */
static inline dg_jet dg_term_of(const dg_space *space, const dg_terms *terms, int direction)
{
    const int dim = space->mesh->dim, part = direction % (1 + dim), row = direction / (1 + dim);
    const int c = row % space->component_count, field = space->field_of[c],
              i = c - space->first_components[field];
    terms += row / space->component_count * space->field_count + field;
    return part ? dg_jet_of(terms->f1, i * dim + part - 1) : dg_jet_of(terms->f0, i);
}

/* The lanes of its value, or NULL if that is zero by construction. */
const double *dg_values_unless_zero(dg_workspace *workspace, dg_jet a);

/* Where the unknowns of each member of a side start. */
void dg_find_unknowns(const dg_side *side, const dg_trace_request *request, const double **cells);

/* A request for the values and gradients of a solution. */
static inline dg_trace_request dg_request_for(const dg_solution *solution)
{
    return (dg_trace_request){.u = solution->values, .t = solution->time, .load = 1, .gradients = true};
}

/* The points of the visit with their time and fields, in physical variables. On the boundary `conditions`, by
 * field, gives the second side; it may be NULL. Check the workspace's error before using the result. */
dg_face dg_load_traces(const dg_visit *visit, const dg_trace_request *request,
                       const dg_bc *const *conditions);

/* An interior face from one side: view[0] is that side and view[1] the other, each across from its fellow,
 * and the normal leaves view[0]. */
void dg_view_from(const dg_face *face, int side, dg_points view[2]);

/* Adds the integrals of f0 . v + f1 : grad v to `vector`, for every basis function v on one side. */
void dg_add_integrals(const dg_visit *visit, int side, const dg_terms *terms, double *vector);

/* One component's share of that, as [basis][width]; false, with `out` untouched, if all terms are NULL.
 * terms[0] is f0 and the rest f1, as lanes. `scratch` is from dg_integration_scratch. */
bool dg_integrate_component(const dg_visit *visit, int side, int field, const double *const terms[4],
                            double *out, double *scratch);
double *dg_integration_scratch(const dg_visit *visit, int side);

/* The sum over the batch's members and points of the weights times a scalar. */
double dg_visit_integral(const dg_visit *visit, dg_dual integrand);

#endif
