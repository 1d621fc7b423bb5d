/* When code is compiled, where it is kept, and that nothing but the speed depends on either. */
#include "core/assembly/assembler.h"
#include "core/assembly/replay.h"
#include "core/compiler/toolchain.h"
#include "core/text.h"
#include "support/support.h"

#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>

/* Each test has a home of its own. */
static char home[64];

typedef struct path {
    char text[128];
} path;

static path in_home(const char *name)
{
    path result;
    dg_format(result.text, sizeof result.text, "%s/%s", home, name);
    return result;
}

static int enter_home(void **state)
{
    (void)state;
    dg_format(home, sizeof home, "/tmp/dgfem-home-XXXXXX");
    return !mkdtemp(home) || setenv("HOME", home, 1) || setenv("TMPDIR", home, 1) ||
           unsetenv("XDG_CACHE_HOME") || unsetenv("DGFEM_CC") || unsetenv("DGFEM_SIMD");
}

static int leave_home(void **state)
{
    (void)state;
    remove_folder(home);
    return 0;
}

static glob_t files_like(const char *pattern)
{
    glob_t found = {0};
    glob(in_home(pattern).text, 0, NULL, &found);
    return found;
}

static int count_of(const char *pattern)
{
    glob_t found = files_like(pattern);
    const int count = (int)found.gl_pathc;
    globfree(&found);
    return count;
}

static void write_file(const char *name, const char *mode, long offset, const char *text)
{
    FILE *file = fopen(name, mode);
    assert_true(file && !fseek(file, offset, SEEK_SET) && fputs(text, file) >= 0 && !fclose(file));
}

/* ---- The problem: -div((1 + c u^2) grad u) on a periodic line ---- */

typedef struct outcome {
    double norm, share; /* of the last residual */
} outcome;

static outcome last_of(dg_assembler *assembler, const dg_solution *solution, int residuals, dg_error *error)
{
    const dg_index size = dg_space_size(solution->space);
    double *residual = dg_allocate(size, sizeof *residual, error), sum = 0;
    for (int i = 0; i < residuals; i++)
        dg_assemble_residual(assembler, 0, solution->values, residual, error);
    for (dg_index i = 0; !error->status && i < size; i++)
        sum += residual[i] * residual[i];
    free(residual);
    return (outcome){sqrt(sum), error->status ? 0 : dg_replayed_share(assembler->sweep)};
}

static dg_case *load(dg_compiling when, const dg_named_function *function, const char *diffusion)
{
    dg_error error = {0};
    dg_case *c = case_from(
        &(dg_case_options){.function_count = function != NULL, .functions = function, .compiling = when},
        &error,
        "<let name='secret' value='12345.678'/><mesh cell='line' cells='4000' periodic='x'/><field "
        "degree='3'/>"
        "<initial value='1 + 0.1 * random()'/><operator type='poisson' diffusion='%s'/>",
        diffusion);
    assert_ok(&error);
    return c;
}

static outcome run(dg_compiling when, int residuals, const char *diffusion)
{
    dg_error error = {0};
    dg_case *c = load(when, NULL, diffusion);
    dg_assembler *assembler = dg_assembler_create(c->problem, c->solution->space, &error);
    const outcome result = last_of(assembler, c->solution, residuals, &error);
    assert_ok(&error);
    dg_assembler_destroy(assembler);
    dg_case_destroy(c);
    return result;
}

#define DIFFUSION "1 + secret * u^2"

/* The share that is compiled, of a run that must give the plain answer. */
static double checked_share(dg_compiling when, int residuals)
{
    const outcome own = run(when, residuals, DIFFUSION);
    assert_near(own.norm / run(DG_COMPILE_NEVER, 1, DIFFUSION).norm, 1, 1e-14);
    return own.share;
}

static void hide_compiler(void)
{
    assert_int_equal(setenv("DGFEM_CC", in_home("no such program").text, 1), 0);
}

/* ---- When ---- */

TEST(a_host_compiles_only_when_it_asks_and_the_run_is_long)
{
    assert_true(checked_share((dg_case_options){0}.compiling, 50) == 0);
    assert_true(checked_share(DG_COMPILE_AUTO, 50) == 0);
    assert_int_equal(count_of(".cache"), 0);
    assert_true(checked_share(DG_COMPILE_AUTO, 2000) > 0);
    hide_compiler();
    assert_true(checked_share(DG_COMPILE_AUTO, 50) > 0); /* What is in the cache costs nothing. */
}

