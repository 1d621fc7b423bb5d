/* The branches that all parts take at a time make one fingerprint. Between samples whose fingerprints differ,
 * bisection finds every change. So a pulse shorter than the samples is found too, if it is written with
 * comparisons, abs or fmod, each of which switches at its edges or within it. The peaks of what is compared
 * are sampled too, for one that only just passes its threshold. */
#include "case/expression/switches.h"

#include "core/data/data_table.h"
#include "core/set.h"

#include <float.h>
#include <string.h>

enum { SAMPLES = 4096, MAX_SWITCHES = 200000 };

/* A peak is judged by this many samples on each side. */
enum { REACH = 16, WINDOW = 2 * REACH + 1 };

typedef struct search {
    DG_LIST(const dg_node *) parts; /* that depend on t alone */
    double *values;                 /* by node; NaN for all but scalars */
    bool *is_compared;              /* by node */
    double *recent;                 /* [parts][WINDOW]: sample i is at i modulo WINDOW */
    double spacing, resolution;
    bool wants_pulses;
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

static bool is_piecewise(const dg_builtin *builtin)
{
    return dg_builtin_jumps(builtin) || builtin->binary == dg_min || builtin->binary == dg_max;
}

/* A number that is constant while the node is smooth. */
static double piece_of(const dg_node *node, const double operands[3], double value)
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

static uint64_t with_piece(uint64_t fingerprint, double piece)
{
    const double canonical = isnan(piece) || piece == 0 ? 0 : piece;
    return dg_hash_pair(fingerprint, dg_hash(&canonical, sizeof canonical));
}

static uint64_t fingerprint_at(const search *s, double t)
{
    uint64_t fingerprint = 0;
    for (int i = 0; i < s->parts.count; i++) {
        const dg_node *node = s->parts.items[i];
        const dg_data_table *table = node->kind == DG_NODE_TABLE ? node->detail : NULL;
        double operands[3] = {0};
        for (int k = 0; k < dg_smaller(node->count, 3); k++)
            operands[k] = s->values[node->operands[k]->index];
        s->values[node->index] = node->uses == DG_USES_T ? value_of(node, operands, t) : (double)NAN;
        fingerprint = with_piece(fingerprint, piece_of(node, operands, s->values[node->index]));
        for (int k = 0; table && k < node->count; k++)
            fingerprint = with_piece(fingerprint, dg_knots_up_to(&table->axes[k], operands[k]));
    }
    return fingerprint;
}

typedef struct sample {
    double t;
    uint64_t fingerprint;
} sample;

static sample sample_at(const search *s, double t)
{
    return (sample){t, fingerprint_at(s, t)};
}

static void bisect(search *s, sample from, sample to)
{
    if (from.fingerprint == to.fingerprint || s->error->status)
        return;
    const double t = (from.t + to.t) / 2;
    if (to.t - from.t > s->resolution) {
        const sample middle = sample_at(s, t);
        bisect(s, from, middle);
        bisect(s, middle, to);
    } else if (DG_PUSH(s->times, t, s->error) && s->times.count > MAX_SWITCHES) {
        dg_fail(s->error, DG_BAD_INPUT,
                "the data switch more than %d times before t = %g, and a step must end on each: use their "
                "mean, or end sooner",
                MAX_SWITCHES, t);
    }
}

/* The time of the extreme of a part between two times, by ternary search. */
static double locate_peak(const search *s, const dg_node *part, double sign, double low, double high)
{
    enum { ROUNDS = 40 };
    for (int round = 0; round < ROUNDS; round++) {
        const double left = low + (high - low) / 3, right = high - (high - low) / 3;
        fingerprint_at(s, left);
        const double at_left = sign * s->values[part->index];
        fingerprint_at(s, right);
        if (at_left < sign * s->values[part->index])
            low = left;
        else
            high = right;
    }
    return (low + high) / 2;
}

static double *recent_value(const search *s, int part, int number)
{
    return &s->recent[(ptrdiff_t)part * WINDOW + (number + WINDOW) % WINDOW];
}

/* A pulse has all but died away within half the reach, where a wave would go on. */
static bool is_pulse(const search *s, int part, int peak)
{
    const double flatness = 0.1;
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (int k = -REACH; k <= REACH; k++)
        if (abs(k) >= REACH / 2) {
            low = fmin(low, *recent_value(s, part, peak + k));
            high = fmax(high, *recent_value(s, part, peak + k));
        }
    return high - low < flatness * fabs(*recent_value(s, part, peak) - low);
}

/* Looks into the parts that peak at this sample. Error control finds a smooth pulse once a step ends on it.
 */
static void follow_peaks(search *s, int peak)
{
    const double before = (peak - 1) * s->spacing, after = (peak + 1) * s->spacing;
    for (int i = 0; i < s->parts.count; i++) {
        const dg_node *part = s->parts.items[i];
        const double value = *recent_value(s, i, peak), rise = value - *recent_value(s, i, peak - 1),
                     fall = value - *recent_value(s, i, peak + 1);
        if (!(rise > 0 && fall >= 0) && !(rise < 0 && fall <= 0))
            continue;
        const bool is_marked = s->wants_pulses && is_pulse(s, i, peak);
        if (!is_marked && !s->is_compared[part->index])
            continue;
        const sample top = sample_at(s, locate_peak(s, part, rise > 0 ? 1 : -1, before, after)),
                     first = sample_at(s, before), last = sample_at(s, after);
        if (first.fingerprint != last.fingerprint)
            continue;
        bisect(s, first, top);
        bisect(s, top, last);
        if (is_marked && top.fingerprint == first.fingerprint)
            DG_PUSH(s->times, top.t, s->error);
    }
}

static void list_parts(search *s, const dg_program *program)
{
    s->values = dg_allocate(program->nodes.count, sizeof *s->values, s->error);
    s->is_compared = dg_allocate(program->nodes.count, sizeof *s->is_compared, s->error);
    for (int i = 0; !s->error->status && i < program->nodes.count; i++) {
        const dg_node *node = program->nodes.items[i];
        s->values[i] = node->kind == DG_NODE_NUMBER ? node->number : (double)NAN;
        if (node->uses == DG_USES_T || (node->kind == DG_NODE_TABLE && node->uses & DG_USES_T))
            DG_PUSH(s->parts, node, s->error);
        for (int k = 0; node->kind == DG_NODE_BUILTIN && k < node->count; k++)
            s->is_compared[node->operands[k]->index] |= is_piecewise(node->detail);
    }
    s->recent = dg_allocate((dg_index)s->parts.count * WINDOW, sizeof *s->recent, s->error);
}

const double *dg_find_switches(dg_program *program, double end, bool with_pulses, int *count, dg_error *error)
{
    search s = {.spacing = end / SAMPLES,
                .resolution = 2 * DBL_EPSILON * end,
                .wants_pulses = with_pulses,
                .error = error};
    list_parts(&s, program);
    sample last = {0};
    for (int i = -REACH; !error->status && s.parts.count && i <= SAMPLES + REACH; i++) {
        /* A stage may pass the end by rounding, and must not see a switch there. */
        const sample next = sample_at(&s, i * s.spacing + (i == SAMPLES ? 16 * s.resolution : 0));
        for (int k = 0; k < s.parts.count; k++)
            *recent_value(&s, k, i) = s.values[s.parts.items[k]->index];
        if (i > 0 && i <= SAMPLES)
            bisect(&s, last, next);
        if (i >= REACH)
            follow_peaks(&s, i - REACH);
        last = next;
    }
    double *times = dg_arena_allocate(&program->memory, s.times.count, sizeof *times, error);
    *count = times ? s.times.count : 0;
    if (*count)
        memcpy(times, s.times.items, (size_t)*count * sizeof *times);
    free(s.times.items);
    free(s.parts.items);
    free(s.values);
    free(s.is_compared);
    free(s.recent);
    return times;
}
