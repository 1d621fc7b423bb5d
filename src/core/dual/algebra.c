/* Products of tensors, determinants and inverses. */
#include "core/dual/tensor.h"

enum { MAX_ELIMINATED = 32 };

dg_dual dg_dot(dg_dual a, dg_dual b)
{
    const dg_shape left = dg_dual_shape(a), right = dg_dual_shape(b);
    if (dg_is_plain_zero(a) || dg_is_plain_zero(b))
        return dg_number(0);
    const int count = left.rank == 2 ? left.columns : left.rows, rows = left.rank == 2 ? left.rows : 1;
    if (count != right.rows)
        return dg_bad_shapes("take the dot product of", a, b);
    if (!left.rank || !right.rank)
        return dg_mul(a, b);

    const int rank = left.rank + right.rank - 2;
    const dg_shape shape =
        rank == 2 ? dg_matrix_shape(rows, right.columns) : (dg_shape){rank, rows * right.columns, 1};
    dg_tensor *result = dg_tensor_create(a.tensor->workspace, shape);
    for (int i = 0; result && i < rows; i++)
        for (int j = 0; j < right.columns; j++)
            result->entries[i * right.columns + j] =
                dg_jet_dot(result->workspace, count, &a.tensor->entries[i * count], 1, &b.tensor->entries[j],
                           right.columns);
    return dg_dual_of(result);
}

dg_dual dg_inner(dg_dual a, dg_dual b)
{
    dg_shape shape;
    if (!dg_common_shape(a, b, &shape))
        return dg_bad_shapes("take the inner product of", a, b);
    if (!a.tensor || !b.tensor)
        return dg_is_plain_zero(a) || dg_is_plain_zero(b) ? dg_number(0) : dg_trace(dg_mul(a, b));
    dg_workspace *workspace = a.tensor->workspace;
    return dg_scalar_of(
        workspace, dg_jet_dot(workspace, dg_shape_size(shape), a.tensor->entries, 1, b.tensor->entries, 1));
}

dg_dual dg_norm(dg_dual a)
{
    return dg_sqrt(dg_inner(a, a));
}

dg_dual dg_outer(dg_dual a, dg_dual b)
{
    const dg_shape left = dg_dual_shape(a), right = dg_dual_shape(b);
    if (!left.rank || !right.rank)
        return dg_mul(a, b);
    if (left.rank + right.rank > 2)
        return dg_bad_shapes("take the outer product of", a, b);
    dg_tensor *result = dg_tensor_create(a.tensor->workspace, dg_matrix_shape(left.rows, right.rows));
    for (int i = 0; result && i < left.rows; i++)
        for (int j = 0; j < right.rows; j++)
            result->entries[i * right.rows + j] =
                dg_jet_mul(result->workspace, dg_jet_of(a, i), dg_jet_of(b, j));
    return dg_dual_of(result);
}

/* a d - b c */
static dg_jet minor_of(dg_workspace *workspace, dg_jet a, dg_jet b, dg_jet c, dg_jet d)
{
    return dg_jet_fma(workspace, -1, b, c, dg_jet_mul(workspace, a, d));
}

/* The result of a cross product or a curl, whose entry k is made from axes k + 1 and k + 2. In 2D there is
 * only the last. */
static dg_tensor *create_axial(dg_workspace *workspace, int dim)
{
    return dg_tensor_create(workspace, dim == 3 ? dg_vector_shape(3) : DG_SCALAR);
}

dg_dual dg_cross(dg_dual a, dg_dual b)
{
    const int dim = dg_dual_size(a);
    if (dg_dual_shape(a).rank != 1 || dg_dual_shape(b).rank != 1 || dg_dual_size(b) != dim || dim < 2 ||
        dim > 3)
        return dg_bad_shapes("take the cross product of", a, b);
    dg_tensor *result = create_axial(a.tensor->workspace, dim);
    for (int k = 0; result && k < result->shape.rows; k++) {
        const int i = dim == 3 ? (k + 1) % 3 : 0, j = (i + 1) % 3;
        result->entries[k] =
            minor_of(result->workspace, dg_jet_of(a, i), dg_jet_of(a, j), dg_jet_of(b, i), dg_jet_of(b, j));
    }
    return dg_dual_of(result);
}

dg_dual dg_curl(dg_dual gradient)
{
    const dg_shape shape = dg_dual_shape(gradient);
    const int dim = shape.rows;
    if (shape.columns != dim || dim < 2 || dim > 3)
        return dg_bad_shape("take a curl from a gradient that is", gradient);
    dg_tensor *result = create_axial(gradient.tensor->workspace, dim);
    for (int k = 0; result && k < result->shape.rows; k++) {
        const int i = dim == 3 ? (k + 1) % 3 : 0, j = (i + 1) % 3;
        result->entries[k] =
            dg_jet_sub(result->workspace, dg_jet_of(gradient, j * dim + i), dg_jet_of(gradient, i * dim + j));
    }
    return dg_dual_of(result);
}