TEST(without_a_working_compiler_the_answer_is_the_same)
{
    hide_compiler();
    assert_true(checked_share(DG_COMPILE_ALWAYS, 2) == 0);
    for (int i = 0; i < 2; i++) { /* One fails, and the other makes nothing. */
        assert_int_equal(setenv("DGFEM_CC", i ? "true" : "false", 1), 0);
        assert_true(checked_share(DG_COMPILE_ALWAYS, 2) == 0);
    }
    assert_int_equal(count_of(".cache/dgfem/new-*"), 0);
}

TEST(a_compiler_that_hangs_is_stopped)
{
    const path script = in_home("slow");
    write_file(script.text, "w", 0, "#!/bin/sh\nsleep 1000\n");
    assert_true(!chmod(script.text, S_IRWXU) && !setenv("DGFEM_CC", script.text, 1));
    double seconds = 0.05;
    assert_false(dg_run_compiler("a.c", "a.o", false, &seconds));
    assert_true(seconds <= 0);
}

TEST(a_host_may_ignore_its_children)
{
    assert_true(signal(SIGCHLD, SIG_IGN) != SIG_ERR);
    const double share = checked_share(DG_COMPILE_ALWAYS, 2);
    assert_true(signal(SIGCHLD, SIG_DFL) != SIG_ERR && share == 1);
}

TEST(each_instruction_set_has_code_of_its_own)
{
    static const char *const sets[] = {"baseline", "avx2"};
    for (int i = 0; i < DG_COUNT(sets); i++) {
        assert_int_equal(setenv("DGFEM_SIMD", sets[i], 1), 0);
        assert_true(checked_share(DG_COMPILE_ALWAYS, 2) == 1);
    }
}

/* ---- The cache ---- */

static bool holds(const char *name, const char *text)
{
    static char bytes[1 << 20];
    FILE *file = fopen(name, "rb");
    assert_non_null(file);
    const size_t size = fread(bytes, 1, sizeof bytes, file), length = strlen(text);
    assert_int_equal(fclose(file), 0);
    bool is_so = false;
    for (size_t i = 0; i + length <= size; i++)
        is_so |= memcmp(bytes + i, text, length) == 0;
    return is_so;
}

TEST(the_cache_is_private_and_holds_nothing_of_the_case)
{
    assert_true(checked_share(DG_COMPILE_ALWAYS, 2) == 1);
    struct stat status;
    assert_true(!stat(in_home(".cache/dgfem").text, &status) && (status.st_mode & 0777) == S_IRWXU);
    glob_t entries = files_like(".cache/dgfem/*");
    assert_true(entries.gl_pathc > 0);
    for (size_t i = 0; i < entries.gl_pathc; i++) {
        assert_true(holds(entries.gl_pathv[i], "#define VECTOR")); /* It ends with its source. */
        assert_false(holds(entries.gl_pathv[i], "secret") || holds(entries.gl_pathv[i], "12345"));
    }
    globfree(&entries);

    hide_compiler();
    const char *other = "1 + 7 * u^2";
    const outcome reused = run(DG_COMPILE_ALWAYS, 2, other);
    assert_true(reused.share == 1);
    assert_near(reused.norm / run(DG_COMPILE_NEVER, 1, other).norm, 1, 1e-14);

    assert_int_equal(chmod(in_home(".cache/dgfem").text, 0777), 0);
    assert_true(checked_share(DG_COMPILE_ALWAYS, 2) == 0);
}

TEST(damaged_entries_are_not_loaded_and_are_made_again)
{
    for (int damage = 0; damage < 3; damage++) {
        assert_true(!unsetenv("DGFEM_CC") && checked_share(DG_COMPILE_ALWAYS, 2) == 1);
        glob_t entries = files_like(".cache/dgfem/*");
        for (size_t i = 0; i < entries.gl_pathc; i++)
            if (damage == 0)
                write_file(entries.gl_pathv[i], "r+", 4500, "damage");
            else if (damage == 1)
                assert_int_equal(truncate(entries.gl_pathv[i], 3000), 0);
            else if (i) /* Each takes another's name. */
                assert_int_equal(rename(entries.gl_pathv[i], entries.gl_pathv[i - 1]), 0);
        globfree(&entries);
        hide_compiler();
        assert_true(checked_share(DG_COMPILE_ALWAYS, 2) == 0);
    }
}

