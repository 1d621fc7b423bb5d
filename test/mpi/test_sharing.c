/* On several ranks. Each also works on the whole problem alone, and that is the truth to compare with. */
#include "mpi/petsc/versions.h"
#include "support/support.h"

#include "core/assembly/assembler.h"
#include "core/mesh/components.h"
#include "core/mesh/surface.h"

#include <mpi.h>

static dg_communicator *world(void)
{
    return dg_world(&(dg_error){0});
}

static void assert_is_piece_of(const dg_mesh *piece, const dg_mesh *whole)
{
    assert_int_equal(piece->fingerprint, whole->fingerprint);
    assert_int_equal(dg_mesh_total_cells(piece), dg_mesh_cell_count(whole));
    assert_near(dg_mesh_measure(piece), dg_mesh_measure(whole), 1e-12);
    assert_below(dg_mesh_cell_count(piece), 1 + 1.05 * whole->cell_count / dg_rank_count(world()));
    dg_error error = {0};
    dg_graph own = dg_mesh_graph(piece, &error), all = dg_mesh_graph(whole, &error);
    bool *is_neighbour = dg_allocate(dg_cells_and_ghosts(piece), sizeof *is_neighbour, &error);
    for (int cell = 0; cell < piece->cell_count; cell++) {
        const dg_index id = piece->cells[cell].id;
        dg_index sum = 0;
        for (int i = own.starts[cell]; i < own.starts[cell + 1]; i++) {
            sum += piece->cells[own.neighbours[i]].id + 1;
            is_neighbour[own.neighbours[i]] = true;
        }
        for (int i = all.starts[id]; i < all.starts[id + 1]; i++)
            sum -= all.neighbours[i] + 1;
        assert_int_equal(sum, 0);
    }
    for (int cell = 0; cell < dg_cells_and_ghosts(piece); cell++) {
        assert_true(is_neighbour[cell]);
        assert_memory_equal(piece->geometry + piece->cells[cell].geometry,
                            whole->geometry + whole->cells[piece->cells[cell].id].geometry,
                            dg_cell_geometry_bytes(piece, cell));
    }
    dg_graph_free(&own);
    dg_graph_free(&all);
    free(is_neighbour);
}

static dg_box random_box(dg_cell_type type, uint64_t *seed)
{
    dg_box box = {type, .upper = {1, 2, 3}};
    for (int k = 0; k < dg_references[type].dim; k++) {
        box.cells[k] = (int)random_between(seed, 1, dg_references[type].dim == 3 ? 5 : 12);
        box.periodic[k] = random_between(seed, 0, 1) < 0.5;
    }
    return box;
}

static bool is_picked(dg_index id, int level)
{
    return dg_hash((const dg_index[]){id, level}, 2 * sizeof id) % 5 == 0;
}

static dg_mesh *refined(const dg_mesh *mesh, int level, dg_error *error)
{
    bool *marked = dg_allocate(mesh->cell_count, sizeof *marked, error);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        marked[cell] = is_picked(dg_mesh_cell_id(mesh, cell), level);
    dg_mesh *fine = dg_mesh_refine(mesh, marked, error);
    free(marked);
    return fine;
}

TEST(boxes_and_their_refinements_are_those_of_one_rank)
{
    uint64_t seed = 8;
    for (int trial = 0; trial < 36; trial++) {
        dg_error error = {0};
        dg_box box = random_box((dg_cell_type)(DG_LINE + trial % 6), &seed);
        dg_mesh *whole = dg_mesh_box(&box, &error);
        box.communicator = world();
        dg_mesh *piece = dg_mesh_box(&box, &error);
        for (int level = 0; level < 3; level++) {
            assert_ok(&error);
            assert_is_piece_of(piece, whole);
            dg_mesh *next[2] = {NULL, NULL};
            for (int i = 0; i < 2 && level < 2; i++)
                next[i] = refined(i ? piece : whole, level, &error);
            dg_mesh_destroy(whole);
            dg_mesh_destroy(piece);
            whole = next[0];
            piece = next[1];
        }
    }
}

