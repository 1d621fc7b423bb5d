/* Failures. The library never exits, aborts or prints, unless one of several ranks fails alone inside PETSc.
 *
 * A function that can fail takes a dg_error last, which must not be NULL. Errors are sticky: given one that
 * already holds a failure, a function frees whatever it would have taken ownership of and returns at once,
 * with NULL, NaN or that status. So a program may make a whole series of calls and check once at the end.
 * Assign (dg_error){0} to go on after a failure.
 *
 * A function without a dg_error checks nothing: its objects must exist and its indices be in range. */
#ifndef DGFEM_ERROR_H
#define DGFEM_ERROR_H

#include "dgfem/api.h"

DG_BEGIN_DECLS

typedef enum dg_status {
    DG_OK,
    DG_BAD_INPUT,     /* an argument, a file or the shape that a callback returned */
    DG_BAD_STATE,     /* the solution is not finite or not physical; a shorter step may recover */
    DG_NOT_CONVERGED, /* a solver gave up */
    DG_OUT_OF_MEMORY,
    DG_WRITE_FAILED,
    DG_INTERRUPTED /* a callback asked to stop */
} dg_status;

typedef struct dg_error {
    dg_status status;
    char message[1024]; /* the place and the cause */
} dg_error;

/* Records a failure unless one is recorded already. Returns the status that `error` then holds. */
dg_status dg_fail(dg_error *error, dg_status status, const char *format, ...) DG_PRINTF(3, 4);

/* Puts "context: " before the message of a failure. Does nothing when there is none. */
dg_status dg_error_context(dg_error *error, const char *format, ...) DG_PRINTF(2, 3);

DG_END_DECLS

#endif
