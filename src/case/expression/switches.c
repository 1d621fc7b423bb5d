/* The branches that all parts take at a time make one fingerprint. Between samples whose fingerprints differ,
 * bisection finds every change. So a pulse shorter than the samples is found too, if it is written with
 * comparisons, abs or fmod, each of which switches at its edges or within it. */
#include "case/expression/switches.h"

#include "core/data/data_table.h"

#include <float.h>
#include <string.h>
#include <zlib.h>

enum { SAMPLES = 4096, MAX_SWITCHES = 200000 };

typedef struct search {
    DG_LIST(const dg_node *) parts; /* that depend on t alone */
    double *values;                 /* by node; NaN for all but scalars */
    double resolution;
    DG_LIST(double) times;
    dg_error *error;
} search;

static double apply(const dg_builtin *builtin, int count, const double *operands)
{
    const dg_dual a = dg_number(operands[0]), b = dg_number(operands[1]);
    return (count == 1 ? builtin->unary(a) : builtin->binary(a, b)).number;
}

static double value_of(const dg_node *node, const double operands[3], double t)
{
    switch (node->kind) {
    case DG_NODE_TIME:
        return t;
    case DG_NODE_BUILTIN:
        return apply(node->detail, node->count, operands);
    case DG_NODE_IF:
        return operands[0] != 0 ? operands[1] : operands[2];
    case DG_NODE_TABLE:
        return dg_data_table_value(node->detail, operands);
    default:
        return (double)NAN;
    }
}

static int knots_below(const dg_table_axis *axis, double argument)
{
    int low = 0;
    for (int high = axis->count; low < high;) {
        const int middle = (low + high) / 2;
        if (axis->knots[middle] <= argument)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* A number that is constant while the node is smooth. */
static double branch_of(const dg_node *node, const double operands[3], double value)
{
    const dg_builtin *builtin = node->detail;
    if (node->kind != DG_NODE_BUILTIN)
        return 0;
    if (builtin->unary == dg_abs)
        return operands[0] < 0;
    if (builtin->binary == dg_min || builtin->binary == dg_max)
        return operands[0] < operands[1];
    if (builtin == dg_find_builtin("fmod"))
        return trunc(operands[0] / operands[1]);
    return dg_builtin_jumps(builtin) ? value : 0;
}

static unsigned long mix(unsigned long fingerprint, double branch)
{
    const double canonical = isnan(branch) || branch == 0 ? 0 : branch;
    return crc32_z(fingerprint, (const unsigned char *)&canonical, sizeof canonical);
}

static unsigned long fingerprint_at(const search *s, double t)
{
    unsigned long fingerprint = 0;
    for (int i = 0; i < s->parts.count; i++) {
        const dg_node *node = s->parts.items[i];
        const dg_data_table *table = node->kind == DG_NODE_TABLE ? node->detail : NULL;
        double operands[3] = {0};
        for (int k = 0; k < dg_smaller(node->count, 3); k++)
            operands[k] = s->values[node->operands[k]->index];
        s->values[node->index] = node->uses == DG_USES_T ? value_of(node, operands, t) : (double)NAN;
        fingerprint = mix(fingerprint, branch_of(node, operands, s->values[node->index]));
        for (int k = 0; table && k < node->count; k++)
            fingerprint = mix(fingerprint, knots_below(&table->axes[k], operands[k]));
    }
    return fingerprint;
}

typedef struct sample {
    double t;
    unsigned long fingerprint;
} sample;

static void bisect(search *s, sample from, sample to)
{
    if (from.fingerprint == to.fingerprint || s->error->status)
        return;
    const double t = (from.t + to.t) / 2;
    if (to.t - from.t > s->resolution) {
        const sample middle = {t, fingerprint_at(s, t)};
        bisect(s, from, middle);
        bisect(s, middle, to);
    } else if (DG_PUSH(s->times, t, s->error) && s->times.count > MAX_SWITCHES) {
        dg_fail(s->error, DG_BAD_INPUT,
                "the data switch more than %d times before t = %g, and a step must end on each: use their "
                "mean, or end sooner",
                MAX_SWITCHES, t);
    }
}

const double *dg_find_switches(dg_program *program, double end, int *count, dg_error *error)
{
    search s = {.values = dg_allocate(program->nodes.count, sizeof *s.values, error),
                .resolution = 2 * DBL_EPSILON * end,
                .error = error};
    for (int i = 0; s.values && i < program->nodes.count; i++) {
        const dg_node *node = program->nodes.items[i];
        s.values[i] = node->kind == DG_NODE_NUMBER ? node->number : (double)NAN;
        if (node->uses == DG_USES_T || (node->kind == DG_NODE_TABLE && node->uses & DG_USES_T))
            DG_PUSH(s.parts, node, error);
    }
    sample last = {0};
    for (int i = 0; !error->status && i <= SAMPLES; i++) {
        /* A stage may pass the end by rounding, and must not see a switch there. */
        const double t = end * i / SAMPLES + (i == SAMPLES ? 16 * s.resolution : 0);
        const sample next = {t, fingerprint_at(&s, t)};
        bisect(&s, i ? last : next, next);
        last = next;
    }
    double *times = dg_arena_allocate(&program->memory, s.times.count, sizeof *times, error);
    *count = times ? s.times.count : 0;
    if (*count)
        memcpy(times, s.times.items, (size_t)*count * sizeof *times);
    free(s.times.items);
    free(s.parts.items);
    free(s.values);
    return times;
}