static dg_dual wave(const dg_points *at, void *data)
{
    (void)data;
    return dg_sin(dg_mul(3.0, dg_add(dg_coordinate(at, 0), dg_coordinate(at, 1))));
}

static void assert_same_vector(const dg_space *part, const double *own, const dg_space *whole,
                               const double *all)
{
    for (int cell = 0; cell < part->mesh->cell_count; cell++)
        for (int i = 0; i < dg_space_cell_size(part, cell); i++) {
            const double expected = all[whole->offsets[part->mesh->cells[cell].id] + i];
            assert_near(own[part->offsets[cell] + i], expected, 1e-11 * (1 + fabs(expected)));
        }
}

/* The state on a finer mesh, its residual, and the products with its Jacobian and the transpose. */
static double *linearise(dg_case *c, dg_space **space, dg_error *error)
{
    dg_mesh *mesh = refined(c->solution->space->mesh, 0, error);
    dg_space *finer = dg_space_refined(c->solution->space, mesh, error);
    *space = dg_space_raised(finer, 1, error);
    dg_space_destroy(finer);
    dg_solution *u = dg_solution_create(*space, error);
    dg_solution_transfer(u, c->solution, error);
    const dg_index size = dg_space_size(*space);
    double *vectors = dg_allocate(4 * size, sizeof *vectors, error);
    dg_assembler *assembler = dg_assembler_create(c->problem, *space, error);
    dg_matrix *jacobian = dg_matrix_create(*space, error);
    dg_assemble_residual(assembler, 0, u->values, vectors + size, error);
    dg_assemble_jacobian(assembler, 0, u->values, jacobian, error);
    assert_below(dg_check_jacobian(assembler, 0, u->values, error), 1e-6);
    for (dg_index i = 0; i < size; i++)
        vectors[i] = u->values[i];
    assert_ptr_equal(dg_mesh_communicator(dg_space_mesh(dg_matrix_space(jacobian))), c->communicator);
    dg_matrix_apply(jacobian, vectors, vectors + 2 * size);
    dg_matrix_transpose(jacobian, error);
    dg_matrix_apply(jacobian, vectors, vectors + 3 * size);
    dg_matrix_destroy(jacobian);
    dg_assembler_destroy(assembler);
    dg_solution_destroy(u);
    dg_mesh_destroy(mesh);
    return vectors;
}

TEST(residuals_and_jacobians_are_those_of_one_rank)
{
    static const char *const meshes[] = {
        "cell='triangle' cells='3' periodic='x'", "cell='quadrilateral' cells='1'",
        "cell='quadrilateral' cells='3' mapping='[x + y^2 / 5, y + x * y / 5]'",
        "cell='prism' cells='2' periodic='z'"};
    for (int m = 0; m < DG_COUNT(meshes); m++) {
        dg_error error = {0};
        dg_space *spaces[2];
        double *vectors[2];
        for (int i = 0; i < 2; i++) {
            dg_case *c = case_from(
                &(dg_case_options){.communicator = i ? world() : NULL}, &error,
                "<mesh %s/><field/><operator type='poisson' diffusion='2 + u' scheme='br2'/>"
                "<operator type='hyperbolic' flux='u^2 * grad(x + 2 * y)'/><initial value='sin(3 * x + y)'/>"
                "<boundary where='y &lt; 0.01' type='dirichlet' value='x'/><boundary type='neumann'/>",
                meshes[m]);
            assert_ok(&error);
            vectors[i] = linearise(c, &spaces[i], &error);
            dg_case_destroy(c);
        }
        assert_ok(&error);
        assert_int_equal(dg_space_total_size(spaces[1]), dg_space_size(spaces[0]));
        for (int k = 0; k < 4; k++)
            assert_same_vector(spaces[1], vectors[1] + k * dg_space_size(spaces[1]), spaces[0],
                               vectors[0] + k * dg_space_size(spaces[0]));
        for (int i = 0; i < 2; i++) {
            dg_space_destroy(spaces[i]);
            free(vectors[i]);
        }
    }
}

