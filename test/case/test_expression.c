#include "support/support.h"

#include <string.h>

#define AROUND                                                                                          \
    "<mesh cell='triangle' cells='1'/><field size='2' degree='3'/><operator type='poisson'/><boundary " \
    "type='neumann'/><initial value='[x^2 * y, x - y^3]'/>"

static dg_case *with_probe(const char *expression, dg_error *error)
{
    const char *setting = expression, *settings[1];
    char text[4096];
    dg_format(text, sizeof text, "probe.value=%s", setting);
    settings[0] = text;
    return case_from(&(dg_case_options){1, .settings = settings}, error,
                     AROUND "<let name='d\u00E9bit' value='3'/><probe name='v' at='[0.5, 0.25]'/>");
}

TEST(expressions_have_their_values)
{
    const double x = 0.5, y = 0.25;
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"1 + 2 * 3 - 4 / 8", 6.5},
        {"-x^2", -0.25},
        {"2^3^2", 512},
        {"2^-x * 4", 4 / sqrt(2)},
        {"8 / 2 / 2 - 1 - 1", 0},
        {"1e-1 + .5 + 2.E1", 20.6},
        {"not x < y and (x == x or 0)", 1},
        {"(x != y) + (x >= x) + (y > x) + (y <= x)", 3},
        {"if(x > y, [1, 2], [3, 4])[1]", 2},
        {"[[1, 2], [3, x]][1][0] + [[1, 2], [3, x]][1, 1]", 3.5},
        {"min(3, x, 2) + max(y, -1)", 0.75},
        {"dot([[1, 2], [3, 4]], [x, y])[1]", 2.5},
        {"tr(outer([x, y], [1, 2]))", 1},
        {"det(inv(2 * I))", 0.25},
        {"cross([x, y], [1, 2])", 0.75},
        {"norm([3, 4] * x)^3", 15.625},
        {"transpose([[1, x], [2, 3]])[1][0]", x},
        {"inner(I, I) + t", 2},
        {"SIN(PI * x)", 1},
        {"d\u00E9bit \u2212 1e\u22121\u00A0", 2.9},
        {"2**3", 8},
        {"log2(16 * x) + log10(200 * x) + exp2(4 * x)", 9},
        {"round(-3.2 * x) + ceil(y) + trunc(-5 * y) + floor(-y)", -3},
        {"fmod(-7 * x, 2) + hypot(6 * x, 4)", 3.5},
        {"atan2(x, -x) / pi", 0.75},
        {"grad(u)[0][1]", x * x},
        {"div(u)", 2 * x * y - 3 * y * y},
        {"curl(u)", 1 - x * x},
        {"grad(u[0] * u[1] * x)[1]", x * (x * x * (x - y * y * y) - 3 * x * x * y * y * y)},
        {"div(grad(sin(x) * y^3))", sin(x) * (6 * y - y * y * y)},
        {"div(outer([1, x], [x, y]))[1]", 3 * x},
        {"grad(7)[0] + div([1, 2])", 0},
    };
    for (int i = 0; i < DG_COUNT(cases); i++) {
        dg_error error = {0};
        dg_case *c = with_probe(cases[i].text, &error);
        assert_ok(&error);
        const double value = take_value(c, "v");
        /* A probe on a face is taken some roundings inside its cell, for data that jump there. */
        if (!(fabs(value - cases[i].value) < 1e-13 * fmax(fabs(value), 1)))
            fail_msg("%s is %.15g", cases[i].text, value);
    }
}

TEST(mistakes_are_named_with_their_column)
{
    static const char *const cases[][2] = {
        {"1 + sine(x)", "column 5: unknown function 'sine'; did you mean 'sin'?"},
        {"d\u00E9bit + d\u00E9bat", "column 9: unknown name 'd\u00E9bat'; did you mean 'd\u00E9bit'?"},
        {"(1 + x", "column 7: expected an operator or ')', but the expression ends"},
        {"2 x", "column 3: expected an operator, but found 'x'"},
        {"0,5", "column 2: this looks like a decimal comma"},
        {"[0,5, 1]", "column 3: this may be a decimal comma"},
        {"1.2.3", "is not a number"},
        {"1e999", "is not a number"},
        {"\u201C1\u201D", "typographic quote"},
        {"0 < x < 1", "comparisons do not chain"},
        {"x = 1", "write =="},
        {"sin(x, y)", "sin takes 1 argument, not 2"},
        {"u[x]", "an index must be a whole number"},
        {"u[2]", "column 2: a vector of 2 has no entry 2"},
        {"1 + u", "column 3: cannot add a scalar and a vector of 2"},
        {"u * u", "use dot, inner or outer"},
        {"I^2", "use dot"},
        {"z", "a mesh in 2D has no z"},
        {"normal[0]", "only on faces"},
        {"div(grad(u))", "second derivatives"},
        {"cross(1, 2)", "cannot take the cross product of a scalar and a scalar"},
        {"x +* 1", "x +* 1\n       ^"},
    };
    for (int i = 0; i < DG_COUNT(cases); i++) {
        dg_error error = {0};
        assert_null(with_probe(cases[i][0], &error));
        assert_fails(&error, DG_BAD_INPUT, cases[i][1]);
    }
}

typedef struct sample {
    char text[2048];
    double value;
} sample;

/* A random sum or product, with its value as C computes it. */
static void grow(sample *out, int depth, uint64_t *seed)
{
    const int choice = (int)random_between(seed, depth ? 0 : 4, 6);
    if (choice >= 4) {
        out->value = choice == 4 ? 0.5 : floor(random_between(seed, 1, 9));
        dg_format(out->text, sizeof out->text, choice == 4 ? "x" : "%g", out->value);
        return;
    }
    sample a, b;
    grow(&a, depth - 1, seed);
    grow(&b, depth - 1, seed);
    static const char *const formats[] = {"%s + %s", "%s - (%s)", "(%s) * (%s)", "-cos(%s)^2 / exp(sin(%s))"};
    const double values[] = {a.value + b.value, a.value - b.value, a.value * b.value,
                             -pow(cos(a.value), 2) / exp(sin(b.value))};
    dg_format(out->text, sizeof out->text, formats[choice], a.text, b.text);
    out->value = values[choice];
}

TEST(random_expressions_agree_with_c)
{
    uint64_t seed = 1;
    for (int i = 0; i < 60; i++) {
        sample s;
        dg_error error = {0};
        grow(&s, 4, &seed);
        assert_near(take_value(with_probe(s.text, &error), "v"), s.value, 1e-11 * (1 + fabs(s.value)));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(expressions_have_their_values),
        cmocka_unit_test(mistakes_are_named_with_their_column),
        cmocka_unit_test(random_expressions_agree_with_c),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
