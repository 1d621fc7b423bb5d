/* A solution and its outputs on a lattice of points in each cell, for files and pictures. */
#ifndef DG_IO_SAMPLES_H
#define DG_IO_SAMPLES_H

#include "core/assembly/problem.h"

typedef struct dg_sampled {
    const char *name;
    dg_shape shape;
    double *values; /* [points][entries]; 0 where it is missing */
    bool *given;    /* by cell: false where a field has no unknowns, or no operator gives an output */
} dg_sampled;

typedef struct dg_samples {
    int degree;        /* of the lattices, in the order of dg_lattice */
    dg_index *offsets; /* [cells + 1]: the first point of each */
    dg_sampled x;
    DG_LIST(dg_sampled) quantities; /* the fields, then the outputs */
    dg_arena memory;
} dg_samples;

/* The problem may be NULL. Free the result whether or not it fails. */
dg_samples dg_sample(const dg_solution *solution, dg_problem *problem, int degree, dg_error *error);
void dg_samples_free(dg_samples *samples);

/* NULL if there is none of that name. */
const dg_sampled *dg_find_sampled(const dg_samples *samples, const char *name);

/* Whole numbers by cell. The degree is the highest of its fields'. */
typedef enum dg_cell_label { DG_REGION_LABEL, DG_LEVEL_LABEL, DG_DEGREE_LABEL, DG_CELL_LABELS } dg_cell_label;
extern const char *const dg_label_names[DG_CELL_LABELS];
int dg_label_of(const dg_space *space, int cell, dg_cell_label label);

#endif