/* A program that differs from one for a single process only in the communicator. */
static double solve_on(dg_communicator *communicator, dg_linear_solver *solver, dg_error *error)
{
    static const double coordinates[] = {0, 0, 1, 0, 2, 0, 0, 1, 1, 1, 2, 1};
    const dg_elements cells[] = {{DG_QUADRILATERAL, 1, .nodes = (const int[]){0, 1, 4, 3}},
                                 {DG_TRIANGLE, 2, .nodes = (const int[]){1, 2, 5, 1, 5, 4}}};
    dg_mesh *meshes[5] = {
        dg_mesh_create(&(dg_mesh_arrays){2, 6, coordinates, 2, cells, .communicator = communicator}, error)};
    meshes[1] = dg_mesh_periodic(meshes[0], (const double[]){0, 1}, error);
    for (int i = 2; i < DG_COUNT(meshes); i++)
        meshes[i] = dg_mesh_refine(meshes[i - 1], NULL, error);
    dg_problem *problem =
        dg_problem_create(dg_poisson_create((dg_function){.constant = 1}, NULL, error), error);
    dg_problem_add_bc(problem, 0, NULL, dg_dirichlet_create((dg_function){.of_position = wave}, error),
                      error);
    dg_space *space = dg_space_create(meshes[4], 1, &(dg_field){.degree = 2}, error);
    dg_solution *u = dg_solution_create(space, error);
    dg_solve(problem, u, &(dg_solver_options){.linear_solver = solver}, NULL, error);
    double at_corner = 0; /* where several cells meet */
    dg_solution_probe(u, 0, (dg_function){0}, (const double[]){1, 0.5}, 1, &at_corner, error);
    const double norm = dg_solution_errors(u, 0, (dg_function){0}, error).h1;
    dg_solution_destroy(u);
    dg_space_destroy(space);
    dg_problem_destroy(problem);
    for (int i = 0; i < DG_COUNT(meshes); i++)
        dg_mesh_destroy(meshes[i]);
    return norm + at_corner;
}

TEST(each_solver_serves_any_communicator)
{
    dg_error error = {0};
    MPI_Comm half = MPI_COMM_NULL;
    dg_communicator *all = world();
    MPI_Comm_split(MPI_COMM_WORLD, dg_rank(all) % 2, 0, &half);
    dg_communicator *some = dg_communicator_create(MPI_Comm_c2f(half), &error);
    MPI_Comm_free(&half);
    const double expected = solve_on(NULL, NULL, &error);
    dg_linear_solver *solvers[] = {NULL, dg_umfpack_create(&error), dg_gmres_create(&error),
                                   dg_petsc_create(NULL, &error),
                                   dg_petsc_create("-ksp_type cg -pc_type " DG_PETSC_AMG, &error)};
    for (int i = 0; i < DG_COUNT(solvers); i++) {
        assert_near(solve_on(all, solvers[i], &error), expected, 1e-10);
        assert_near(solve_on(some, solvers[i], &error), expected, 1e-10);
        assert_near(solve_on(NULL, solvers[i], &error), expected, 1e-10);
        assert_true(i < 2 || solvers[i]->iterations > 0);
        dg_linear_solver_destroy(solvers[i]);
    }
    assert_ok(&error);
    dg_communicator_destroy(some);
}

/* Cell i is on rod i % 4, and periodicity joins the end of rod 1 to the start of rod 3. */
TEST(components_are_numbered_by_their_least_cell)
{
    enum { RODS = 4, CELLS = 10 * RODS };
    const double starts[RODS] = {0, 100, 300, 700};
    double coordinates[CELLS + RODS];
    int nodes[CELLS][2];
    for (int i = 0; i < CELLS + RODS; i++) {
        const int along = i / RODS;
        coordinates[i] = starts[i % RODS] + along;
    }
    for (int i = 0; i < 2 * CELLS; i++)
        nodes[i / 2][i % 2] = i / 2 + i % 2 * RODS;
    for (int shared = 0; shared < 2; shared++) {
        dg_error error = {0};
        dg_mesh *rods = dg_mesh_create(&(dg_mesh_arrays){1, CELLS + RODS, coordinates, 1,
                                                         &(dg_elements){DG_LINE, CELLS, .nodes = nodes[0]},
                                                         .communicator = shared ? world() : NULL},
                                       &error);
        dg_mesh *mesh = dg_mesh_periodic(rods, (const double[]){590}, &error);
        int count = 0, *components = dg_mesh_components(mesh, NULL, &count, &error);
        assert_ok(&error);
        assert_int_equal(count, 3);
        for (int cell = 0; cell < dg_cells_and_ghosts(mesh); cell++)
            assert_int_equal(components[cell], ((const int[]){0, 1, 2, 1})[mesh->cells[cell].id % RODS]);
        free(components);
        if (dg_rank(mesh->communicator) == 0)
            dg_fail(&error, DG_BAD_INPUT, "earlier");
        assert_null(dg_mesh_components(mesh, NULL, &count, &error));
        assert_fails(&error, DG_BAD_INPUT, "earlier");
        dg_mesh_destroy(rods);
        dg_mesh_destroy(mesh);
    }
}

