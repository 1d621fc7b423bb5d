#include "core/dual/parameter.h"

dg_dual dg_parameter_at(const dg_points *at, const dg_parameter *parameter)
{
    dg_workspace *workspace = at->workspace;
    if (workspace->parameter != parameter)
        return dg_number(parameter->value);
    return dg_scalar_of(workspace, dg_jet_add(workspace, dg_jet_constant(parameter->value),
                                              dg_jet_seed(workspace, DG_SEED_LEVEL, 0)));
}

void dg_seed_parameter(dg_workspace *workspace, const dg_parameter *parameter)
{
    workspace->levels = DG_SEED_LEVEL;
    workspace->parameter = parameter;
}

dg_dual dg_by_parameter(dg_dual f)
{
    if (!f.tensor)
        return dg_number(0);
    dg_workspace *workspace = dg_workspace_of(f, f);
    dg_tensor *result = dg_tensor_create(workspace, dg_dual_shape(f));
    for (int i = 0; result && i < dg_dual_size(f); i++)
        result->entries[i] = dg_jet_pick(workspace, DG_PLAN_PARTIAL, dg_jet_of(f, i), DG_SEED_LEVEL, 0);
    return dg_dual_of(result);
}
