/* Checks of the Jacobian that is not stored, for one rank and for several. The truth is the stored one. */
#ifndef TEST_MATRIX_FREE_CHECKS_H
#define TEST_MATRIX_FREE_CHECKS_H

#include "core/matrix_free/tangent_matrix.h"
#include "solvers/linear/engines.h"
#include "support/support.h"

#define SQUARE "<mesh cell='quadrilateral' cells='[7, 6]' "
#define CUBE "<mesh cell='hexahedron' cells='[3, 3, 2]' "
#define BENT_SQUARE SQUARE "mapping='[x + y^2 / 5, y + x * y / 5]'/>"
#define BENT_CUBE CUBE "mapping='[x + y * z / 5, y + x^2 / 5, z - x * y / 7]'/>"
#define SECTOR SQUARE "lower='[1, 0]' upper='[2, 1]' periodic='y' mapping='x * [cos(y), sin(y)]'/>"
#define HELD "<boundary type='dirichlet' value='0 * u'/>"

/* What is done to a case's space before the check. */
typedef enum variation { AS_GIVEN, HANGING, MIXED_DEGREES } variation;

typedef struct trial {
    const char *elements;
    variation variation;
    int most_iterations; /* for ten digits; 0 if the multigrid does not suit it */
} trial;

static const trial trials[] = {
    {CUBE "/><field degree='1'/><operator type='poisson'/>" HELD, AS_GIVEN, 8},
    {CUBE "/><field degree='4'/><operator type='poisson'/>" HELD, AS_GIVEN, 8},
    {CUBE "periodic='x, z'/><field degree='2'/><operator type='poisson'/>" HELD, HANGING, 12},
    {CUBE "/><field degree='3'/><operator type='poisson' diffusion='1 + x'/>" HELD, MIXED_DEGREES, 21},
    {CUBE
     "mapping='[x + y / 3, y - z / 4, z]'/><field degree='2'/><operator type='poisson' scheme='nipg'/>" HELD,
     MIXED_DEGREES, 20},
    {BENT_CUBE "<field degree='3'/><operator type='poisson' diffusion='1 + u^2'/><initial value='x - y * z'/>"
               "<boundary on='xmin' type='dirichlet' value='1'/><boundary type='robin' coefficient='u'/>",
     AS_GIVEN, 8},
    {CUBE "/><field size='3' degree='2'/><operator type='elastic' young='2e11' poisson='0.3'/>" HELD,
     AS_GIVEN, 8},
    {SQUARE "/><field degree='10'/><operator type='poisson' diffusion='1e-40'/>" HELD, AS_GIVEN, 8},
    {SQUARE "/><field degree='5'/><operator type='poisson' diffusion='2 + y'/><quadrature degree='30'/>" HELD,
     HANGING, 9},
    {SQUARE "axis='y'/><field degree='3'/><operator type='poisson'/>" HELD, AS_GIVEN, 15},
    {BENT_SQUARE
     "<field degree='3'/><operator type='poisson'/><operator type='advection' velocity='[5, 2 - x]'/>" HELD,
     HANGING, 9},
    {BENT_SQUARE "<field size='2' degree='3'/><operator type='hyperelastic' material='neo-hookean' young='1' "
                 "poisson='0.3'/>"
                 "<initial value='[x * y, y^2] / 9'/><boundary on='ymin' type='symmetry'/>"
                 "<boundary type='dirichlet' value='[x * y, y^2] / 9'/>",
     AS_GIVEN, 12},
    {SECTOR "<field size='2' degree='3'/><operator type='poisson'/>" HELD, AS_GIVEN, 12},
    {SQUARE
     "/><field name='T' degree='3'/><field name='c' degree='2'/><operator field='T' type='poisson' "
     "diffusion='1e20'/>"
     "<operator field='c' type='poisson' diffusion='1e-20'/><source field='T' value='1e20 * c'/>"
     "<boundary field='T' type='dirichlet' value='0'/><boundary field='c' type='dirichlet' value='0'/>",
     AS_GIVEN, 17},
    {BENT_SQUARE
     "<field size='4' degree='2'/><operator type='navier-stokes' viscosity='0.1' numerical-flux='hllc'/>"
     "<initial value='[1 + x / 9, y, 0.1, 9]'/><boundary type='adiabatic-wall'/>",
     HANGING, 0},
    {SQUARE "periodic='x, y'/><field degree='3'/><operator type='advection' velocity='[1, -2]'/>", AS_GIVEN,
     0},
};

/* The same on any number of ranks. */
static inline double noise(dg_index id, dg_index i)
{
    return (double)(dg_hash((const dg_index[]){id, i}, 2 * sizeof id) % 2001) / 1000 - 1;
}

