#include "support/support.h"

#include "case/build/load_data.h"
#include "core/data/data_table.h"
#include "io/csv.h"

#include <string.h>

static double curved(const double *x)
{
    return sin(x[0] + 0.3) * exp(x[1] / 2) + x[2] * x[2] * (1 + x[0]);
}

static double multilinear(const double *x)
{
    return (1 + 2 * x[0]) * (3 - x[1]) * (0.5 + x[2]) + x[1];
}

/* On uneven knots over the unit cube, with the rows in falling order. */
static dg_data_table *tabulate(double (*f)(const double *), int dim, int knots, dg_interpolation kind)
{
    const int count = (int)lround(pow(knots, dim));
    double *rows = calloc((size_t)count * 4, sizeof *rows), *next = rows;
    for (int row = count - 1; row >= 0; row--) {
        double x[3] = {0};
        for (int k = 0, rest = row; k < dim; k++, rest /= knots) {
            const double s = rest % knots / (knots - 1.0);
            *next++ = x[k] = s * (1 + s) / 2;
        }
        *next++ = f(x);
    }
    dg_error error = {0};
    dg_data_table *table = dg_data_table_create(dim, count, rows, kind, &error);
    assert_ok(&error);
    free(rows);
    return table;
}

static double worst_error(double (*f)(const double *), int dim, int knots, dg_interpolation kind)
{
    dg_data_table *table = tabulate(f, dim, knots, kind);
    uint64_t seed = 1;
    double worst = 0;
    for (int i = 0; i < 2000; i++) {
        double x[3] = {0}, held[3] = {0};
        for (int k = 0; k < dim; k++)
            held[k] = fmin(1, fmax(0, x[k] = random_between(&seed, -0.1, 1.1)));
        worst = fmax(worst, fabs(dg_data_table_value(table, x) - f(held)));
    }
    dg_data_table_destroy(table);
    return worst;
}

TEST(interpolants_have_their_orders_and_hold_their_ends)
{
    for (int dim = 1; dim <= 3; dim++)
        for (dg_interpolation kind = 0; kind <= DG_INTERPOLATE_SMOOTH; kind++) {
            assert_below(worst_error(multilinear, dim, 2, kind), 1e-14);
            assert_below(worst_error(multilinear, dim, 5, kind), 1e-13);
            const double order =
                log2(worst_error(curved, dim, 11, kind) / worst_error(curved, dim, 21, kind));
            assert_near(order, 2 + kind, 0.3);
        }
}

/* The derivative along the first `order` of these axes. */
static dg_dual derivative(const dg_data_table *table, const dg_points *at, dg_dual x, const int *axes,
                          int order)
{
    if (!order)
        return dg_data_table_evaluate(table, at, x);
    x = dg_variable(at, x);
    return dg_release(dg_partial(derivative(table, at, x, axes, order - 1), x, axes[order - 1]), x);
}

TEST(derivatives_of_every_order_match_differences)
{
    uint64_t seed = 2;
    for (int trial = 0; trial < 24; trial++) {
        const int dim = 1 + trial % 3;
        dg_data_table *table = tabulate(curved, dim, 4, trial % 2);
        dg_points at = begin_points(dim, &seed);
        const dg_dual x = random_dual(&at, dg_vector_shape(dim), -0.1, 1.1, &seed);
        int axes[4];
        for (int order = 0; order < 4; order++) {
            axes[order] = (int)random_between(&seed, 0, dim);
            const dg_dual step = dg_mul(1e-6, dg_entry(dg_identity(&at, dim), axes[order]));
            const dg_dual change = dg_sub(derivative(table, &at, dg_add(x, step), axes, order),
                                          derivative(table, &at, dg_sub(x, step), axes, order));
            assert_below(distance(&at, derivative(table, &at, x, axes, order + 1), dg_div(change, 2e-6)),
                         1e-6);
        }
        end_points(&at);
        dg_data_table_destroy(table);
    }
}

