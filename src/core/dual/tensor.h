/* What a dg_dual points at, and the helpers that operations on duals share. */
#ifndef DG_CORE_DUAL_TENSOR_H
#define DG_CORE_DUAL_TENSOR_H

#include "core/dual/jet.h"

#include <math.h>

typedef struct dg_tensor {
    dg_workspace *workspace;
    dg_shape shape;
    int level;        /* of a dg_variable; else 0 */
    dg_jet entries[]; /* by rows */
} dg_tensor;

#define DG_SCALAR ((dg_shape){0, 1, 1})
#define DG_FAILED dg_number((double)NAN)

static inline dg_shape dg_vector_shape(int rows)
{
    return (dg_shape){1, rows, 1};
}

static inline dg_shape dg_matrix_shape(int rows, int columns)
{
    return (dg_shape){2, rows, columns};
}

/* The shapes of a field with `size` components, and of its gradient. */
static inline dg_shape dg_field_shape(int size)
{
    return size == 1 ? DG_SCALAR : dg_vector_shape(size);
}

static inline dg_shape dg_gradient_shape(int size, int dim)
{
    return size == 1 ? dg_vector_shape(dim) : dg_matrix_shape(size, dim);
}

static inline int dg_shape_size(dg_shape shape)
{
    return shape.rows * shape.columns;
}

/* Whether the shapes are equal but for dimensions of length one. */
static inline bool dg_shapes_fit(dg_shape a, dg_shape b)
{
    return dg_shape_size(a) == dg_shape_size(b) &&
           (a.rows == b.rows || (a.rows == b.columns && a.rank != b.rank));
}

static inline dg_shape dg_dual_shape(dg_dual a)
{
    return a.tensor ? a.tensor->shape : DG_SCALAR;
}

static inline int dg_dual_size(dg_dual a)
{
    return dg_shape_size(dg_dual_shape(a));
}

static inline bool dg_is_plain_zero(dg_dual a)
{
    return !a.tensor && a.number == 0;
}

/* Whether every entry is zero by construction, as a derivative is by a variable that was not used. */
static inline bool dg_vanishes(dg_dual a)
{
    for (int i = 0; a.tensor && i < dg_dual_size(a); i++)
        if (!dg_jet_is_zero(a.tensor->entries[i]))
            return false;
    return a.tensor || a.number == 0;
}

/* A plain number gives itself for every index. */
static inline dg_jet dg_jet_of(dg_dual a, int index)
{
    return a.tensor ? a.tensor->entries[index] : dg_jet_constant(a.number);
}

static inline dg_workspace *dg_workspace_of(dg_dual a, dg_dual b)
{
    return a.tensor ? a.tensor->workspace : b.tensor ? b.tensor->workspace : NULL;
}

/* With entries still to be set; NULL on failure. */
static inline dg_tensor *dg_tensor_create(dg_workspace *workspace, dg_shape shape)
{
    dg_tensor *tensor =
        dg_workspace_take(workspace, 1, sizeof *tensor + (size_t)dg_shape_size(shape) * sizeof(dg_jet));
    if (tensor)
        *tensor = (dg_tensor){workspace, shape, 0};
    return tensor;
}

static inline dg_dual dg_dual_of(const dg_tensor *tensor)
{
    return tensor ? (dg_dual){tensor, 0} : DG_FAILED;
}

/* Without a workspace the jet is a constant. */
static inline dg_dual dg_scalar_of(dg_workspace *workspace, dg_jet jet)
{
    if (!workspace)
        return dg_number(jet.constant);
    dg_tensor *tensor = dg_tensor_create(workspace, DG_SCALAR);
    if (tensor)
        tensor->entries[0] = jet;
    return dg_dual_of(tensor);
}

/* A dual without derivatives whose entry i has the lanes at values + i * stride, which it does not copy. */
dg_dual dg_dual_wrap(dg_workspace *workspace, dg_shape shape, const double *values, dg_index stride);

/* "a scalar", "a vector of 3" or "a 2 x 3 matrix". */
typedef struct dg_shape_text {
    char text[48];
} dg_shape_text;
const char *dg_describe_shape(dg_shape_text *buffer, dg_shape shape);

/* Record that an operation cannot take these shapes, and return NaN. */
dg_dual dg_bad_shape(const char *operation, dg_dual a);
dg_dual dg_bad_shapes(const char *operation, dg_dual a, dg_dual b);

/* The shape of a sum of a and b; false if they do not fit. */
static inline bool dg_common_shape(dg_dual a, dg_dual b, dg_shape *shape)
{
    const dg_shape left = dg_dual_shape(a), right = dg_dual_shape(b);
    *shape = left.rank >= right.rank ? left : right;
    return dg_shapes_fit(left, right) || dg_is_plain_zero(a) || dg_is_plain_zero(b);
}

#endif
