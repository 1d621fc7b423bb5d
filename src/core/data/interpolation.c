/* The values of a table between and beyond its knots. It is a tensor product of linear or of cubic Hermite
 * interpolants. */
#include "core/data/data_table.h"
#include "core/dual/call.h"
#include "core/dual/tensor.h"

/* ---- Slopes ---- */

/* The slope d at knot i of values f. With the secants s0, s1 over the widths h0, h1 of the two nearest
 * intervals, the parabola through their three knots has
 *
 *     d = s0 + (s1 - s0) w h0 / (h0 + h1),    w = -1, 1 or 2 + h1 / h0 at the first, middle or last.
 *
 * A cubic is monotone if 0 <= d / s <= 3 at both its ends, so d is limited to that on each side. */
static double slope_at(const dg_table_axis *axis, const double *f, int i)
{
    const int first = dg_larger(dg_smaller(i - 1, axis->count - 3), 0);
    const double *x = axis->knots + first;
    f += first * axis->stride;
    const double h0 = x[1] - x[0], s0 = (f[axis->stride] - f[0]) / h0;
    if (axis->count == 2)
        return s0;
    const double h1 = x[2] - x[1], s1 = (f[2 * axis->stride] - f[axis->stride]) / h1;
    const double w = i == first ? -1 : i == first + 1 ? 1 : 2 + h1 / h0;
    const double d = s0 + (s1 - s0) * w * (h0 / (h0 + h1));
    const double before = i == first + 2 ? s1 : s0, after = i == first ? s0 : s1;
    return fmax(3 * fmin(fmax(before, after), 0), fmin(d, 3 * fmax(fmin(before, after), 0)));
}

void dg_data_table_set_slopes(dg_data_table *table)
{
    const ptrdiff_t nodes = table->node_count;
    for (int k = 0; k < table->argument_count; k++) {
        const dg_table_axis *axis = &table->axes[k];
        const ptrdiff_t known = nodes << k;
        for (ptrdiff_t n = 0; n < known; n++) {
            const int i = (int)(n / axis->stride % axis->count);
            table->values[known + n] = slope_at(axis, table->values + n - i * axis->stride, i);
        }
    }
}

/* ---- Values ---- */

/* Along one axis, a derivative of the interpolant on the interval from knot `first` is
 *
 *     start f0 + rise (f1 - f0) + slopes[0] d0 + slopes[1] d1,
 *
 * which is exact where the data are constant. */
typedef struct stencil {
    int first;
    double start, rise, slopes[2];
} stencil;

/* A derivative of a t + b t^2 + c t^3. */
static double cubic(double a, double b, double c, double t, int order)
{
    return order == 0   ? t * (a + t * (b + t * c))
           : order == 1 ? a + t * (2 * b + 3 * t * c)
           : order == 2 ? 2 * b + 6 * t * c
           : order == 3 ? 6 * c
                        : 0;
}

int dg_knots_up_to(const dg_table_axis *axis, double x)
{
    int low = 0;
    for (int high = axis->count; low < high;) {
        const int middle = low + (high - low) / 2;
        if (x < axis->knots[middle])
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static stencil stencil_at(const dg_table_axis *axis, bool is_smooth, double x, int order)
{
    const double *knots = axis->knots;
    const int first = dg_smaller(dg_larger(dg_knots_up_to(axis, x) - 1, 0), axis->count - 2);
    if (x < knots[first] || x > knots[first + 1])
        return (stencil){first, !order, .rise = !order && x > knots[first]};
    const double h = knots[first + 1] - knots[first], t = (x - knots[first]) / h;
    double scale = 1;
    for (int i = 0; i < order; i++)
        scale /= h;
    if (!is_smooth)
        return (stencil){first, !order, .rise = scale * cubic(1, 0, 0, t, order)};
    return (stencil){first,
                     !order,
                     scale * cubic(0, 3, -2, t, order),
                     {scale * h * cubic(1, -2, 1, t, order), scale * h * cubic(0, -1, 1, t, order)}};
}

/* Applies the stencils from axis k on. */
static double contract(const dg_data_table *table, const stencil *stencils, int k, const double *f)
{
    if (k == table->argument_count)
        return *f;
    const stencil *s = &stencils[k];
    const ptrdiff_t stride = table->axes[k].stride;
    f += s->first * stride;
    const double f0 = contract(table, stencils, k + 1, f), f1 = contract(table, stencils, k + 1, f + stride);
    double sum = s->start == 1 && s->rise == 1 ? f1 : s->start * f0 + s->rise * (f1 - f0);
    for (int end = 0; table->is_smooth && end < 2; end++)
        sum += s->slopes[end] * contract(table, stencils, k + 1, f + (table->node_count << k) + end * stride);
    return sum;
}

static double derivative(const double *arguments, const int *orders, void *data)
{
    const dg_data_table *table = data;
    stencil stencils[DG_MAX_TABLE_ARGUMENTS] = {{0}};
    for (int k = 0; k < table->argument_count; k++)
        stencils[k] = stencil_at(&table->axes[k], table->is_smooth, arguments[k], orders[k]);
    return contract(table, stencils, 0, table->values);
}

double dg_data_table_value(const dg_data_table *table, const double *arguments)
{
    return derivative(arguments, (const int[DG_MAX_TABLE_ARGUMENTS]){0}, (void *)table);
}

dg_dual dg_data_table_evaluate(const dg_data_table *table, const dg_points *at, dg_dual arguments)
{
    if (!table)
        return dg_reject(at, "dg_data_table_evaluate was given NULL; it needs table");
    dg_shape_text shape;
    if (dg_dual_size(arguments) != table->argument_count)
        return dg_reject(at, "the table has %d columns of arguments, but is given %s", table->argument_count,
                         dg_describe_shape(&shape, dg_dual_shape(arguments)));
    if (table->is_watched)
        dg_data_table_note((dg_data_table *)table, at, arguments, dg_number(1));
    double constants[DG_MAX_TABLE_ARGUMENTS] = {0};
    for (int k = 0; k < table->argument_count; k++) {
        const dg_jet argument = dg_jet_of(arguments, k);
        if (argument.pattern)
            return dg_lift_pure(at, derivative, arguments, (void *)table);
        constants[k] = argument.constant;
    }
    return dg_scalar_of(at->workspace, dg_jet_constant(dg_data_table_value(table, constants)));
}

/* ---- Arguments beyond the ends ---- */

/* Moves the bound to x if that is farther in this direction. */
static void widen(_Atomic double *bound, double direction, double x)
{
    double known = atomic_load(bound);
    while (direction * x > direction * known && !atomic_compare_exchange_weak(bound, &known, x))
        continue;
}

void dg_data_table_note(dg_data_table *table, const dg_points *at, dg_dual arguments, dg_dual counts)
{
    if (at->workspace->lenient || at->workspace->error.status)
        return;
    const double *counted = dg_values(at, counts, 0);
    for (int k = 0; k < table->argument_count; k++) {
        const double *x = dg_values(at, arguments, k);
        for (int lane = 0; x && counted && lane < at->count; lane++)
            if (counted[lane] != 0) {
                widen(&table->axes[k].least, -1, x[lane]);
                widen(&table->axes[k].greatest, 1, x[lane]);
            }
    }
}

void dg_data_table_forget(dg_data_table *table)
{
    for (dg_table_axis *axis = table->axes; axis < table->axes + table->argument_count; axis++) {
        atomic_store(&axis->least, axis->knots[0]);
        atomic_store(&axis->greatest, axis->knots[axis->count - 1]);
    }
}
