/* What differs between SUNDIALS 6 and 7. The code uses the newest names, and older releases get them here. */
#ifndef DG_SOLVERS_SUNDIALS_VERSIONS_H
#define DG_SOLVERS_SUNDIALS_VERSIONS_H

#include <arkode/arkode_arkstep.h>
#include <kinsol/kinsol.h>
#include <stdbool.h>

#define DG_SUNDIALS_VERSION (100 * SUNDIALS_VERSION_MAJOR + SUNDIALS_VERSION_MINOR)

#if DG_SUNDIALS_VERSION < 700
#define SUN_COMM_NULL NULL
#define SUN_SUCCESS SUNLS_SUCCESS
#define SUN_ERR_EXT_FAIL SUNLS_PACKAGE_FAIL_UNREC
#endif

#if DG_SUNDIALS_VERSION < 701
#define ARKodeEvolve ARKStepEvolve
#define ARKodeFree ARKStepFree
#define ARKodeGetNonlinearSystemData ARKStepGetNonlinearSystemData
#define ARKodeReset ARKStepReset
#define ARKodeSetDeltaGammaMax ARKStepSetDeltaGammaMax
#define ARKodeSetFixedStep ARKStepSetFixedStep
#define ARKodeSetFixedStepBounds ARKStepSetFixedStepBounds
#define ARKodeSetInitStep ARKStepSetInitStep
#define ARKodeSetInterpolantDegree ARKStepSetInterpolantDegree
#define ARKodeSetInterpolantType ARKStepSetInterpolantType
#define ARKodeSetLinSysFn ARKStepSetLinSysFn
#define ARKodeSetLinearSolver ARKStepSetLinearSolver
#define ARKodeSetMaxErrTestFails ARKStepSetMaxErrTestFails
#define ARKodeSetMaxNonlinIters ARKStepSetMaxNonlinIters
#define ARKodeSetMaxStep ARKStepSetMaxStep
#define ARKodeSetNonlinCRDown ARKStepSetNonlinCRDown
#define ARKodeSetNonlinearSolver ARKStepSetNonlinearSolver
#define ARKodeSetPostprocessStageFn ARKStepSetPostprocessStageFn
#define ARKodeSetPostprocessStepFn ARKStepSetPostprocessStepFn
#define ARKodeSetStopTime ARKStepSetStopTime
#define ARKodeSetUserData ARKStepSetUserData
#define ARKodeWFtolerances ARKStepWFtolerances
#endif

/* The functions below return whether they succeeded.
 *
 * SUNDIALS 6 prints through each solver's handler. SUNDIALS 7 prints errors through the context's handlers,
 * and warnings through its logger, which can be sent elsewhere but not turned off. */
#if DG_SUNDIALS_VERSION < 700
static inline void dg_ignore_message(int code, const char *module, const char *function, char *text,
                                     void *data)
{
    (void)code, (void)module, (void)function, (void)text, (void)data;
}
#define dg_silence_context(context) true
#define dg_silence_kinsol(kinsol) (!KINSetErrHandlerFn(kinsol, dg_ignore_message, NULL))
#define dg_silence_arkode(arkode) (!ARKStepSetErrHandlerFn(arkode, dg_ignore_message, NULL))
#else
static inline bool dg_silence_context(SUNContext context)
{
    SUNLogger logger = NULL;
    return !SUNContext_ClearErrHandlers(context) && !SUNContext_GetLogger(context, &logger) &&
           (!logger || !SUNLogger_SetWarningFilename(logger, "/dev/null"));
}
#define dg_silence_kinsol(kinsol) true
#define dg_silence_arkode(arkode) true
#endif

/* The PID controller, with the constants that were the defaults before 7.3. It keeps a step that would grow
 * by less than half, and with it the factors of an implicit method. */
#if DG_SUNDIALS_VERSION < 703
#define dg_use_pid_controller(arkode) true
#else
static inline bool dg_use_pid_controller(void *arkode)
{
    return !ARKodeSetAdaptControllerByName(arkode, "PID") && !ARKodeSetErrorBias(arkode, 1.5) &&
           !ARKodeSetSafetyFactor(arkode, 0.96) && !ARKodeSetFixedStepBounds(arkode, 1, 1.5) &&
           !ARKodeSetAdaptivityAdjustment(arkode, -1);
}
#endif

#endif