TEST(each_solver_refuses_calls_out_of_turn_and_then_serves_again)
{
    dg_error error = {0};
    dg_case *c = case_from(&(dg_case_options){.communicator = world()}, &error,
                           "<mesh cell='line' cells='6'/><field/><operator type='poisson'/>"
                           "<boundary type='dirichlet' value='0'/>");
    assert_ok(&error);
    dg_assembler *assembler = dg_assembler_create(c->problem, c->solution->space, &error);
    dg_matrix *matrix = dg_matrix_create(c->solution->space, &error);
    dg_assemble_jacobian(assembler, 0, c->solution->values, matrix, &error);
    const dg_linear_system system = {c->solution->values, c->solution->values, .tolerance = 1e-10};
    const double expected = solve_on(NULL, NULL, &error);
    dg_linear_solver *solvers[] = {dg_umfpack_create(&error), dg_gmres_create(&error),
                                   dg_auto_solver_create(&error), dg_petsc_create(NULL, &error)};
    for (int i = 0; i < DG_COUNT(solvers); i++) {
        dg_linear_solver *solver = solvers[i];
        const dg_linear_solver_vtable *vtable = solver->vtable;
        assert_int_equal(vtable->solve(solver, &system, &error), DG_BAD_INPUT);
        assert_fails(&error, DG_BAD_INPUT, "needs a successful setup");
        dg_fail(&error, DG_INTERRUPTED, "earlier");
        assert_int_equal(vtable->setup(solver, matrix, false, &error), DG_INTERRUPTED);
        assert_int_equal(vtable->solve(solver, &system, &error), DG_INTERRUPTED);
        assert_fails(&error, DG_INTERRUPTED, "earlier");
        assert_int_equal(vtable->setup(solver, matrix, false, &error), DG_OK);
        vtable->solve(solver, NULL, &error);
        assert_fails(&error, DG_BAD_INPUT, "given NULL");
        vtable->setup(solver, NULL, false, &error);
        assert_fails(&error, DG_BAD_INPUT, "given NULL");
        vtable->solve(solver, &system, &error);
        assert_fails(&error, DG_BAD_INPUT, "needs a successful setup");
        assert_near(solve_on(world(), solver, &error), expected, 1e-10);
        dg_linear_solver_destroy(solver);
    }
    assert_ok(&error);
    dg_matrix_destroy(matrix);
    dg_assembler_destroy(assembler);
    dg_case_destroy(c);
}

static void to_ring(const double *from, double *to, void *data)
{
    const double angle = *(const double *)data * from[1];
    to[0] = (1 + from[0]) * cos(angle);
    to[1] = (1 + from[0]) * sin(angle);
    to[2] = from[2];
}

static dg_mesh *ring(dg_box box, double turn, dg_error *error)
{
    dg_mesh *straight = dg_mesh_box(&box, error), *mesh = dg_mesh_curve(straight, 1, to_ring, &turn, error);
    dg_mesh_destroy(straight);
    return mesh;
}

