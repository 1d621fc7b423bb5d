#include "support/support.h"

/* Both sides of each face must map a point of it to the same place, or to one a period of 1 away. */
static void check_faces(const dg_mesh *mesh)
{
    const double on_face[3] = {0.2, 0.3, 0};
    for (const dg_mesh_face *face = mesh->faces.items; face < mesh->faces.items + mesh->faces.count; face++) {
        double x[2][3], point[3];
        for (int side = 0; side < 2 && !dg_on_boundary(face); side++) {
            dg_place(dg_mesh_placement(mesh, face->placements[side]), on_face, point);
            assert_near(dg_reference_excess(mesh->cells[face->cells[side]].type, point), 0, 1e-15);
            dg_cell_map(mesh, face->cells[side], point, x[side], NULL);
        }
        if (dg_on_boundary(face))
            continue;
        assert_near(fabs(x[0][0] - x[1][0]) + fabs(x[0][1] - x[1][1]) + fabs(x[0][2] - x[1][2]),
                    face->periodic, 1e-13);
        assert_in_range(mesh->cells[face->cells[0]].level - mesh->cells[face->cells[1]].level + 1, 0, 2);
    }
}

static double boundary_measure(const dg_mesh *mesh, const char *on)
{
    dg_error error = {0};
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 0}, &error);
    dg_solution *zero = dg_solution_create(space, &error);
    const double measure = dg_integrate(
        &(dg_functional){{.constant = 1}, DG_BOUNDARY_INTEGRAL, .over.on = on}, NULL, zero, &error);
    assert_ok(&error);
    dg_solution_destroy(zero);
    dg_space_destroy(space);
    return measure;
}

TEST(boxes_have_their_measure_and_sides)
{
    dg_error error = {0};
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        const int dim = dg_references[type].dim;
        dg_mesh *mesh = dg_mesh_box(&(dg_box){type, {2, 3, 1}, {-1, 0, 1}, .upper = {1, 3, 6}}, &error);
        assert_ok(&error);
        assert_near(dg_mesh_measure(mesh), dim == 1 ? 2 : dim == 2 ? 6 : 30, 1e-13);
        assert_near(boundary_measure(mesh, "xmax"), dim == 1 ? 1 : dim == 2 ? 3 : 15, 1e-13);
        check_faces(mesh);
        dg_mesh_destroy(mesh);
    }
}

TEST(a_periodic_box_may_be_one_or_two_cells_wide)
{
    dg_error error = {0};
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++)
        for (int cells = 1; cells <= 2; cells++) {
            const int dim = dg_references[type].dim;
            dg_mesh *mesh =
                dg_mesh_box(&(dg_box){type, {cells}, .upper = {1, 1, 1}, {true, dim > 1, dim > 2}}, &error);
            assert_ok(&error);
            assert_near(dg_mesh_measure(mesh), 1, 1e-14);
            assert_int_equal(2 * mesh->faces.count, mesh->cell_count * dg_references[type].face_count);
            check_faces(mesh);
            dg_mesh_destroy(mesh);
        }
}

TEST(random_refinement_keeps_curves_tags_and_periodicity)
{
    dg_error error = {0};
    uint64_t seed = 1;
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        const int dim = dg_references[type].dim;
        dg_mesh *curved = test_mesh(type, 2, 3),
                *mesh = dg_mesh_periodic(curved, (const double[]){dim == 1, dim > 1, 0}, &error);
        for (int level = 0; level < 3; level++) {
            bool *marked = dg_allocate(mesh->cell_count, sizeof *marked, &error);
            for (int i = 0; i < mesh->cell_count; i++)
                marked[i] = i == 0 || random_between(&seed, 0, 1) < 0.1;
            dg_mesh *fine = dg_mesh_refine(mesh, marked, &error);
            assert_ok(&error);
            assert_true(fine->cell_count > mesh->cell_count);
            free(marked);
            dg_mesh_destroy(mesh);
            mesh = fine;
        }
        check_faces(mesh);
        assert_near(dg_mesh_measure(mesh), 1, 1e-13);
        assert_near(boundary_measure(mesh, NULL), 2 * dim - 2, 1e-13);
        if (dim > 1)
            assert_near(boundary_measure(mesh, "xmin"), 1, 1e-13);
        dg_mesh_destroy(mesh);
        dg_mesh_destroy(curved);
    }
}

