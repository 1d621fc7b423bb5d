#include "support/matrix_free_checks.h"

static dg_communicator *world(void)
{
    return dg_world(&(dg_error){0});
}

TEST(products_and_their_transposes_are_those_of_the_blocks)
{
    for (int i = 0; i < DG_COUNT(trials); i++)
        check_products(&trials[i], world());
}

TEST(the_multigrid_needs_few_iterations)
{
    for (int i = 0; i < DG_COUNT(trials); i++)
        if (trials[i].most_iterations)
            assert_below(check_solve(&trials[i], world()), trials[i].most_iterations);
}

TEST(studies_give_what_the_direct_solver_gives_alone)
{
    check_studies(world());
}

TEST(the_automatic_solver_recovers_from_a_stall)
{
    check_fallback(world());
}

TEST(a_rank_may_have_no_cells)
{
    assert_near(
        value_by(
            "matrix-free",
            "<mesh cell='quadrilateral' cells='[2, 1]'/><field degree='2'/><operator type='poisson'/>"
            "<source value='-2'/><boundary type='dirichlet' value='x^2'/><functional name='J' value='u'/>",
            world()),
        1.0 / 3, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_and_their_transposes_are_those_of_the_blocks),
        cmocka_unit_test(the_multigrid_needs_few_iterations),
        cmocka_unit_test(studies_give_what_the_direct_solver_gives_alone),
        cmocka_unit_test(the_automatic_solver_recovers_from_a_stall),
        cmocka_unit_test(a_rank_may_have_no_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
