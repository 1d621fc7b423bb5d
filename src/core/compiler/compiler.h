/* Decides what is worth compiling, and holds the code. Threads may share it. */
#ifndef DG_CORE_COMPILER_COMPILER_H
#define DG_CORE_COMPILER_COMPILER_H

#include "core/compiler/signatures.h"
#include "dgfem/error.h"

typedef struct dg_compiler dg_compiler;

/* The time to compile grows faster than the length, to about 5 s at this many steps. */
enum { DG_MOST_STEPS = 15000 };

/* An eager one compiles everything at first sight, however long that takes. */
dg_compiler *dg_compiler_create(bool is_eager, dg_error *error);
void dg_compiler_destroy(dg_compiler *compiler); /* accepts NULL */

bool dg_compiler_is_eager(const dg_compiler *compiler);

/* Whether it has given any. Call it outside the sweeps. */
bool dg_compiler_has_code(const dg_compiler *compiler);

/* The code of a source, which it frees; NULL if there is none, or none yet. `steps` is its length in
 * operations on vectors, and `plain_steps` counts the operations at single points that have been taken
 * without it since the last call. Only a lack of memory is a failure. */
dg_code *dg_compiler_code(dg_compiler *compiler, char *source, int steps, double plain_steps,
                          dg_error *error);

#endif