/* The faceting, the place of contact, and the cells of points around the outer wall. */
static void survey(const dg_mesh *mesh, double results[24])
{
    dg_error error = {0};
    bool *faces = dg_allocate(mesh->faces.count, sizeof *faces, &error);
    for (int i = 0; i < mesh->faces.count; i++)
        faces[i] = mesh->faces.items[i].tag == 3;
    results[0] = dg_mesh_faceting(mesh, &error);
    assert_true(dg_mesh_find_contact(mesh, faces, results + 1, &error));
    for (int i = 4; i < 24; i++) {
        dg_location at;
        dg_mesh_locate(mesh, NULL, 1, (const double[]){2 * cos(i), 2 * sin(i), 0.4}, &at, &error);
        assert_int_equal(dg_total(mesh->communicator, at.cell >= 0, &(dg_error){0}), 1);
        results[i] =
            dg_reduced(mesh->communicator, DG_SUM,
                       at.cell < 0 ? 0 : (double)mesh->cells[at.cell].id + at.point[1], &(dg_error){0});
        assert_int_equal(dg_mesh_locate(mesh, NULL, 1, (const double[]){2.3 * cos(i), 2.3 * sin(i), 0.4}, &at,
                                        &(dg_error){0}),
                         DG_BAD_INPUT);
    }
    assert_ok(&error);
    if (dg_rank(mesh->communicator) == 0)
        dg_fail(&error, DG_BAD_INPUT, "earlier");
    assert_false(dg_mesh_find_contact(mesh, faces, (double[3]){0}, &error));
    assert_fails(&error, DG_BAD_INPUT, "earlier");
    free(faces);
}

TEST(the_surface_is_that_of_one_rank)
{
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PYRAMID; type++) {
        double results[2][24];
        for (int i = 0; i < 2; i++) {
            dg_error error = {0};
            dg_mesh *coarse =
                ring((dg_box){type, {2, 15, 2}, .upper = {1, 1, 1}, .communicator = i ? world() : NULL},
                     2 * M_PI, &error);
            dg_mesh *mesh = refined(coarse, 0, &error);
            assert_ok(&error);
            survey(mesh, results[i]);
            dg_mesh_destroy(coarse);
            dg_mesh_destroy(mesh);
        }
        for (int k = 0; k < 24; k++)
            assert_near(results[1][k], results[0][k], 1e-12);
    }
}

TEST(a_periodic_sector_turns_vectors_between_ranks)
{
    dg_error error = {0};
    dg_case *sector = case_from(
        &(dg_case_options){.communicator = world()}, &error,
        "<mesh cell='triangle' cells='[2, 9]' lower='[1, 0]' upper='[2, 1]' periodic='y' mapping='x * "
        "[cos(y), sin(y)]'/>"
        "<field size='2' degree='2'/><operator type='poisson'/><let name='w' value='[x - 2 * y, y + 2 * x]'/>"
        "<boundary type='dirichlet' value='w'/><exact value='w'/>");
    dg_case_run(sector, NULL, &error);
    assert_ok(&error);
    assert_below(take_errors(sector).l2, 1e-11);
}

TEST(one_rank_alone_may_have_curved_cells)
{
    dg_error error = {0};
    dg_case *strip = case_from(&(dg_case_options){.communicator = world()}, &error,
                               "<mesh cell='quadrilateral' cells='[12, 1]' upper='[12, 1]' degree='1' "
                               "mapping='[x, y * max(1, x - 10)]'/>"
                               "<field/><operator type='poisson' scheme='br2'/><boundary type='dirichlet' "
                               "value='x - y'/><exact value='x - y'/>");
    dg_case_run(strip, NULL, &error);
    assert_ok(&error);
    assert_below(take_errors(strip).l2, 1e-11);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(boxes_and_their_refinements_are_those_of_one_rank),
        cmocka_unit_test(residuals_and_jacobians_are_those_of_one_rank),
        cmocka_unit_test(each_solver_serves_any_communicator),
        cmocka_unit_test(components_are_numbered_by_their_least_cell),
        cmocka_unit_test(each_solver_refuses_calls_out_of_turn_and_then_serves_again),
        cmocka_unit_test(the_surface_is_that_of_one_rank),
        cmocka_unit_test(a_periodic_sector_turns_vectors_between_ranks),
        cmocka_unit_test(one_rank_alone_may_have_curved_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
