/* Whether the sources and boundary fluxes of a conserved quantity balance. */
#include "core/mesh/surface.h"
#include "core/text.h"
#include "solvers/nonlinear/newton.h"

#include <float.h>

/* An imbalance below this share of its terms is not worth another quadrature. */
static const double negligible = 1e-7;

/* The error of a rule may be this many times its largest difference from the finer ones. Those of a jump in
 * the data are erratic, which is also why several are tried. */
static const double quadrature_margin = 3;
static const int finer_degrees[] = {2, 4, 8, 14};

/* A true corner may pass for the faces of a curved wall, so an imbalance that only those explain gets a
 * notice above this share of its terms. */
static const double notable = 3e-3;

typedef struct audit {
    const dg_invariants *invariants;
    double t;
    const double *u;
    double *residual;
    double *imbalances, *tolerances; /* by invariant */
    dg_error *error;
    bool is_in_time;
} audit;

static double *imbalances_at(const audit *a, dg_assembler *assembler, const double *u)
{
    const dg_span *span = &a->invariants->span;
    dg_assemble_residual(assembler, a->t, u, a->residual, a->error);
    return dg_span_products(span, span->vectors, a->residual, a->error);
}

/* The first invariant that is out of balance, or -1. A force comes before its moment. */
static int first_excess(const audit *a)
{
    const dg_invariant *list = a->invariants->list;
    int first = -1;
    for (int i = 0; !a->error->status && i < dg_invariant_count(a->invariants); i++)
        if (fabs(a->imbalances[i]) > a->tolerances[i] &&
            (first < 0 || list[i].is_rotation < list[first].is_rotation))
            first = i;
    return first;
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

/* What does not balance, where, and by how much. */
static void describe(const audit *a, int number, char *text, size_t size)
{
    const dg_span *span = &a->invariants->span;
    const dg_invariant *invariant = &a->invariants->list[number];
    const dg_space *space = span->space;
    const int field = space->field_of[invariant->component];
    const char *name = space->fields[field].name;
    if (invariant->is_of_multiplier)
        dg_format(text, size, "the flows into and out of the closed domain of %s", name);
    else
        dg_format(text, size, "the %ssources and boundary fluxes of %s",
                  invariant->is_rotation ? "moments of the " : "", name);
    if (space->fields[field].size > 1 && !invariant->is_rotation)
        dg_append(text, size, "[%d]", invariant->component - space->first_components[field]);
    double x[3] = {0};
    dg_point_text place;
    if (invariant->cell >= 0)
        dg_mesh_cell_centre(space->mesh, invariant->cell, x);
    dg_reduce(dg_ranks_of(space), DG_SUM, 3, x, a->error);
    if (span->component_count > 1)
        dg_append(text, size, " in the part of the mesh at %s", dg_format_point(&place, space->mesh->dim, x));
    const double net = -a->imbalances[number];
    dg_append(text, size, " do not balance: the imbalance is %.6g, or %.3g%% of their magnitudes", net,
              100 * fabs(net) / fmax(invariant->gross, fabs(net)));
}

static void allow_share(const audit *a, double share)
{
    for (int i = 0; !a->error->status && i < dg_invariant_count(a->invariants); i++)
        a->tolerances[i] += share * a->invariants->list[i].gross;
}

static void judge(const audit *a, dg_newton *newton, dg_problem *problem)
{
    const double faceting = dg_mesh_faceting(a->invariants->span.space->mesh, a->error);
    allow_share(a, fmin(faceting, notable));
    allow_for_quadrature(a, problem);
    const int suspect = first_excess(a);
    allow_share(a, faceting - fmin(faceting, notable));
    const int culprit = first_excess(a);
    char text[600];
    if (suspect >= 0)
        describe(a, culprit >= 0 ? culprit : suspect, text, sizeof text);
    if (culprit >= 0) {
        dg_fail(a->error, DG_NOT_CONVERGED,
                a->is_in_time ? "%s. There is no solution: %s"
                              : "the solve failed: %s. There is no steady state: %s",
                text,
                a->invariants->list[culprit].is_of_multiplier
                    ? "mend the velocities, or give an outlet a neumann condition"
                    : "mend the data, or fix the field's value on a boundary");
    } else if (suspect >= 0) {
        dg_append(text, sizeof text,
                  ". The flat faces of a curved wall may explain that, so it is spread over the cells: check "
                  "the data, or refine the wall");
        dg_newton_notify(newton, text);
    }
}

static bool check(dg_newton *newton, dg_problem *problem, const double *first, bool is_in_time,
                  dg_error *error)
{
    const dg_invariants *invariants = &newton->invariants;
    if (error->status)
        return true;
    audit a = {invariants,     newton->t, dg_vector_data(newton->u), dg_vector_data(newton->trial_residual),
               .error = error, is_in_time};
    double *before = imbalances_at(&a, newton->assembler, first);
    a.imbalances = imbalances_at(&a, newton->assembler, a.u);
    a.tolerances = find_rounding(&a, dg_vector_data(newton->weights));
    allow_share(&a, negligible);
    bool are_constant = true;
    for (int i = 0; !error->status && i < dg_invariant_count(invariants); i++)
        are_constant &= fmin(fabs(a.imbalances[i]), fabs(a.imbalances[i] - before[i])) <= a.tolerances[i];
    if (are_constant && first_excess(&a) >= 0)
        judge(&a, newton, problem);
    free(before);
    free(a.imbalances);
    free(a.tolerances);
    return are_constant;
}

bool dg_check_balance(dg_newton *newton, dg_problem *problem, const double *first, dg_error *error)
{
    if (error->status || !newton->invariants.span.count)
        return true;
    if (!newton->progress.newton_steps) /* for the weights */
        dg_newton_linearise(newton, false, error);
    return check(newton, problem, first, false, error);
}

void dg_check_imbalances(dg_newton *newton, dg_problem *problem, dg_error *error)
{
    if (DG_AGREE(dg_ranks_of(newton->assembler->space), error))
        return;
    /* The weights measure the rounding, and the state may have grown from rest since they were made. */
    dg_scales_observe_state(&newton->scales, dg_vector_data(newton->u));
    dg_scales_observe_jacobian(&newton->scales, newton->jacobian, dg_vector_data(newton->weights));
    check(newton, problem, dg_vector_data(newton->u), true, error);
}
