/* Mistakes in calls to the library. */
#include "support/support.h"

#define assert_refused(call) ((void)(call), assert_fails(&error, DG_BAD_INPUT, ""))

TEST(null_is_refused)
{
    dg_error error = {0};
    dg_solution *none = NULL;
    assert_refused(dg_solve(NULL, NULL, NULL, NULL, &error));
    assert_refused(dg_march(NULL, NULL, NULL, NULL, &error));
    assert_refused(dg_adapt(NULL, &none, NULL, &error));
    assert_refused(dg_assembler_create(NULL, NULL, &error));
    assert_refused(dg_matrix_create(NULL, &error));
    assert_refused(dg_mesh_box(NULL, &error));
    assert_refused(dg_mesh_refine(NULL, NULL, &error));
    assert_refused(dg_mesh_curve(NULL, 2, NULL, NULL, &error));
    assert_refused(dg_case_run(NULL, NULL, &error));
    assert_refused(dg_write_vtu(NULL, NULL, NULL, &error));
    assert_refused(dg_integrate(NULL, NULL, NULL, &error));
    assert_refused(dg_problem_add_bc(NULL, 0, NULL, dg_slip_wall_create(&error), &error));
}

TEST(a_class_cannot_outgrow_its_lineage)
{
    static const dg_formulation_vtable empty = {0};
    dg_error error = {0};
    dg_formulation *self = dg_formulation_subclass(sizeof *self, &empty, &error);
    for (int i = 0; i < 5; i++)
        dg_formulation_inherit(self, &empty, &error);
    assert_ok(&error);
    assert_refused(dg_formulation_inherit(self, &empty, &error));
    dg_formulation_destroy(self);
}

TEST(a_part_bound_to_the_first_field_stays_there)
{
    dg_error error = {0};
    dg_mesh *mesh = test_mesh(DG_LINE, 1, 0);
    dg_space *space = dg_space_create(mesh, 2, (const dg_field[]){{.size = 1}, {.size = 1}}, &error);
    dg_formulation *parts[] = {dg_on_field(dg_source_create((dg_function){0}, &error), 0),
                               dg_source_create((dg_function){0}, &error)};
    dg_formulation *sum = dg_on_field(dg_sum_create(2, parts, &error), 1);
    dg_formulation_prepare(sum, space, &error);
    assert_ok(&error);
    assert_true(parts[0]->field == 0 && parts[1]->field == 1);
    dg_formulation_destroy(sum);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(null_is_refused),
        cmocka_unit_test(a_class_cannot_outgrow_its_lineage),
        cmocka_unit_test(a_part_bound_to_the_first_field_stays_there),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
