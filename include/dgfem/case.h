/* Case files, as the dgfem program reads them. */
#ifndef DGFEM_CASE_H
#define DGFEM_CASE_H

#include "dgfem/registry.h"
#include "dgfem/solve.h"

DG_BEGIN_DECLS

typedef struct dg_case dg_case;

typedef struct dg_case_options {
    int setting_count;
    const char *const *settings; /* "KEY=VALUE", as for --set */

    /* These hide built-in ones of the same name. The functions, and what the classes point to, must outlive
     * the case. */
    int class_count;
    const dg_class *classes;
    int function_count;
    const dg_named_function *functions;

    dg_communicator *communicator; /* only its first rank reads the file */
    dg_compiling compiling;
} dg_case_options;

/* Reads and checks a case, makes its mesh and sets its initial state. The options may be NULL. */
dg_case *dg_case_load(const char *path, const dg_case_options *options, dg_error *error);
void dg_case_destroy(dg_case *self); /* accepts NULL */

/* Both belong to the case. The solution is the initial state until dg_case_run, which may replace it, and if
 * it varies lets the problem too. */
dg_problem *dg_case_problem(const dg_case *self);
dg_solution *dg_case_solution(const dg_case *self);

/* Solves as the case says. Files go to the folder, which is created; with NULL none are written. */
dg_status dg_case_run(dg_case *self, const char *folder, dg_error *error);

/* A functional or a probe of the present solution. Entry i of a vector is "name[i]". After a march,
 * "least(name)", "greatest(name)" and "average(name)" are those over its steps. */
double dg_case_value(const dg_case *self, const char *name, dg_error *error);

/* The errors of the present solution, over the fields that have an `exact` element. */
dg_norms dg_case_errors(const dg_case *self, dg_error *error);

DG_END_DECLS

#endif