TEST(refining_a_box_gives_the_finer_box)
{
    const char *format =
        "<mesh cell='%s' cells='%d' refine='%d'/><field degree='1'/><operator type='poisson'/>"
        "<source value='1 + x * y'/><boundary type='dirichlet' value='0'/><functional name='J' value='u'/>";
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PRISM;
         type++) /* Pyramids get tetrahedra between them. */
        assert_near(take_value(solved_case(format, dg_references[type].name, 1, 2), "J"),
                    take_value(solved_case(format, dg_references[type].name, 4, 0), "J"), 1e-12);
}

static dg_mesh *from_arrays(dg_cell_type type, int count, const int *nodes, dg_error *error)
{
    static const double coordinates[][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {2, 0}, {0.6, 0.2}};
    const dg_elements cells = {type, count, .nodes = nodes};
    return dg_mesh_create(&(dg_mesh_arrays){2, 6, coordinates[0], 1, .blocks = &cells}, error);
}

TEST(arrays_give_a_mixed_mesh_with_tags)
{
    dg_error error = {0};
    const double coordinates[] = {0, 0, 1, 0, 1, 1, 0, 1, 2, 0};
    const dg_elements blocks[] = {{DG_QUADRILATERAL, 1, .nodes = (const int[]){0, 3, 2, 1}},
                                  {DG_TRIANGLE, 1, .nodes = (const int[]){1, 4, 2}},
                                  {DG_LINE, 1, (const int[]){2, 4}, .tags = (const int[]){7}}};
    dg_mesh *mesh = dg_mesh_create(
        &(dg_mesh_arrays){2, 5, coordinates, 3, blocks, 1, .names = &(dg_tag_name){"the slope", 7, true}},
        &error);
    assert_ok(&error);
    assert_near(dg_mesh_measure(mesh), 1.5, 1e-15);
    assert_near(boundary_measure(mesh, "the slope"), sqrt(2), 1e-15);
    assert_near(boundary_measure(mesh, " 7 "), sqrt(2), 1e-15);
    check_faces(mesh);
    dg_mesh_destroy(mesh);
}

TEST(bad_cells_are_refused_by_name)
{
    dg_error error = {0};
    assert_null(from_arrays(DG_QUADRILATERAL, 1, (const int[]){0, 4, 3, 2}, &error));
    assert_fails(&error, DG_BAD_INPUT, "is tangled");
    assert_null(from_arrays(DG_TRIANGLE, 1, (const int[]){0, 1, 4}, &error));
    assert_fails(&error, DG_BAD_INPUT, "triangle 0 near (1, 0) is flat");
    assert_null(from_arrays(DG_TRIANGLE, 2, (const int[]){0, 1, 2, 0, 1, 5}, &error));
    assert_fails(&error, DG_BAD_INPUT, "overlaps a neighbour");
    assert_null(from_arrays(DG_TRIANGLE, 3, (const int[]){0, 1, 2, 0, 2, 3, 0, 2, 4}, &error));
    assert_fails(&error, DG_BAD_INPUT, "share one face");
    assert_null(from_arrays(DG_TRIANGLE, 1, (const int[]){0, 1, 6}, &error));
    assert_fails(&error, DG_BAD_INPUT, "has node 6");
    assert_null(dg_mesh_box(&(dg_box){DG_HEXAHEDRON, {100000}, .upper = {1, 1, 1}}, &error));
    assert_fails(&error, DG_BAD_INPUT, "the limit is");
}

TEST(a_face_with_several_tags_is_in_each_group_and_a_name_wins_over_a_number)
{
    dg_error error = {0};
    const double coordinates[] = {0, 0, 4, 0, 0, 3};
    const dg_elements blocks[] = {{DG_TRIANGLE, 1, .nodes = (const int[]){0, 1, 2}},
                                  {DG_LINE, 7, (const int[]){0, 1, 1, 0, 0, 1, 1, 0, 1, 2, 2, 0, 0, 2},
                                   .tags = (const int[]){1, 5, 1, 6, -1, 2, 5}}};
    const dg_tag_name names[] = {{"2", 1, true}, {"1", 2, true}, {"legs", 5, true}};
    dg_mesh *mesh =
        dg_mesh_create(&(dg_mesh_arrays){2, 3, coordinates, 2, blocks, 3, .names = names}, &error);
    assert_ok(&error);
    const char *const words[] = {"2", "1", "01", "legs", "5", "6", "-1"};
    const double lengths[] = {4, 3, 4, 7, 7, 4, 5};
    for (int i = 0; i < DG_COUNT(words); i++)
        assert_near(boundary_measure(mesh, words[i]), lengths[i], 1e-14);
    dg_mesh_destroy(mesh);
}

