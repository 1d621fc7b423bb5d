/* Whether the sources and boundary fluxes of a conserved quantity balance. */
#include "core/mesh/surface.h"
#include "core/text.h"
#include "solvers/nonlinear/invariants.h"

#include <float.h>

/* An imbalance below this share of its terms is not worth another quadrature. */
static const double negligible = 1e-7;

/* The error of a rule may be this many times its largest difference from the finer ones. Those of a jump in
 * the data are erratic, which is also why several are tried. */
static const double quadrature_margin = 3;
static const int finer_degrees[] = {2, 4, 8, 14};

typedef struct audit {
    const dg_invariants *invariants;
    double t;
    const double *u;
    double *residual;
    double *imbalances, *tolerances; /* by invariant */
    dg_error *error;
} audit;

static double *imbalances_at(const audit *a, dg_assembler *assembler, const double *u)
{
    const dg_span *span = &a->invariants->span;
    dg_assemble_residual(assembler, a->t, u, a->residual, a->error);
    return dg_span_products(span, span->vectors, a->residual, a->error);
}

/* The first invariant that is out of balance, or -1. */
static int first_excess(const audit *a)
{
    for (int i = 0; !a->error->status && i < dg_invariant_count(a->invariants); i++)
        if (fabs(a->imbalances[i]) > a->tolerances[i])
            return i;
    return -1;
}

/* The rounding in each imbalance. A row's terms are about one over its weight, and normals lose digits far
 * from the origin. */
static double *find_rounding(const audit *a, const double *weights)
{
    const dg_span *span = &a->invariants->span;
    const dg_space *space = span->space;
    const dg_index length = span->count * dg_space_size(space);
    const double extent = pow(space->mesh->measure, 1.0 / space->mesh->dim);
    double *magnitudes = dg_allocate(length, sizeof *magnitudes, a->error);
    for (dg_index i = 0; magnitudes && i < length; i++)
        magnitudes[i] = fabs(span->vectors[i]);
    for (int cell = 0; magnitudes && cell < space->mesh->cell_count; cell++) {
        double x[3] = {0};
        dg_mesh_cell_centre(space->mesh, cell, x);
        for (dg_index i = space->offsets[cell]; i < space->offsets[cell + 1]; i++)
            a->residual[i] =
                10 * DBL_EPSILON * (1 + (fabs(x[0]) + fabs(x[1]) + fabs(x[2])) / extent) / weights[i];
    }
    double *rounding = dg_span_products(span, magnitudes, a->residual, a->error);
    free(magnitudes);
    return rounding;
}

static void allow_for_quadrature(const audit *a, dg_problem *problem)
{
    const dg_space *space = a->invariants->span.space;
    const dg_sweep_plan plan = dg_problem_plan(problem, space);
    dg_problem finer = *problem;
    for (int rule = 0; rule < DG_COUNT(finer_degrees) && first_excess(a) >= 0; rule++) {
        finer.quadrature_degree =
            dg_smaller(plan.quadrature_degree + plan.curved_surplus + finer_degrees[rule], DG_MAX_QUADRATURE);
        dg_assembler *assembler = dg_assembler_create(&finer, space, a->error);
        if (!assembler)
            return;
        assembler->sweep->lasting = false;
        double *others = imbalances_at(a, assembler, a->u);
        for (int i = 0; !a->error->status && i < dg_invariant_count(a->invariants); i++)
            a->tolerances[i] = fmax(a->tolerances[i], quadrature_margin * fabs(others[i] - a->imbalances[i]));
        free(others);
        dg_assembler_destroy(assembler);
    }
}

static void refuse(const audit *a, int number)
{
    const dg_span *span = &a->invariants->span;
    const dg_invariant *invariant = &a->invariants->list[number];
    const dg_space *space = span->space;
    const int field = space->components[invariant->component].field;
    const double net = -a->imbalances[number];
    char name[160], place[128] = "";
    dg_format(name, sizeof name, "%s", space->fields[field].name);
    if (space->fields[field].size > 1 && !invariant->is_rotation)
        dg_append(name, sizeof name, "[%d]", invariant->component - space->first_components[field]);
    double x[3] = {0};
    dg_point_text point;
    if (invariant->cell >= 0)
        dg_mesh_cell_centre(space->mesh, invariant->cell, x);
    dg_reduce(dg_ranks_of(space), DG_SUM, 3, x);
    if (span->component_count > 1)
        dg_format(place, sizeof place, ", in the part of the mesh at %s",
                  dg_format_point(&point, space->mesh->dim, x));
    dg_fail(a->error, DG_NOT_CONVERGED,
            "the solve failed: %s %s do not balance%s. The imbalance is %.6g, or %.2g%% of their magnitudes, "
            "so there is no steady state: %s",
            invariant->is_of_multiplier ? "the flows into and out of the closed domain of"
            : invariant->is_rotation    ? "the moments of the loads on"
                                        : "the sources and boundary fluxes of",
            name, place, net, 100 * fabs(net) / fmax(invariant->gross, fabs(net)),
            invariant->is_of_multiplier ? "mend the velocities, or give an outlet a neumann condition"
                                        : "mend the data, or fix its value on a boundary");
}

dg_status dg_check_balance(const dg_invariants *self, dg_problem *problem, dg_assembler *assembler,
                           const dg_solution *first, const double *u, const double *weights, bool *holds,
                           dg_error *error)
{
    *holds = true;
    if (!self->span.count)
        return error->status;
    const int count = dg_invariant_count(self);
    audit a = {self, first->time, u, dg_allocate(dg_space_size(first->space), sizeof(double), error),
               .error = error};
    if (DG_AGREE(dg_ranks_of(first->space), error)) {
        free(a.residual);
        return error->status;
    }
    double *before = imbalances_at(&a, assembler, first->values);
    a.imbalances = imbalances_at(&a, assembler, u);
    a.tolerances = find_rounding(&a, weights);
    for (int i = 0; !error->status && i < count; i++) {
        a.tolerances[i] += negligible * self->list[i].gross;
        *holds &=
            fabs(a.imbalances[i]) <= a.tolerances[i] || fabs(a.imbalances[i] - before[i]) <= a.tolerances[i];
    }
    const double faceting = *holds && first_excess(&a) >= 0 ? dg_mesh_faceting(first->space->mesh, error) : 0;
    for (int i = 0; !error->status && i < count; i++)
        a.tolerances[i] += faceting * self->list[i].gross;
    if (*holds)
        allow_for_quadrature(&a, problem);
    if (*holds && first_excess(&a) >= 0)
        refuse(&a, first_excess(&a));
    free(before);
    free(a.imbalances);
    free(a.tolerances);
    free(a.residual);
    return error->status;
}
