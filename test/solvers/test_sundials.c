/* SUNDIALS prints its warnings and errors unless it is told not to, and each release is told differently. */
#include "solvers/sundials.h"
#include "support/support.h"

#include <stdio.h>
#include <unistd.h>

static int slope(double t, N_Vector u, N_Vector rate, void *result)
{
    (void)t, (void)u;
    N_VConst(1, rate);
    return *(const int *)result;
}

static int failing_residual(N_Vector u, N_Vector residual, void *data)
{
    (void)u, (void)residual, (void)data;
    return -1;
}

/* A step that is lost in the rounding of t gives a warning. The other calls give errors. */
static bool provoke_messages(SUNContext context)
{
    int result = 0;
    double t = 1e20;
    N_Vector u = N_VNew_Serial(1, context);
    N_VConst(0, u);
    void *arkode = ARKStepCreate(slope, NULL, t, u, context), *kinsol = KINCreate(context);
    bool is_as_planned = dg_silence_arkode(arkode) && dg_silence_kinsol(kinsol) &&
                         !ARKodeSetUserData(arkode, &result) && !ARKodeSetFixedStep(arkode, 1) &&
                         ARKodeEvolve(arkode, 2 * t, u, &t, ARK_ONE_STEP) >= 0;
    result = -1;
    is_as_planned = is_as_planned && ARKodeEvolve(arkode, 2 * t, u, &t, ARK_ONE_STEP) < 0 &&
                    !KINInit(kinsol, failing_residual, u) && KINSol(kinsol, u, KIN_NONE, u, u) < 0;
    KINFree(&kinsol);
    ARKodeFree(&arkode);
    N_VDestroy(u);
    return is_as_planned;
}

TEST(it_prints_neither_warnings_nor_errors)
{
    SUNContext context = dg_sundials_context(&(dg_error){0});
    FILE *capture = tmpfile();
    assert_true(context && capture);
    (void)fflush(NULL);
    const int output = dup(STDOUT_FILENO), errors = dup(STDERR_FILENO);
    dup2(fileno(capture), STDOUT_FILENO);
    dup2(fileno(capture), STDERR_FILENO);
    const bool is_provoked = provoke_messages(context);
    SUNContext_Free(&context);
    (void)fflush(NULL);
    dup2(output, STDOUT_FILENO);
    dup2(errors, STDERR_FILENO);
    assert_true(is_provoked);
    assert_int_equal(lseek(fileno(capture), 0, SEEK_END), 0);
    assert_false(fclose(capture) || close(output) || close(errors));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_prints_neither_warnings_nor_errors)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