/* By its data: a quarter turn, a stretch, a bulge between the corners, a full turn, and a wavy shear. */
static void distort(const double *from, double *to, void *data)
{
    const int kind = *(const int *)data;
    const double x = from[0], y = from[1], angle = (kind ? 2 : 0.5) * M_PI * y;
    const double images[][2] = {{(1 + x) * cos(angle), (1 + x) * sin(angle)},
                                {x * (1 + y), y},
                                {x, y + y * x * (1 - x) * (1 - 2 * x) / 9},
                                {(1 + x) * cos(angle), (1 + x) * sin(angle)},
                                {x + y, 2 * y + sin(3 * x) / 9}};
    to[0] = images[kind][0];
    to[1] = images[kind][1];
    to[2] = from[2];
}

TEST(the_sides_of_a_periodic_face_must_be_congruent)
{
    dg_error error = {0};
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PYRAMID; type++) {
        dg_mesh *box = dg_mesh_box(&(dg_box){type, {1, 24, 1}, .upper = {1, 1, 1}, {false, true}}, &error);
        bool marked[6 * 24] = {true};
        dg_mesh *hanging = dg_mesh_refine(box, marked, &error);
        for (int kind = 0; kind < 5; kind++) {
            dg_mesh_destroy(dg_mesh_curve(kind == 4 ? hanging : box, 3, distort, &kind, &error));
            const bool deforms = kind == 1 || kind == 2;
            assert_fails(&error, deforms ? DG_BAD_INPUT : DG_OK,
                         deforms ? "deforms the periodic faces at (" : "");
        }
        dg_mesh *cube = test_mesh(type, 1, 0), *bulging = dg_mesh_curve(cube, 3, distort, &(int){2}, &error);
        assert_null(dg_mesh_periodic(bulging, (const double[]){0, 1, 0}, &error));
        const bool keeps_centre = type != DG_TETRAHEDRON; /* of the face, by which its partner is sought */
        assert_fails(&error, DG_BAD_INPUT, keeps_centre ? "curved differently" : "carries no boundary face");
        dg_mesh_destroy(box);
        dg_mesh_destroy(hanging);
        dg_mesh_destroy(cube);
        dg_mesh_destroy(bulging);
    }
}

TEST(periodic_sides_are_joined_far_from_the_origin)
{
    dg_error error = {0};
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        const int dim = dg_references[type].dim;
        const dg_box box = {type,
                            {7},
                            {1e10, 2e10, 3e10},
                            {1e10 + 1, 2e10 + 1, 3e10 + 1},
                            .periodic = {true, dim > 1, dim > 2}};
        dg_mesh *mesh = dg_mesh_box(&box, &error);
        assert_ok(&error);
        assert_int_equal(2 * mesh->faces.count, mesh->cell_count * dg_references[type].face_count);
        dg_mesh_destroy(mesh);
    }
}

TEST(a_quadrilateral_may_have_two_sides_in_line_far_from_the_origin)
{
    dg_error error = {0};
    const double corners[4][2] = {{0, 0}, {1, 0}, {2, 0}, {1, 1}};
    for (int turn = 0; turn < 20; turn++) {
        double x[4][2];
        for (int i = 0; i < 4; i++) {
            x[i][0] = 1e8 + cos(turn) * corners[i][0] - sin(turn) * corners[i][1];
            x[i][1] = 1e8 + sin(turn) * corners[i][0] + cos(turn) * corners[i][1];
        }
        const dg_elements cell = {DG_QUADRILATERAL, 1, .nodes = (const int[]){0, 1, 2, 3}};
        dg_mesh *mesh = dg_mesh_create(&(dg_mesh_arrays){2, 4, x[0], 1, .blocks = &cell}, &error);
        assert_ok(&error);
        assert_near(dg_mesh_measure(mesh), 1, 1e-7);
        dg_mesh_destroy(mesh);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(boxes_have_their_measure_and_sides),
        cmocka_unit_test(a_periodic_box_may_be_one_or_two_cells_wide),
        cmocka_unit_test(random_refinement_keeps_curves_tags_and_periodicity),
        cmocka_unit_test(refining_a_box_gives_the_finer_box),
        cmocka_unit_test(arrays_give_a_mixed_mesh_with_tags),
        cmocka_unit_test(bad_cells_are_refused_by_name),
        cmocka_unit_test(a_face_with_several_tags_is_in_each_group_and_a_name_wins_over_a_number),
        cmocka_unit_test(the_sides_of_a_periodic_face_must_be_congruent),
        cmocka_unit_test(periodic_sides_are_joined_far_from_the_origin),
        cmocka_unit_test(a_quadrilateral_may_have_two_sides_in_line_far_from_the_origin),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