TEST(a_smooth_table_has_no_kinks_and_keeps_monotone_data_so)
{
    uint64_t seed = 3;
    for (int trial = 0; trial < 100; trial++) {
        const double sign = trial % 2 ? 1 : -1;
        double rows[8][2] = {{0}};
        for (int i = 1; i < 8; i++) {
            rows[i][0] = rows[i - 1][0] + random_between(&seed, 0.05, 1);
            rows[i][1] = rows[i - 1][1] + sign * pow(fmax(0, random_between(&seed, -0.3, 1)), 4);
        }
        dg_error error = {0};
        dg_data_table *table = dg_data_table_create(1, 8, *rows, DG_INTERPOLATE_SMOOTH, &error);
        for (int i = 0; i < 1000; i++) {
            const double x[2] = {i * rows[7][0] / 1000, (i + 1) * rows[7][0] / 1000};
            assert_true(sign * (dg_data_table_value(table, x + 1) - dg_data_table_value(table, x)) > -1e-15);
        }
        for (int i = 1; i < 7; i++) {
            const double x[2] = {rows[i][0] - 1e-8, rows[i][0] + 1e-8};
            assert_near(dg_data_table_value(table, x) + dg_data_table_value(table, x + 1), 2 * rows[i][1],
                        1e-11);
        }
        dg_data_table_destroy(table);
    }
}

static dg_data_table *parse(const char *text, dg_error *error)
{
    return dg_parse_csv("k.csv", (dg_bytes){(char *)text, strlen(text)}, DG_INTERPOLATE_LINEAR, error);
}

TEST(files_are_read_as_spreadsheets_save_them)
{
    static const char *const files[] = {
        "100,1.5\n1200,-2.25",
        "Steel 304, annealed; lot 7\nT,k\n\n1200, -2.25\n100, 1.5\n\n",
        "\xEF\xBB\xBF"
        "100;1,5\r\n1200;-2,25\r\n",
        "sep=;\rT [\xB0"
        "C];k\r100;1,500\r1200;-2,250\r",
        "T\tk\n100\t1,5\n1,2E+03\t-2,25\n",
        "T\tk\n100\t1.500\n1200\t-2.250\n",
        "\"T\n(\"\"K\"\")\",\"k, mean\"\n\"100\",\"1,5\"\n\"1200\",\"-2,25\"\n",
        ",,,,\n,Title,,,\n,T,,k,\n,K,,W/(m K),\n,100,,1.5,\n,,,,\n,1200,,-2.25,\n",
        "# T k\n  100   1.5\n# more\n 1.2e3  -2.25 \n",
        "Sample;12\nT;k\n100;1.5\n1200;\xE2\x88\x92"
        "2.25\n",
        "100,\t1.5\n1200,\t-2.25\n",
    };
    for (int i = 0; i < DG_COUNT(files); i++) {
        dg_error error = {0};
        dg_data_table *table = parse(files[i], &error);
        assert_ok(&error);
        assert_int_equal(table->node_count, 2);
        assert_near(dg_data_table_value(table, &(double){650}), -0.375, 1e-15);
        dg_data_table_destroy(table);
    }
}

TEST(what_is_wrong_or_ambiguous_is_named_with_its_line)
{
    static const char *const files[][2] = {
        {"", "k.csv:1: no row has two numbers"},
        {"T,k\n1,2\n", "k.csv:2: argument 1 is 1 in every row"},
        {"T,k\n1,2\n2,3\n1,4\n", "k.csv:4: line 2 has a value at (1) already"},
        {"0,0,1\n0,1,1\n1,1,1\n",
         "k.csv:3: the grid has a hole beside this row: there is no value at (1, 0)"},
        {"0,0,1\n0,1,1\n1,0,1\n", "there is no value at (1, 1)"},
        {"800,2\n\"1,200\",3\n", "k.csv:2: the ',' in '1,200' may be"},
        {"800,2.5\n\"1,200\",3\n", "k.csv:2: '1,200' and '2.5' in line 1 mix"},
        {"800,2\n1,200,3\n", "k.csv:2: line 1 has 2 numbers, and this one 3"},
        {"800;2\n1.200;3\n", "k.csv:2: the '.' in '1.200' may be"},
        {"800\t2\n1.200\t3\n", "k.csv:2: the '.' in '1.200' may be"},
        {"800;2\n1.200,5;3\n", "k.csv:2: '1.200,5' seems to have a thousands separator"},
        {"1\xC2\xA0"
         "200;3\n800;2\n",
         "thousands separator"},
        {"T,k\n2O,1\n30,2\n40,3\n", "k.csv:2: this line is neither"},
        {"T,k\n20,\n30,2\n40,3\n", "k.csv:2: this line is neither"},
        {"20;1\n30\t2\n40\t3\n", "k.csv:1: this line is neither"},
        {"1,2\n#N/A,3\n4,5\n", "k.csv:2: '#N/A' in column 1 is not a number"},
        {"1,2\n2,nan\n", "k.csv:2: 'nan' in column 2"},
        {"1,2\n2,1e999\n", "not a finite number"},
        {"1;2,5;a\n2;3,5;b\n", "k.csv:1: 'a' in column 3"},
        {"1,2,\n2,,3\n", "k.csv:2: the numbers are in other columns"},
        {"1,2,3,4,5\n", "k.csv:1: this row has 5 numbers"},
        {"PK\3\4..", "k.csv: this is a workbook"},
    };
    for (int i = 0; i < DG_COUNT(files); i++) {
        dg_error error = {0};
        assert_null(parse(files[i][0], &error));
        assert_fails(&error, DG_BAD_INPUT, files[i][1]);
    }
}

