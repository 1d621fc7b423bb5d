/* Sums, scaling and branching. A name in parentheses is the function, not the macro that admits doubles. */
#include "core/dual/tensor.h"

static dg_dual combine(const char *operation, dg_dual a, double sign, dg_dual b)
{
    dg_workspace *workspace = dg_workspace_of(a, b);
    dg_shape shape;
    if (!workspace)
        return dg_number(a.number + sign * b.number);
    if (dg_is_plain_zero(b))
        return a;
    if (dg_is_plain_zero(a) && sign == 1)
        return b;
    if (!dg_common_shape(a, b, &shape))
        return dg_bad_shapes(operation, a, b);
    dg_tensor *result = dg_tensor_create(workspace, shape);
    for (int i = 0; result && i < dg_shape_size(shape); i++)
        result->entries[i] = dg_jet_combine(workspace, 1, dg_jet_of(a, i), sign, dg_jet_of(b, i));
    return dg_dual_of(result);
}

dg_dual(dg_add)(dg_dual a, dg_dual b)
{
    return combine("add", a, 1, b);
}

dg_dual(dg_sub)(dg_dual a, dg_dual b)
{
    return combine("subtract", a, -1, b);
}

dg_dual dg_neg(dg_dual a)
{
    return dg_mul(-1.0, a);
}

dg_dual(dg_fma)(dg_dual a, dg_dual b, dg_dual c)
{
    dg_workspace *workspace = dg_workspace_of(a, b);
    if (!workspace)
        return dg_add(a.number * b.number, c);
    const bool a_scales =
        dg_dual_size(a) == 1 && (dg_dual_size(b) > 1 || dg_dual_shape(a).rank <= dg_dual_shape(b).rank);
    const dg_dual factor = a_scales ? a : b, scaled = a_scales ? b : a;
    if (dg_dual_size(factor) > 1) {
        dg_shape_text left, right;
        dg_fail(&workspace->error, DG_BAD_INPUT, "cannot multiply %s by %s: use dot, inner or outer",
                dg_describe_shape(&left, dg_dual_shape(a)), dg_describe_shape(&right, dg_dual_shape(b)));
        return DG_FAILED;
    }
    dg_shape shape;
    if (dg_is_plain_zero(scaled) && !dg_is_plain_zero(c))
        return c;
    if (!dg_common_shape(scaled, c, &shape))
        return dg_bad_shapes("add", scaled, c);
    dg_tensor *result = dg_tensor_create(workspace, shape);
    for (int i = 0; result && i < dg_shape_size(shape); i++)
        result->entries[i] =
            dg_jet_fma(workspace, 1, dg_jet_of(factor, 0), dg_jet_of(scaled, i), dg_jet_of(c, i));
    return dg_dual_of(result);
}

dg_dual(dg_mul)(dg_dual a, dg_dual b)
{
    return dg_fma(a, b, 0.0);
}

dg_dual(dg_select)(dg_dual condition, dg_dual a, dg_dual b)
{
    dg_workspace *workspace = condition.tensor ? condition.tensor->workspace : dg_workspace_of(a, b);
    dg_shape shape;
    if (!workspace)
        return condition.number != 0 ? a : b;
    if (dg_dual_size(condition) > 1)
        return dg_bad_shape("branch on", condition);
    if (!dg_common_shape(a, b, &shape))
        return dg_bad_shapes("choose between", a, b);
    dg_tensor *result = dg_tensor_create(workspace, shape);
    for (int i = 0; result && i < dg_shape_size(shape); i++)
        result->entries[i] =
            dg_jet_select(workspace, dg_jet_of(condition, 0), dg_jet_of(a, i), dg_jet_of(b, i));
    return dg_dual_of(result);
}
