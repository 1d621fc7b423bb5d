#ifndef DG_CASE_BUILD_CASE_H
#define DG_CASE_BUILD_CASE_H

#include "case/build/requests.h"
#include "case/expression/expression.h"
#include "case/read/document.h"
#include "core/assembly/problem.h"
#include "dgfem/adapt.h"
#include "dgfem/case.h"
#include "dgfem/functional.h"
#include "dgfem/march.h"
#include "dgfem/solve.h"

/* One number that the case asks for: a functional, or an entry of a probe. */
typedef struct dg_quantity {
    const char *name, *place;
    dg_functional functional;
    int entry, size;    /* of a probe's values; a functional has one */
    dg_tally tally;     /* of the last march; its average_from is infinite for no average */
    uint64_t signature; /* see dg_element_signature */
} dg_quantity;

/* A function of position in the case, which is to be looked at once the mesh is final. */
typedef struct dg_written_function {
    dg_function function;
    const char *place;
} dg_written_function;

/* What one <initial> sets. */
typedef struct dg_initial_value {
    int field;
    dg_function value;
} dg_initial_value;

typedef enum dg_linear_choice {
    DG_LINEAR_AUTO,
    DG_LINEAR_UMFPACK,
    DG_LINEAR_GMRES,
    DG_LINEAR_MATRIX_FREE,
    DG_LINEAR_PETSC
} dg_linear_choice;

/* A let that a study varies; see parameters.h. */
typedef struct dg_varied_let {
    dg_parameter parameter;
    bool shapes_mesh;
    const char *jump; /* the place of an attribute in which it moves one, or NULL */
} dg_varied_let;

/* Changes to a case for a convergence study. */
typedef struct dg_case_variant {
    int refine; /* more times than the case says */
    int raise;  /* added to each field's degree */
} dg_case_variant;

enum { DG_MOST_ANALYSES = 2 };

struct dg_case {
    dg_document document;
    dg_case_options options; /* with its own copy of the classes, and no settings */
    dg_case_variant variant;
    const struct dg_vocabulary *vocabulary;
    DG_LIST(dg_varied_let *) varied;
    int builds; /* so far */

    dg_program program;
    dg_communicator *communicator;
    const char *title, *stem;

    DG_LIST(dg_field) fields;
    dg_function *exact; /* by field */
    dg_problem *problem;
    DG_LIST(const dg_formulation *) solids; /* among its operators */
    dg_solution *solution;
    dg_mesh *first_mesh;    /* that the solution had */
    dg_mesh *unmapped_mesh; /* NULL without a mapping */
    dg_function mapping;
    DG_LIST(dg_quantity) quantities;
    dg_requests requests;

    dg_solver_options solver;
    dg_linear_choice linear;
    const char *petsc_options;
    bool has_stored_mesh; /* from a checkpoint, and not the one that <mesh> describes */
    bool lacks_gradients; /* a viscous operator acts on a field of degree 0 */
    bool uses_time;
    DG_LIST(dg_written_function)
    differentiated; /* data that may jump, under a grad or div in the equations */
    DG_LIST(dg_initial_value) initial_values;
    const dg_function *initial_rates; /* by field; NULL if there are none */
    bool starts_from_checkpoint;
    const struct dg_study *study;
    void *study_options;
    int analysis_count;
    struct dg_analysis {
        const struct dg_study *study;
        void *options;
    } analyses[DG_MOST_ANALYSES];
    bool is_transient;
    dg_time_options time;
    dg_follow_options follow; /* Its interval is 0 if the mesh stays. */

    bool writes_vtu, writes_report, writes_checkpoints;
    double history_interval, checkpoint_interval;
};

double dg_quantity_value(const dg_case *self, const dg_quantity *quantity, const dg_solution *solution,
                         dg_error *error);
bool dg_case_has_exact(const dg_case *self);

/* Sets the initial state again, on any mesh. It suits dg_follow_options, with the case as the data. */
void dg_set_initial_state(dg_solution *solution, void *source, dg_error *error);

/* A dg_mapping, for the expression of a <mesh>. */
typedef struct dg_mapper {
    dg_function function;
    int dim;
    dg_workspace *workspace;
    dg_error *error;
} dg_mapper;

void dg_map_point(const double *from, double *to, void *mapper);

#endif