static dg_dual conductivity(const dg_points *at, dg_dual u, dg_dual grad_u, void *table)
{
    (void)grad_u;
    return dg_data_table_evaluate(table, at, u);
}

static void keep(const char *notice, void *text)
{
    dg_append(text, 1024, "%s", notice);
}

TEST(a_review_sees_only_the_solution)
{
    dg_error error = {0};
    dg_data_table *table = dg_data_table_create(1, 2, (const double[]){300, 1, 400, 2}, 0, &error);
    dg_case *constant = case_from(
        NULL, &error, "<mesh cell='line' cells='2' periodic='x'/><field/><operator type='poisson'/>");
    dg_problem *problem =
        dg_problem_create(dg_source_create((dg_function){conductivity, .data = table}, &error), &error);
    for (int value = 450; value > 300; value -= 100) {
        char notices[1024] = "";
        dg_solution_project(dg_case_solution(constant), 0, (dg_function){.constant = value}, &error);
        dg_data_table_review(table, problem, dg_case_solution(constant), keep, notices, &error);
        assert_ok(&error);
        assert_true(value > 400 ? strstr(notices, "from 300 to 400, but goes up to 450.") != NULL
                                : !*notices);
    }
    dg_problem_destroy(problem);
    dg_case_destroy(constant);
    dg_data_table_destroy(table);
}

static dg_dual seven(const dg_points *at, const dg_dual *arguments, void *data)
{
    (void)at, (void)arguments, (void)data;
    return dg_number(7);
}

TEST(a_case_knows_what_a_table_uses_and_keeps_its_own_names)
{
    dg_error error = {0};
    const dg_case_options options = {.function_count = 1,
                                     .functions = &(dg_named_function){"random", 0, .call = seven}};
    dg_case *c =
        case_from(&options, &error,
                  "<table name='k' file='test/fuzz/seeds/csv/sheet.csv'/><let name='k' value='k(u)'/>"
                  "<let name='random' value='2'/><mesh cell='line' cells='k(300)'/><field/>"
                  "<operator type='poisson'/><boundary type='dirichlet' value='0'/>"
                  "<functional name='J' value='random * random()'/>");
    assert_ok(&error);
    const dg_node *k = dg_program_lookup(&c->program, (dg_word){"k", 1});
    assert_int_equal(k->uses, DG_USES_FIELD);
    assert_int_equal(c->solution->space->mesh->cell_count, 15);
    assert_near(take_value(c, "J"), 14, 1e-13);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(interpolants_have_their_orders_and_hold_their_ends),
        cmocka_unit_test(derivatives_of_every_order_match_differences),
        cmocka_unit_test(a_smooth_table_has_no_kinks_and_keeps_monotone_data_so),
        cmocka_unit_test(files_are_read_as_spreadsheets_save_them),
        cmocka_unit_test(what_is_wrong_or_ambiguous_is_named_with_its_line),
        cmocka_unit_test(a_review_sees_only_the_solution),
        cmocka_unit_test(a_case_knows_what_a_table_uses_and_keeps_its_own_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
