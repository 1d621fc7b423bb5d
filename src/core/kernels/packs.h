/* The kernels of a Jacobian that is not stored, on quadrilaterals and hexahedra.
 *
 * A *pack* is up to DG_PACK_WIDTH cells or faces with their tangents at the points. Its *form* says how to
 * get from the unknowns of its cells to those points, one axis at a time. */
#ifndef DG_CORE_KERNELS_PACKS_H
#define DG_CORE_KERNELS_PACKS_H

#include "dgfem/api.h"

enum {
    DG_PACK_WIDTH = 16,  /* floats in the widest vector */
    DG_MAX_FACTOR = 24,  /* rows or columns */
    DG_PARTS = 4,        /* a value and its derivatives */
    DG_VECTOR_BYTES = 64 /* of the widest vector */
};

/* A matrix that acts along one axis. It is kept by rows, and then its transpose, in both precisions. */
typedef struct dg_axis_factor {
    int rows, columns;
    bool is_identity;
    const double *doubles;
    const float *floats;
} dg_axis_factor;

/* One component on one side. The axes are those of the cell or face that the pack is made of. */
typedef struct dg_component_form {
    int modes, offset; /* along an axis; the first among the unknowns of its cell */
    const dg_axis_factor *values[3],
        *slopes[3]; /* by axis: the basis and its derivative, as [points][modes] */

    /* Only on a face. */
    const dg_axis_factor *ends; /* [2][modes]: the values and the derivatives there, along the normal axis */
    int strides[3]; /* between the cell's unknowns: along the face's two axes, and the normal one */
} dg_component_form;

typedef struct dg_form {
    int dim, axes;                    /* of the mesh, and of the cells or faces */
    int points;                       /* along an axis */
    const dg_axis_factor *derivative; /* from values at the points to derivatives there */
    int side_count, component_count;
    struct dg_form_side {
        int size; /* the unknowns of a cell */
        bool owned;
        const dg_component_form *components;
    } sides[2];
} dg_form;

/* The derivative of one term by one part of the state, which is `factor` times a stream of the pack. Both are
 * numbered as (side * components + component) * DG_PARTS + part. Part 0 is the value, 1 + k the derivative
 * along axis k, and on a face part `dim` is that along the cell's normal axis. */
typedef struct dg_tangent {
    int test, trial, stream;
    double factor;
} dg_tangent;

typedef struct dg_pack {
    int form, count;
    int cells[2][DG_PACK_WIDTH]; /* by side, filled up with the last */
    int tangent_count;
    dg_tangent *tangents; /* by rising `test` */

    /* The streams, as [stream][points][DG_PACK_WIDTH], with one point if they are the same at all. A value is
     * high + low, which has 48 bits. Products in single precision read only the first. */
    int points;
    const float *high, *low;
} dg_pack;

/* One component's entries in the diagonal matrices R and C that bring R A C into the range of a float. */
typedef struct dg_scaling {
    double row, column;
} dg_scaling;

/* Vectors of doubles or of floats, in which the unknowns of a cell start at its offset. */
typedef struct dg_pack_task {
    const dg_index *offsets;
    dg_index own_size; /* offsets from here on are in `ghosts` */
    const void *x, *ghosts;
    void *y;
    double factor;
    const dg_scaling *scales; /* by component */
    void *scratch;            /* aligned, of dg_pack_scratch bytes */
} dg_pack_task;

/* y += (T x ... x T) x on some cells, with one factor T for each component. */
typedef struct dg_tensor_task {
    int dim, component_count;
    const dg_axis_factor *const *factors;
    bool transposed;
    const dg_index *x_offsets, *y_offsets;
    const float *x;
    float *y;
    void *scratch;
} dg_tensor_task;

/* y += factor R A C x, for the part A of the Jacobian that is the pack's, in the rows of its owned sides. */
typedef void dg_pack_kernel(const dg_pack_task *task, const dg_form *form, const dg_pack *pack);

/* One step of Chebyshev's iteration for A x = b, given product = A x, which it leaves zero:
 *
 *     step = memory step + gain (b - product) / diagonal,    x += step.
 *
 * Without memory, the old step may hold anything. */
typedef struct dg_chebyshev_step {
    float memory, gain;
    const float *b, *inverse_diagonal;
    float *product, *step, *x;
} dg_chebyshev_step;

typedef struct dg_pack_kernels {
    dg_pack_kernel *multiply;

    /* Only in single precision. The first is `multiply` with the diagonal of A for A x. */
    dg_pack_kernel *add_diagonal;
    void (*transform)(const dg_tensor_task *task, const dg_pack *pack);
    void (*chebyshev)(const dg_chebyshev_step *step, dg_index first, dg_index end);
} dg_pack_kernels;

static inline int dg_power(int base, int exponent)
{
    return (exponent > 0 ? base : 1) * (exponent > 1 ? base : 1) * (exponent > 2 ? base : 1);
}

/* The scratch for cells of `components` with at most `extent` modes or points along each axis: for each side
 * and component the unknowns and all parts, in and out, and as much again for partial results. */
static inline size_t dg_pack_scratch(int dim, int components, int extent)
{
    const size_t arrays = (size_t)(2 * components + 1) * 2 * (1 + DG_PARTS);
    return arrays * (size_t)dg_power(extent, dim) * DG_VECTOR_BYTES;
}

#endif
