/* Opening a level of derivatives, and reading them back. */
#include "core/dual/call.h"
#include "core/dual/tensor.h"

dg_dual(dg_variable)(const dg_points *at, dg_dual a)
{
    dg_workspace *workspace = at->workspace;
    dg_tensor *result = dg_tensor_create(workspace, dg_dual_shape(a));
    if (!result)
        return DG_FAILED;
    result->level = ++workspace->levels;
    for (int i = 0; i < dg_dual_size(a); i++)
        result->entries[i] = dg_jet_add(workspace, dg_jet_of(a, i), dg_jet_seed(workspace, result->level, i));
    return dg_dual_of(result);
}

/* `count` picks from each entry of f, for the directions from `first` on. */
static dg_dual pick(dg_plan_kind kind, dg_dual f, dg_dual variable, int first, int count, dg_shape shape)
{
    dg_workspace *workspace = dg_workspace_of(f, variable);
    if (!variable.tensor || !variable.tensor->level) {
        if (workspace)
            dg_fail(&workspace->error, DG_BAD_INPUT, "can only differentiate by the result of dg_variable");
        return DG_FAILED;
    }
    if (dg_is_plain_zero(f))
        return f;
    dg_tensor *result = dg_tensor_create(workspace, shape);
    for (int i = 0; result && i < dg_dual_size(f); i++)
        for (int k = 0; k < count; k++)
            result->entries[i * count + k] =
                dg_jet_pick(workspace, kind, dg_jet_of(f, i), variable.tensor->level, first + k);
    return dg_dual_of(result);
}

dg_dual dg_derivative(dg_dual f, dg_dual variable)
{
    const dg_shape own = dg_dual_shape(f), by = dg_dual_shape(variable);
    if (own.rank + by.rank > 2)
        return dg_bad_shapes("form a derivative from", f, variable);
    const dg_shape shape = !by.rank ? own : !own.rank ? by : dg_matrix_shape(own.rows, by.rows);
    return pick(DG_PLAN_PARTIAL, f, variable, 0, dg_shape_size(by), shape);
}

dg_dual dg_partial(dg_dual f, dg_dual variable, int entry)
{
    if (entry < 0 || entry >= dg_dual_size(variable))
        return dg_bad_shape("differentiate by an entry outside", variable);
    return pick(DG_PLAN_PARTIAL, f, variable, entry, 1, dg_dual_shape(f));
}

dg_dual dg_release(dg_dual f, dg_dual variable)
{
    return pick(DG_PLAN_WITHOUT, f, variable, 0, 1, dg_dual_shape(f));
}

typedef struct lifted {
    const dg_points *at;
    dg_liftable *function;
    void *data;
    int count;
    int *orders;
    bool is_pure;
} lifted;

enum { ORDER_BITS = 4 }; /* for each argument, in the variant of a call */

static void run_pure(const dg_call *self, int lanes, const double *const *in, double *const *out,
                     double *scratch)
{
    (void)scratch;
    int orders[DG_MOST_PURE_ARGUMENTS];
    double point[DG_MOST_PURE_ARGUMENTS];
    for (int k = 0; k < self->inputs; k++)
        orders[k] = self->variant >> k * ORDER_BITS & ((1 << ORDER_BITS) - 1);
    for (int i = 0; i < lanes; i++) {
        for (int k = 0; k < self->inputs; k++)
            point[k] = in[k][i];
        out[0][i] = ((dg_liftable *)self->function)(point, orders, (void *)self->data);
    }
}

static const double *call_pure(const lifted *f, const double *const *lanes)
{
    dg_call call = {run_pure, f->count, 1, .function = (void (*)(void))f->function, .data = f->data};
    for (int k = 0; k < f->count; k++)
        call.variant |= f->orders[k] << k * ORDER_BITS;
    return dg_make_call(f->at->workspace, &call, lanes);
}

static dg_jet lifted_values(const lifted *f, const dg_jet *arguments)
{
    dg_workspace *workspace = f->at->workspace;
    const double **lanes = dg_scratch(f->at, f->count, sizeof *lanes);
    double *point = dg_scratch(f->at, f->count, sizeof *point), *out = dg_workspace_lanes(workspace);
    if (!lanes || !point || !out)
        return dg_jet_constant(0);
    for (int k = 0; k < f->count; k++)
        lanes[k] = dg_jet_values(workspace, arguments[k]);
    if (f->is_pure)
        return dg_jet_wrap(workspace, call_pure(f, lanes));
    dg_note_particular(workspace);
    for (int i = 0; i < workspace->lanes; i++) {
        for (int k = 0; k < f->count; k++)
            point[k] = lanes[k][i];
        out[i] = f->function(point, f->orders, f->data);
    }
    return dg_jet_wrap(workspace, out);
}

/* The chain rule, one level at a time: f(base + change) = f(base) + sum over k of df/dx_k(base) change_k. */
static dg_jet lifted_jet(const lifted *f, const dg_jet *arguments)
{
    dg_workspace *workspace = f->at->workspace;
    int level = 0;
    for (int k = 0; k < f->count; k++)
        level = dg_larger(level, dg_jet_level(arguments[k]));
    dg_jet *bases = level ? dg_scratch(f->at, f->count, sizeof *bases) : NULL;
    if (!bases)
        return lifted_values(f, arguments);

    for (int k = 0; k < f->count; k++)
        bases[k] = dg_jet_pick(workspace, DG_PLAN_WITHOUT, arguments[k], level, 0);
    dg_jet result = lifted_jet(f, bases);
    for (int k = 0; k < f->count; k++) {
        const dg_jet change = dg_jet_pick(workspace, DG_PLAN_WITH, arguments[k], level, 0);
        if (!change.pattern)
            continue;
        f->orders[k]++;
        result = dg_jet_fma(workspace, 1, lifted_jet(f, bases), change, result);
        f->orders[k]--;
    }
    return result;
}

static dg_dual lift(const dg_points *at, dg_liftable *function, dg_dual arguments, void *data, bool is_pure)
{
    const int count = dg_dual_size(arguments);
    const lifted f = {at, function, data, count, dg_scratch(at, count, sizeof(int)), is_pure};
    const dg_jet number = dg_jet_of(arguments, 0);
    if (!f.orders)
        return DG_FAILED;
    return dg_scalar_of(at->workspace,
                        lifted_jet(&f, arguments.tensor ? arguments.tensor->entries : &number));
}

dg_dual dg_lift(const dg_points *at, dg_liftable *function, dg_dual arguments, void *data)
{
    return lift(at, function, arguments, data, false);
}

dg_dual dg_lift_pure(const dg_points *at, dg_liftable *function, dg_dual arguments, void *data)
{
    return lift(at, function, arguments, data, true);
}