static inline dg_space *varied_space(const dg_space *space, variation how, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    bool *marked = dg_allocate(mesh->cell_count, sizeof *marked, error);
    int *degrees = dg_allocate(mesh->cell_count, sizeof *degrees, error);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        marked[cell] = mesh->cells[cell].id % 7 == 3;
        degrees[cell] = space->degree - marked[cell];
    }
    dg_mesh *fine = how == HANGING ? dg_mesh_refine(mesh, marked, error) : NULL;
    dg_space *result =
        fine ? dg_space_refined(space, fine, error) : dg_space_with_degrees(space, degrees, error);
    dg_mesh_destroy(fine);
    free(marked);
    free(degrees);
    return result;
}

/* A trial's Jacobian in both forms, with vectors: a random one, and two for results. */
typedef struct pair {
    dg_case *source;
    dg_matrix *stored, *tangents;
    dg_index size;
    double *x, *expected, *found;
} pair;

static inline pair both_forms(const trial *given, dg_communicator *ranks)
{
    dg_error error = {0};
    pair p = {.source = case_from(&(dg_case_options){.communicator = ranks}, &error, "%s", given->elements)};
    assert_ok(&error);
    dg_solution *u = p.source->solution;
    if (given->variation != AS_GIVEN) {
        dg_space *varied = varied_space(u->space, given->variation, &error);
        dg_solution_transfer(p.source->solution = dg_solution_create(varied, &error), u, &error);
        dg_space_destroy(varied);
        dg_solution_destroy(u);
        u = p.source->solution;
    }
    dg_assembler *assembler = dg_assembler_create(p.source->problem, u->space, &error);
    dg_assemble_jacobian(assembler, 0, u->values, p.stored = dg_matrix_create(u->space, &error), &error);
    dg_assemble_tangents(assembler, 0, u->values, p.tangents = dg_tangent_matrix_create(u->space, &error),
                         &error);
    dg_assembler_destroy(assembler);
    p.size = dg_space_size(u->space);
    p.x = dg_allocate(3 * p.size, sizeof(double), &error);
    assert_ok(&error);
    p.expected = p.x + p.size;
    p.found = p.expected + p.size;
    for (int cell = 0; cell < u->space->mesh->cell_count; cell++)
        for (int i = 0; i < dg_space_cell_size(u->space, cell); i++)
            p.x[u->space->offsets[cell] + i] = noise(u->space->mesh->cells[cell].id, i);
    return p;
}

static inline void end_pair(pair *p)
{
    free(p->x);
    dg_matrix_destroy(p->stored);
    dg_matrix_destroy(p->tangents);
    dg_case_destroy(p->source);
}

/* The largest difference from the truth in any component, relative to that component's size. */
static inline double relative_difference(const pair *p, const double *truth)
{
    const dg_space *space = p->stored->space;
    double worst = 0;
    for (int c = 0; c < space->component_count; c++) {
        double largest[2] = {0, 0};
        for (int cell = 0; cell < space->mesh->cell_count; cell++) {
            const dg_range range = dg_component_range(space, cell, c);
            for (dg_index i = range.first; i < range.first + range.count; i++) {
                largest[0] =
                    isfinite(p->found[i]) ? fmax(largest[0], fabs(p->found[i] - truth[i])) : HUGE_VAL;
                largest[1] = fmax(largest[1], fabs(truth[i]));
            }
        }
        dg_reduce(dg_ranks_of(space), DG_MAX, 2, largest, DG_NORM_ERROR);
        worst = fmax(worst, largest[0] / largest[1]);
    }
    return worst;
}

static inline void assert_same_product(const pair *p, const dg_matrix *matrix)
{
    dg_matrix_apply(p->stored, p->x, p->expected);
    dg_matrix_apply(matrix, p->x, p->found);
    assert_below(relative_difference(p, p->expected), 1e-13);
}

/* Scales and pseudo-time steps need only the orders of magnitude. */
static inline void assert_similar_sizes(const pair *p)
{
    const dg_space *space = p->stored->space;
    for (int cell = 0; cell < space->mesh->cell_count; cell++) {
        double stored[16] = {0}, estimated[16] = {0};
        dg_add_magnitudes(p->stored, cell, stored);
        dg_add_magnitudes(p->tangents, cell, estimated);
        assert_near(log2(estimated[0] / stored[0]), 0, 1.5);
        assert_near(dg_mean_entry(p->tangents, cell, 0) / dg_mean_entry(p->stored, cell, 0), 1, 0.05);
    }
}

