/* Discontinuous polynomial spaces: P_p on simplices, Q_p on quadrilaterals and hexahedra, and P_p times P_p
 * on prisms, mapped from the reference cell. */
#ifndef DGFEM_SPACE_H
#define DGFEM_SPACE_H

#include "dgfem/dual.h"
#include "dgfem/mesh.h"

DG_BEGIN_DECLS

typedef struct dg_space dg_space;

/* A change of variables: the space holds v, and everything else sees u(v). That is every operator, condition,
 * functional, datum and output. Gradients and jumps are carried over by du/dv, which dual numbers supply. Set
 * both functions or neither. */
typedef struct dg_variables {
    dg_dual (*physical)(const struct dg_variables *self, const dg_points *at, dg_dual v);
    dg_dual (*unknown)(const struct dg_variables *self, const dg_points *at, dg_dual u);
    double constant; /* for the two functions */
    void *data;      /* for them too; borrowed */
} dg_variables;

typedef struct dg_field {
    const char *name; /* NULL means "u" for the first field, then "u1" and so on */
    int size;         /* the number of components; 0 means 1 */
    int degree;       /* from 0 to DG_MAX_DEGREE */
    dg_variables variables;
    /* Which components make up vectors in space, as in "scalar, vector"; the last word repeats to the end.
     * NULL means what the field's operator says, or else a vector if the size is 2 in 2D or 3 in 3D, and else
     * scalars. */
    const char *parts;

    /* Names or tags, with commas between; NULL for the whole mesh. Elsewhere the field has no unknowns and
     * reads as 0, and its operators do not act. The border of the region is a boundary for it. */
    const char *region;
} dg_field;

enum { DG_MAX_COMPONENTS = 1000 }; /* of all fields together */

/* Copies the fields. Elsewhere a field is named by its position here. */
dg_space *dg_space_create(const dg_mesh *mesh, int field_count, const dg_field *fields, dg_error *error);

/* The same fields with a degree for each cell, as [cells][fields], from 0 to that of the field. */
dg_space *dg_space_with_degrees(const dg_space *space, const int *degrees, dg_error *error);

/* Accepts NULL. Solutions and assemblers keep their space alive. */
void dg_space_destroy(dg_space *space);

/* These live as long as the space. */
const dg_mesh *dg_space_mesh(const dg_space *space);
const dg_field *dg_space_field(const dg_space *space, int field);

int dg_space_field_count(const dg_space *space);

/* The number of unknowns on this rank, which is the length of every vector; and on all ranks. */
dg_index dg_space_size(const dg_space *space);
dg_index dg_space_total_size(const dg_space *space);

/* The degree of a field on a cell, or DG_ABSENT outside its region. */
enum { DG_ABSENT = -1 };
int dg_space_degree(const dg_space *space, int cell, int field);

/* A run of unknowns. */
typedef struct dg_range {
    dg_index first;
    int count;
} dg_range;

/* The unknowns of one field on one cell, as [component][basis function]. The basis is orthogonal on the
 * reference cell and starts with the constant 1. */
dg_range dg_space_unknowns(const dg_space *space, int cell, int field);

DG_END_DECLS

#endif
