#include "support/support.h"

#include <string.h>

#define MESH "<mesh cell='triangle' cells='2'/><field/>\n"
#define POISSON MESH "<operator type='poisson'/><boundary type='dirichlet' value='0'/>\n"

TEST(bad_input_names_the_line_and_the_cause)
{
    static const char *const cases[][2] = {
        {MESH "<operator type='poisson'>", "case.xml:4: malformed XML"},
        {POISSON "<sorce value='1'/>", "case.xml:4: <sorce>: unknown element; did you mean 'source'?"},
        {MESH "<operator\n difusion='1'\n type='poisson'/>",
         "case.xml:4: difusion: unknown attribute of <operator>; did you mean 'diffusion'?"},
        {MESH "<operator type='poison'/>",
         "case.xml:3: type: unknown operator 'poison'; did you mean 'poisson'?"},
        {MESH "<operator type='poisson' scheme='ipg'/>", "unknown viscous scheme 'ipg'"},
        {MESH "<operator type='elliptic'/>", "case.xml:3: <operator>: the attribute 'flux' is missing"},
        {MESH "<operator type='euler'/>",
         "case.xml:3: <operator>: a gas in 2D needs a field of size 4, not 1"},
        {MESH "<operator type='poisson' penalty='-1'/>",
         "case.xml:3: penalty: this is -1, but must be positive"},
        {MESH "<operator type='poisson' penalty='x'/>", "cannot depend on the position"},
        {MESH "<operator type='hyperbolic' flux='grad(u)'/>", "cannot depend on the gradient"},
        {MESH "<operator type='advection' velocity='[1, 1]' numerical-flux='roe'/>", "roe is for a gas"},
        {MESH "<operator type='elliptic' flux='u'/><boundary type='neumann'/>",
         "case.xml:3: flux: the viscous flux is a scalar, but must be a vector of 2"},
        {MESH "<operator type='poisson'/>\n<boundary type='dirichlet' value='[1, 2]'/>",
         "case.xml:4: value: the boundary state is a vector of 2"},
        {MESH "<operator type='poisson'/>\n<boundary on='xmin' type='neumann'/>",
         "case.xml:4: <boundary>: the boundary face at (0.25, 0), on 'ymin', has no condition for u"},
        {POISSON "<boundary on='xmn' type='neumann'/>",
         "case.xml:4: on: the mesh has no boundary 'xmn'; did you mean 'xmin'?"},
        {POISSON "<boundary where='x > 2' type='neumann'/>", "holds at the centre of no boundary face"},
        {POISSON "<boundary type='neumann'/>", "an earlier condition takes the rest"},
        {POISSON "<source value='[1, 2]'/>", "case.xml:4: value: the source is a vector of 2"},
        {POISSON "<source manufactured='true'/>", "needs an <exact>"},
        {POISSON "<exact value='[x, y]'/>", "case.xml:4: value: the exact solution is a vector of 2"},
        {POISSON "<initial value='log(-x)'/>", "case.xml:4: value: the projected function is NaN"},
        {POISSON "<functional name='J' value='grad(u)'/>",
         "case.xml:4: value: the integrand is a vector of 2"},
        {POISSON "<probe name='p' at='[3, 0]'/>", "case.xml:4: at: the point (3, 0) is outside the mesh"},
        {POISSON "<let name='x' value='1'/>", "belongs to the expression language"},
        {POISSON "<let name='a' value='b'/><let name='b' value='a'/>", "unknown name 'b'"},
        {POISSON "<let name='u' value='1'/>", "defined already"},
        {POISSON "<mesh cell='line'/>", "case.xml:4: <mesh>: a case can have only one"},
        {POISSON "<source>1</source>", "case.xml:4: stray text '1'"},
        {POISSON "<field name='v'/>", "the attribute 'field' is missing"},
        {"<mesh cell='line' cells='2.5'/><field/>", "case.xml:2: cells: 2.5 is not a whole number"},
        {"<mesh file='absent.msh'/><field/>", "case.xml:2: file: absent.msh: cannot read"},
        {"<mesh cell='line' cells='2'/><field degree='11'/>", "from 0 to 10"},
        {MESH, "the case has no <operator>"},
    };
    for (int i = 0; i < DG_COUNT(cases); i++) {
        dg_error error = {0};
        dg_case *c = case_from(NULL, &error, "%s", cases[i][0]);
        dg_case_run(c, NULL, &error);
        assert_fails(&error, DG_BAD_INPUT, cases[i][1]);
        dg_case_destroy(c);
    }
}

TEST(entities_are_never_defined)
{
    char text[] = "<!DOCTYPE case [<!ENTITY secret SYSTEM 'LICENSE'>]>\n<case name='&secret;'/>";
    dg_error error = {0};
    assert_null(
        dg_case_parse("case.xml", (dg_bytes){text, strlen(text)}, NULL, (dg_case_variant){0}, &error));
    assert_fails(&error, DG_BAD_INPUT, "case.xml:1: a case file cannot have a DOCTYPE");
}

static dg_case *with_settings(int count, const char *const *settings, dg_error *error)
{
    return case_from(
        &(dg_case_options){count, .settings = settings}, error,
        "<let name='f' value='1'/><mesh cell='line' cells='2'/><field/><operator type='poisson'/>"
        "<source value='f'/><boundary type='dirichlet' value='0'/><probe name='middle' at='0.5'/>");
}

TEST(settings_override_lets_and_attributes)
{
    dg_error error = {0};
    const char *const settings[] = {"f = 2 * 3", "poisson.diffusion=2", "field.degree=2",
                                    "quadrature.degree=7", "middle.at=0.25"};
    dg_case *c = with_settings(DG_COUNT(settings), settings, &error);
    dg_case_run(c, NULL, &error);
    assert_ok(&error);
    assert_int_equal(c->problem->quadrature_degree, 7);
    assert_near(take_value(c, "middle"), 1.5 * 0.25 * 0.75, 1e-13);

    static const char *const wrong[][2] = {
        {"g=1", "--set g: the case has no let 'g'"},
        {"poison.penalty=1", "did you mean 'poisson'?"},
        {"mesh.cellss=4", "--set mesh.cellss: unknown attribute of <mesh>; did you mean 'cells'?"},
        {"f", "expected KEY=VALUE"}};
    for (int i = 0; i < DG_COUNT(wrong); i++) {
        assert_null(with_settings(1, wrong[i], &error));
        assert_fails(&error, DG_BAD_INPUT, wrong[i][1]);
    }
}

TEST(the_first_matching_condition_wins_and_the_rest_come_last)
{
    const dg_norms errors =
        take_errors(solved_case("<mesh cell='line' cells='2'/><field/><operator type='poisson'/><exact "
                                "value='1 + x'/><boundary type='dirichlet' value='2'/>"
                                "<boundary where='x &lt; 0.5' type='dirichlet' value='1'/><boundary "
                                "on='xmin' type='dirichlet' value='7'/>"));
    assert_below(errors.l2, 1e-13);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_input_names_the_line_and_the_cause),
        cmocka_unit_test(entities_are_never_defined),
        cmocka_unit_test(settings_override_lets_and_attributes),
        cmocka_unit_test(the_first_matching_condition_wins_and_the_rest_come_last),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