static inline void check_products(const trial *given, dg_communicator *ranks)
{
    dg_error error = {0};
    pair p = both_forms(given, ranks);
    assert_same_product(&p, p.tangents);
    if (given->most_iterations)
        assert_similar_sizes(&p);
    dg_matrix_transpose(p.stored, &error);
    dg_matrix_transpose(p.tangents, &error);
    dg_matrix *copy = dg_stored_copy(dg_as_tangent_matrix(p.tangents), &error);
    assert_ok(&error);
    assert_same_product(&p, p.tangents);
    assert_same_product(&p, copy);
    dg_matrix_destroy(copy);
    end_pair(&p);
}

/* Returns the iterations. */
static inline int check_solve(const trial *given, dg_communicator *ranks)
{
    dg_error error = {0};
    pair p = both_forms(given, ranks);
    const dg_space *space = p.stored->space;
    double *weights = dg_allocate(p.size, sizeof *weights, &error);
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            for (int i = 0; i < range.count; i++)
                weights[range.first + i] = 1 / dg_mean_entry(p.stored, cell, c);
        }
    dg_matrix_apply(p.stored, p.x, p.expected);
    dg_linear_solver *solver = dg_matrix_free_solver_create(&error);
    dg_linear_solver_setup(solver, p.tangents, false, &error);
    dg_linear_solver_solve(solver, &(dg_linear_system){p.expected, p.found, 1e-10, weights}, &error);
    assert_ok(&error);
    const int iterations = solver->iterations;
    assert_below(relative_difference(&p, p.x), 1e-6);
    dg_linear_solver_destroy(solver);
    free(weights);
    end_pair(&p);
    return iterations;
}

/* Whole runs, each with a value J. */
static const char *const studies[] = {
    /* nonlinear, on curved cells */
    BENT_CUBE "<field degree='2'/><operator type='poisson' diffusion='1 + u^2'/><source value='3'/>"
              "<boundary type='dirichlet' value='x - z'/><functional name='J' value='u^2'/>",
    /* a free constant */
    SQUARE "periodic='y'/><field degree='4'/><operator type='poisson' diffusion='1 + u^2'/><source value='9 "
           "* x - 4.5'/>"
           "<boundary type='neumann'/><initial value='1'/><functional name='J' value='x * u'/>",
    /* a free body of aluminium, in SI units */
    CUBE
    "upper='[0.03, 0.03, 0.02]'/><field size='3' degree='2'/><operator type='elastic' young='7e10' "
    "poisson='0.33'/>"
    "<boundary type='neumann' value='-1e6 * normal'/><probe name='J' at='[0.03, 0.03, 0.02]' value='u[0]'/>",
    /* adjoints that are not symmetric, and hanging faces */
    SQUARE "/><field degree='2'/><operator type='poisson'/><operator type='advection' velocity='[9, 3]'/>"
           "<source value='1 / (0.1 + x + 2 * y)'/>" HELD
           "<functional name='J' value='u^2'/><adapt goal='J' levels='3'/>",
    /* implicit steps, without a storage and with one */
    SQUARE "/><field degree='3'/><operator type='poisson'/><initial value='x * (1 - x) * y * (1 - y)'/>" HELD
           "<functional name='J' value='u'/><time end='0.02' step='0.01' method='implicit'/>",
    SQUARE
    "/><field degree='3'/><storage value='u + u^3'/><operator type='poisson'/><source value='9 * t'/>" HELD
    "<functional name='J' value='u'/><time end='0.2' step='0.1' method='implicit'/>",
};

static inline double value_by(const char *solver, const char *elements, dg_communicator *ranks)
{
    dg_error error = {0};
    dg_case *c = case_from(&(dg_case_options){.communicator = ranks}, &error, "%s<solver linear='%s'/>",
                           elements, solver);
    dg_case_run(c, NULL, &error);
    assert_ok(&error);
    return take_value(c, "J");
}

static inline void check_studies(dg_communicator *ranks)
{
    for (int i = 0; i < DG_COUNT(studies); i++)
        assert_near(value_by("matrix-free", studies[i], ranks) / value_by("umfpack", studies[i], NULL), 1,
                    1e-7);
}

/* Large enough for the automatic solver to iterate. */
#define LARGE_SQUARE "<mesh cell='quadrilateral' cells='20'/><field degree='3'/>"

/* Too many waves for any smoother, and so it takes all three engines in turn. */
static inline void check_fallback(dg_communicator *ranks)
{
    static const char waves[] = LARGE_SQUARE "<operator type='poisson'/><source value='1 + 9000 * u'/>" HELD
                                             "<functional name='J' value='u'/>";
    assert_near(value_by("auto", waves, ranks) / value_by("umfpack", waves, NULL), 1, 1e-9);
}

#endif