dg_dual dg_transpose(dg_dual a)
{
    const dg_shape shape = dg_dual_shape(a);
    if (shape.rank < 2)
        return dg_dual_size(a) == 1 ? a : dg_bad_shape("transpose", a);
    dg_tensor *result = dg_tensor_create(a.tensor->workspace, dg_matrix_shape(shape.columns, shape.rows));
    for (int i = 0; result && i < shape.rows; i++)
        for (int j = 0; j < shape.columns; j++)
            result->entries[j * shape.rows + i] = dg_jet_of(a, i * shape.columns + j);
    return dg_dual_of(result);
}

dg_dual dg_trace(dg_dual a)
{
    const dg_shape shape = dg_dual_shape(a);
    if (shape.rows != shape.columns)
        return dg_bad_shape("take the trace of", a);
    dg_workspace *workspace = dg_workspace_of(a, a);
    dg_jet sum = dg_jet_constant(0);
    for (int i = 0; i < shape.rows; i++)
        sum = dg_jet_add(workspace, sum, dg_jet_of(a, i * (shape.rows + 1)));
    return dg_scalar_of(workspace, sum);
}

/* Of a matrix of 2 or 3 rows. */
static dg_jet cofactor(const dg_tensor *a, int i, int j)
{
    const dg_jet *m = a->entries;
    if (a->shape.rows == 2)
        return dg_jet_scale(a->workspace, i == j ? 1 : -1, m[2 * (1 - i) + 1 - j]);
    const int top = 3 * ((i + 1) % 3), bottom = 3 * ((i + 2) % 3), left = (j + 1) % 3, right = (j + 2) % 3;
    return minor_of(a->workspace, m[top + left], m[top + right], m[bottom + left], m[bottom + right]);
}

/* Gauss-Jordan elimination on the rows of [a, I], with each point choosing its own pivots. It returns the
 * determinant and leaves the inverse in `inverse`. */
static dg_dual eliminate(dg_dual a, dg_dual *inverse)
{
    const int n = a.tensor->shape.rows;
    const dg_points at = {.workspace = a.tensor->workspace};
    if (n > MAX_ELIMINATED)
        return *inverse = dg_reject(&at, "det and inv take at most %d rows, not %d", MAX_ELIMINATED, n);
    dg_dual *rows = dg_scratch(&at, n, sizeof *rows);
    if (!rows)
        return *inverse = DG_FAILED;
    const dg_dual identity = dg_identity(&at, n);
    for (int i = 0; i < n; i++)
        rows[i] = dg_join(&at, dg_entry(a, i), dg_entry(identity, i));

    dg_dual determinant = dg_number(1);
    for (int k = 0; k < n; k++) {
        for (int i = k + 1; i < n; i++) {
            const dg_dual swap = dg_less(dg_abs(dg_entry(rows[k], k)), dg_abs(dg_entry(rows[i], k))),
                          upper = rows[k];
            rows[k] = dg_select(swap, rows[i], upper);
            rows[i] = dg_select(swap, dg_neg(upper), rows[i]); /* The sign keeps the determinant. */
        }
        const dg_dual pivot = dg_entry(rows[k], k);
        determinant = dg_mul(determinant, pivot);
        rows[k] = dg_div(rows[k], dg_select(pivot, pivot, 1.0));
        for (int i = 0; i < n; i++)
            if (i != k)
                rows[i] = dg_fma(dg_neg(dg_entry(rows[i], k)), rows[k], rows[i]);
    }
    for (int i = 0; i < n; i++)
        rows[i] = dg_slice(rows[i], n, n);
    *inverse = dg_mul(dg_select(determinant, 1.0, DG_FAILED), dg_stack(&at, n, rows));
    return determinant;
}

dg_dual dg_det(dg_dual a)
{
    const dg_shape shape = dg_dual_shape(a);
    dg_dual inverse;
    if (shape.rows != shape.columns)
        return dg_bad_shape("take the determinant of", a);
    if (shape.rows == 1)
        return dg_trace(a);
    if (shape.rows > 3)
        return eliminate(a, &inverse);
    dg_jet cofactors[3];
    for (int j = 0; j < shape.rows; j++)
        cofactors[j] = cofactor(a.tensor, 0, j);
    dg_workspace *workspace = a.tensor->workspace;
    return dg_scalar_of(workspace, dg_jet_dot(workspace, shape.rows, a.tensor->entries, 1, cofactors, 1));
}

dg_dual dg_inverse(dg_dual a)
{
    const dg_shape shape = dg_dual_shape(a);
    const int n = shape.rows;
    if (n != shape.columns)
        return dg_bad_shape("invert", a);
    if (n == 1)
        return dg_pow(a, -1.0);
    if (n > 3) {
        dg_dual inverse;
        eliminate(a, &inverse);
        return inverse;
    }
    dg_workspace *workspace = a.tensor->workspace;
    dg_tensor *adjugate = dg_tensor_create(workspace, shape);
    if (!adjugate)
        return DG_FAILED;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            adjugate->entries[j * n + i] = cofactor(a.tensor, i, j);
    const dg_jet determinant = dg_jet_dot(workspace, n, a.tensor->entries, 1, adjugate->entries, n);
    return dg_div(dg_dual_of(adjugate), dg_scalar_of(workspace, determinant));
}