TEST(without_a_usable_folder_code_is_compiled_but_not_kept)
{
    write_file(in_home(".cache").text, "w", 0, "a file, as even root cannot write into one");
    assert_true(checked_share(DG_COMPILE_ALWAYS, 2) == 1);
    assert_int_equal(count_of("*"), 0);
    assert_int_equal(setenv("TMPDIR", in_home(".cache").text, 1), 0);
    assert_true(checked_share(DG_COMPILE_ALWAYS, 2) == 0);
}

TEST(the_oldest_files_make_room)
{
    assert_true(!setenv("XDG_CACHE_HOME", home, 1) && !mkdir(in_home("dgfem").text, S_IRWXU));
    for (int i = 0; i < 2; i++) {
        const path name = in_home(i ? "dgfem/newer" : "dgfem/older");
        write_file(name.text, "w", 40 << 20, "end");
        assert_int_equal(utimes(name.text, (const struct timeval[]){{.tv_sec = 1 + i}, {.tv_sec = 1 + i}}),
                         0);
    }
    assert_true(checked_share(DG_COMPILE_ALWAYS, 2) == 1);
    assert_true(!count_of("dgfem/older") && count_of("dgfem/newer") && count_of("dgfem/*.so"));
}

/* ---- Callbacks in C ---- */

typedef enum course { SQUARE, EXPONENTIAL, BY_VALUES, POSITIVE } course;

typedef struct law {
    course course;
    double factor;
} law;

static dg_dual coefficient(const dg_points *at, const dg_dual *arguments, void *data)
{
    const law *own = data;
    const dg_dual u = arguments[0];
    if (own->course == POSITIVE)
        dg_require_positive(at, dg_sub(own->factor, u), "the margin");
    const double *x = own->course == BY_VALUES ? dg_values(at, at->x, 0) : NULL;
    return dg_mul(x && x[0] > 0.5 ? 2 * own->factor : own->factor,
                  own->course == EXPONENTIAL ? dg_exp(u) : dg_mul(u, u));
}

TEST(a_callback_may_change_its_data_and_its_course_between_residuals)
{
    static const law laws[] = {{SQUARE, 2},    {SQUARE, 3}, {SQUARE, 1},   {EXPONENTIAL, 3},
                               {BY_VALUES, 3}, {SQUARE, 5}, {POSITIVE, 2}, {POSITIVE, 1.099}};
    law now = laws[0];
    const dg_named_function function = {"k", 1, coefficient, &now};
    dg_error errors[2] = {{0}};
    dg_case *cases[2];
    dg_assembler *assemblers[2];
    for (int i = 0; i < 2; i++) {
        cases[i] = load(i ? DG_COMPILE_ALWAYS : DG_COMPILE_NEVER, &function, "k(u)");
        assemblers[i] = dg_assembler_create(cases[i]->problem, cases[i]->solution->space, &errors[i]);
    }
    for (int k = 0; k < DG_COUNT(laws); k++)
        for (int repeat = 0; repeat < 2; repeat++) {
            now = laws[k];
            const outcome plain = last_of(assemblers[0], cases[0]->solution, 1, &errors[0]),
                          compiled = last_of(assemblers[1], cases[1]->solution, 1, &errors[1]);
            assert_near(compiled.norm, plain.norm, 1e-14 * plain.norm);
            assert_true(!repeat || errors[1].status || compiled.share == (now.course != BY_VALUES));
        }
    assert_string_equal(errors[1].message, errors[0].message);
    assert_fails(&errors[1], DG_BAD_STATE, "the margin is -");
    for (int i = 0; i < 2; i++) {
        dg_assembler_destroy(assemblers[i]);
        dg_case_destroy(cases[i]);
    }
}

int main(void)
{
#define AT_HOME(test) cmocka_unit_test_setup_teardown(test, enter_home, leave_home)
    const struct CMUnitTest tests[] = {
        AT_HOME(a_host_compiles_only_when_it_asks_and_the_run_is_long),
        AT_HOME(without_a_working_compiler_the_answer_is_the_same),
        AT_HOME(a_compiler_that_hangs_is_stopped),
        AT_HOME(a_host_may_ignore_its_children),
        AT_HOME(each_instruction_set_has_code_of_its_own),
        AT_HOME(the_cache_is_private_and_holds_nothing_of_the_case),
        AT_HOME(damaged_entries_are_not_loaded_and_are_made_again),
        AT_HOME(without_a_usable_folder_code_is_compiled_but_not_kept),
        AT_HOME(the_oldest_files_make_room),
        AT_HOME(a_callback_may_change_its_data_and_its_course_between_residuals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
