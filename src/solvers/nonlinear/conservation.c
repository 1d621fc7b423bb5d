/* Finds the invariants by experiment. Every change of the state must leave N(u; l) as it is, so each change
 * that does not rules out one combination of the candidates, by a step of Gaussian elimination.
 *
 * The first changes are from one uniform state to another. Diffusion has no part in those, not even by
 * rounding, so they show a reaction or a Robin condition however weak. The rest are random. */
#include "solvers/nonlinear/candidates.h"
#include "solvers/nonlinear/invariants.h"

#include <float.h>
#include <string.h>

/* A change of N(u; l) counts above this share of its terms, and above so many times their rounding. */
static const double significance = 1e-11, noise_margin = 100;

/* The size of a change, relative to the state. It keeps a physical state so, and is far above rounding. */
static const double change_size = 1e-3;

/* A component that is zero, or zero but for rounding, has no size. So changes are tried at all these scales.
 */
static const double ladder[] = {1, 1e6, 1e-6, 1e12, 1e-12, 1e18, 1e-18, 1e24, 1e-24, 1e30};

typedef struct search {
    dg_assembler *assembler;
    double t;
    dg_candidates candidates;
    int count;            /* of those */
    double *combinations; /* [bodies][count][count]; row k has a 1 at k, or is zero once it is ruled out */
    double *means;        /* [components], and then the largest magnitudes */
    double *state, *base, *base_noise, *residual, *noise, *magnitudes;
    double *changes, *levels, *bounds, *gross, *imbalances; /* [bodies][count] */
    dg_error *error;
} search;

static double *row_of(const search *s, int body, int k)
{
    return s->combinations + ((ptrdiff_t)body * s->count + k) * s->count;
}

static bool any_survive(const search *s)
{
    for (int i = 0; i < s->candidates.body_count * s->count; i++)
        if (row_of(s, i / s->count, i % s->count)[i % s->count] != 0)
            return !s->error->status;
    return false;
}

static double dot(int count, const double *row, const double *values, bool absolute)
{
    double sum = 0;
    for (int k = 0; k < count; k++)
        sum += (absolute ? fabs(row[k]) : row[k]) * values[k];
    return sum;
}

/* The change in combination j, over the least that counts. */
static double excess_of(const search *s, int body, int j)
{
    const double *row = row_of(s, body, j),
                 change = dot(s->count, row, s->changes + (ptrdiff_t)body * s->count, false);
    return change == 0 ? 0 : fabs(change) / dot(s->count, row, s->bounds + (ptrdiff_t)body * s->count, true);
}

/* One step of Gaussian elimination. The combination that changed most is the pivot: a multiple of it cancels
 * the change in each of the others, and it is ruled out. Returns whether there was one. */
static bool eliminate(const search *s, int body)
{
    const double *changes = s->changes + (ptrdiff_t)body * s->count;
    int pivot = -1;
    double worst = 1;
    for (int j = 0; j < s->count; j++) {
        const double excess = excess_of(s, body, j);
        if (excess > worst) {
            worst = excess;
            pivot = j;
        }
    }
    if (pivot < 0)
        return false;
    double *lost = row_of(s, body, pivot);
    for (int j = 0; j < s->count; j++) {
        if (j == pivot || excess_of(s, body, j) <= 1)
            continue;
        double *row = row_of(s, body, j);
        const double factor = dot(s->count, row, changes, false) / dot(s->count, lost, changes, false);
        for (int k = 0; k < s->count; k++)
            row[k] -= factor * lost[k];
    }
    memset(lost, 0, (size_t)s->count * sizeof *lost);
    return true;
}

/* The residual at the state; false if the state is not physical, or after a failure. */
static bool evaluate(const search *s, double *residual)
{
    dg_error failure = *s->error;
    if (dg_assemble_residual(s->assembler, s->t, s->state, residual, &failure) != DG_BAD_STATE)
        *s->error = failure;
    return !failure.status;
}

static dg_index mean_place(const dg_space *space, int cell, int component)
{
    return dg_component_range(space, cell, component).first;
}

/* Adds the rounding in the sum of each cell's fluxes. Normals lose digits far from the origin, and their
 * errors pass from each component of a vector to the others. */
static void add_rounding_of_sums(const search *s, const double *magnitudes, double *noise)
{
    const dg_space *space = s->assembler->space;
    const int dim = space->mesh->dim;
    for (int cell = 0; cell < space->mesh->cell_count; cell++) {
        double x[3] = {0};
        dg_mesh_cell_centre(space->mesh, cell, x);
        const double size = pow(space->mesh->cells[cell].measure, 1.0 / dim),
                     rounding = DBL_EPSILON * (1 + (fabs(x[0]) + fabs(x[1]) + fabs(x[2])) / size);
        for (const dg_candidate *own = s->candidates.list.items; own < s->candidates.list.items + s->count;
             own++) {
            const int width = own->plane < 0 ? 1 : own->plane == 0 ? dim : 0;
            if (!dg_candidate_covers(&s->candidates, (int)(own - s->candidates.list.items), cell))
                continue;
            for (int i = 0; i < width * width; i++)
                noise[mean_place(space, cell, own->component + i / width)] +=
                    rounding * magnitudes[mean_place(space, cell, own->component + i % width)];
        }
    }
}

/* The residual with the rounding in each entry. That within the terms shows when the state changes in its
 * last digits. */
static bool evaluate_with_noise(const search *s, double *residual, double *noise)
{
    const dg_index size = dg_space_size(s->assembler->space);
    if (!evaluate(s, residual) ||
        dg_assemble_magnitudes(s->assembler, s->t, s->state, s->magnitudes, s->error))
        return false;
    for (dg_index i = 0; i < size; i++)
        s->state[i] *= 1 + 3 * DBL_EPSILON;
    const bool is_valid = evaluate(s, noise);
    for (dg_index i = 0; i < size; i++)
        noise[i] = fabs(noise[i] - residual[i]) + DBL_EPSILON * fabs(residual[i]);
    add_rounding_of_sums(s, s->magnitudes, noise);
    return is_valid;
}

/* Compares the residual at the state with the base. Returns how many it ruled out, or -1 for an unusable
 * state. */
static int try_state(const search *s)
{
    if (!evaluate_with_noise(s, s->residual, s->noise))
        return -1;
    for (dg_index i = 0; i < dg_space_size(s->assembler->space); i++) {
        s->residual[i] -= s->base[i];
        s->noise[i] = significance * fabs(s->residual[i]) + noise_margin * (s->noise[i] + s->base_noise[i]);
    }
    dg_test_candidates(&s->candidates, s->residual, false, s->changes, s->error);
    dg_test_candidates(&s->candidates, s->noise, true, s->bounds, s->error);
    int ruled_out = 0;
    for (int body = 0; body < s->candidates.body_count; body++)
        ruled_out += eliminate(s, body);
    return ruled_out;
}

static void measure_state(const search *s, const double *u)
{
    const dg_space *space = s->assembler->space;
    const int count = space->component_count;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < count; c++) {
            const double mean =
                dg_is_present(space, cell, space->field_of[c]) ? u[mean_place(space, cell, c)] : 0;
            s->means[c] += mean * space->mesh->cells[cell].measure / space->mesh->measure;
            s->means[count + c] = fmax(s->means[count + c], fabs(mean));
        }
    dg_reduce(dg_ranks_of(space), DG_SUM, count, s->means, s->error);
    dg_reduce(dg_ranks_of(space), DG_MAX, count, s->means + count, s->error);
}

static double size_of(const search *s, int component)
{
    return s->means[s->assembler->space->component_count + component];
}

/* ---- Uniform states ---- */

/* The constant of candidate k is added `shift` times, unless k is -1. */
static void set_uniform_state(const search *s, int k, double shift)
{
    const dg_space *space = s->assembler->space;
    memset(s->state, 0, (size_t)dg_space_size(space) * sizeof *s->state);
    for (int cell = 0; cell < space->mesh->cell_count; cell++) {
        for (int c = 0; c < space->component_count; c++)
            if (dg_is_present(space, cell, space->field_of[c]))
                s->state[mean_place(space, cell, c)] = s->means[c];
        if (k >= 0)
            dg_add_candidate(&s->candidates, k, cell, shift, s->state + space->offsets[cell]);
    }
}

/* The change in each candidate from the base to the state; false if that is not physical. */
static bool measure_changes(const search *s, double *changes)
{
    if (!evaluate(s, s->residual))
        return false;
    for (dg_index i = 0; i < dg_space_size(s->assembler->space); i++)
        s->residual[i] -= s->base[i];
    dg_test_candidates(&s->candidates, s->residual, false, changes, s->error);
    return true;
}

/* Candidate k has changed by `changes` with a shift from zero. If that is a power n > 1 of the shift, as a
 * second shift of twice the size shows, the level that balances follows. It is taken unless a tiny share of
 * it shows a linear term, with which Newton's method can start from zero. With c(s) the change at shift s,
 *
 *     n = log2(c(2s) / c(s)),    and imbalance + c(level) = 0 at |level| = s |imbalance / c(s)|^(1/n). */
static void start_at_balance(const search *s, int k, double shift, double *u)
{
    static const double tiny_share = 1e-6;
    const dg_space *space = s->assembler->space;
    const int component = s->candidates.list.items[k].component;
    set_uniform_state(s, k, 2 * shift);
    if (!measure_changes(s, s->levels))
        return;
    for (int i = k; i < s->candidates.body_count * s->count; i += s->count) {
        const double power = log2(s->levels[i] / s->changes[i]), ratio = -s->imbalances[i] / s->changes[i];
        const bool is_power = fabs(s->changes[i]) > s->bounds[i] && power > 1.1 && isfinite(power);
        s->levels[i] = is_power ? copysign(shift * pow(fabs(ratio), 1 / power), ratio) : 0;
    }
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        if (dg_candidate_covers(&s->candidates, k, cell))
            s->state[mean_place(space, cell, component)] =
                tiny_share * s->levels[s->candidates.bodies[cell] * s->count + k];
    if (!measure_changes(s, s->changes))
        return;
    for (int cell = 0; cell < space->mesh->cell_count; cell++) {
        const int i = s->candidates.bodies[cell] * s->count + k;
        if (dg_candidate_covers(&s->candidates, k, cell) &&
            fabs(s->changes[i]) < 0.1 * tiny_share * fabs(s->imbalances[i]))
            u[mean_place(space, cell, component)] = s->levels[i];
    }
}

static void shift_component(const search *s, int k, double *u)
{
    const int component = s->candidates.list.items[k].component;
    const double size = size_of(s, component);
    for (int rung = 0, ruled_out = 0; rung < DG_COUNT(ladder) && ruled_out <= 0 && !s->error->status;
         rung++) {
        if (size > 0 && ladder[rung] < 1)
            continue;
        const double shift = size > 0 ? ladder[rung] * change_size * size : ladder[rung];
        set_uniform_state(s, k, shift);
        ruled_out = try_state(s);
        if (ruled_out > 0 && size == 0)
            start_at_balance(s, k, shift, u);
    }
}

static void try_uniform_states(const search *s, double *u)
{
    set_uniform_state(s, -1, 0);
    if (!evaluate_with_noise(s, s->base, s->base_noise))
        return;
    dg_test_candidates(&s->candidates, s->base, true, s->gross, s->error);
    dg_test_candidates(&s->candidates, s->base, false, s->imbalances, s->error);
    for (int k = 0; k < s->count && any_survive(s); k++)
        if (s->candidates.list.items[k].plane < 0)
            shift_component(s, k, u);
}

/* ---- Random states ---- */

/* In [-1, 1), and the same for an unknown on any number of ranks. */
static double random_for(dg_index id, int unknown, int trial)
{
    uint64_t bits = ((uint64_t)id * 65537 + (uint64_t)unknown) * 1021 + (uint64_t)trial + 1;
    for (int round = 0; round < 2; round++) {
        bits *= 0x9E3779B97F4A7C15U;
        bits ^= bits >> 29;
    }
    return (double)(bits >> 11) / 0x1p52 - 1;
}

/* In a march from rest any component may be nothing but what a solve has left. */
static bool may_be_zero(const search *s, int component)
{
    return size_of(s, component) == 0 || s->assembler->step.rates[0] > 0;
}

/* The changes are `share` times the size of each component, or times `unknown_size` if that is larger and the
 * component may be zero. */
static void set_random_state(const search *s, const double *u, double share, double unknown_size, int trial)
{
    const dg_space *space = s->assembler->space;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_cell *own = &space->mesh->cells[cell];
            const int count = dg_component_range(space, cell, c).count,
                      offset = dg_layout_of(space, cell)->offsets[c];
            const double amplitude =
                share * fmax(size_of(s, c), may_be_zero(s, c) ? unknown_size : 0) / count;
            for (int i = offset; i < offset + count; i++)
                s->state[space->offsets[cell] + i] =
                    u[space->offsets[cell] + i] + amplitude * random_for(own->id, i, trial);
        }
}

/* At each scale it goes on until a change rules out nothing. Returns whether any change was physical. */
static bool try_ladder(const search *s, const double *u, double share)
{
    bool has_zero = false, any_physical = false;
    for (int c = 0; c < s->assembler->space->component_count; c++)
        has_zero |= may_be_zero(s, c);
    for (int rung = 0, trial = 0; rung < (has_zero ? DG_COUNT(ladder) : 1); rung++)
        for (int ruled_out = 1; ruled_out > 0 && any_survive(s); trial++) {
            set_random_state(s, u, share, ladder[rung], trial);
            ruled_out = try_state(s);
            any_physical |= ruled_out >= 0;
        }
    return any_physical;
}

/* If no change is physical, nothing can be called conserved. */
static void try_random_states(const search *s, const double *u)
{
    set_random_state(s, u, 0, 0, 0);
    if (!any_survive(s) || !evaluate_with_noise(s, s->base, s->base_noise) ||
        !(try_ladder(s, u, change_size) || try_ladder(s, u, change_size * change_size)))
        memset(s->combinations, 0,
               (size_t)s->candidates.body_count * (size_t)s->count * (size_t)s->count * sizeof(double));
}

/* ---- The survivors ---- */

static dg_invariant describe(const search *s, int body, int k)
{
    const dg_space *space = s->assembler->space;
    const dg_candidate *list = s->candidates.list.items;
    const int field = space->field_of[list[k].component];
    const double *row = row_of(s, body, k);
    dg_invariant invariant = {true,
                              list[k].component,
                              list[k].plane >= 0,
                              true,
                              dg_formulation_is_multiplier(s->assembler->formulation, field),
                              .cell = list[k].anchors[body],
                              .gross = dot(s->count, row, s->gross + (ptrdiff_t)body * s->count, true)};
    for (int j = 0; j < s->count; j++)
        invariant.is_of_one_field &= row[j] == 0 || space->field_of[list[j].component] == field;
    return invariant;
}

/* Picks for each invariant of a body an unknown of its anchor that tells it from the others there, by
 * elimination with the largest entry as the pivot. Entries of other fields than its leading one count less,
 * since an invariant with another anchor may have them too. `rows` is scratch, as large as the span's
 * vectors. */
static void choose_unknowns(const dg_span *span, dg_invariant *list, double *rows)
{
    const double other_fields = 1e-8;
    const dg_space *space = span->space;
    for (int k = 0; k < span->count && list[k].exists; k++) {
        const int cell = list[k].cell;
        if (cell < 0)
            continue;
        const int size = dg_space_cell_size(space, cell);
        double *row = memcpy(dg_span_vector(span, rows, k),
                             dg_span_vector(span, span->vectors, k) + space->offsets[cell],
                             (size_t)size * sizeof *rows);
        for (int j = 0; j < k; j++) {
            const double *earlier = dg_span_vector(span, rows, j);
            const double factor = list[j].cell == cell ? row[list[j].unknown] / earlier[list[j].unknown] : 0;
            for (int i = 0; factor != 0 && i < size; i++)
                row[i] -= factor * earlier[i];
        }
        const dg_range leading = dg_space_unknowns(space, cell, space->field_of[list[k].component]);
        double largest = 0;
        for (int i = 0; i < size; i++) {
            const dg_index place = space->offsets[cell] + i - leading.first;
            const double entry = fabs(row[i]) * (place >= 0 && place < leading.count ? 1 : other_fields);
            list[k].unknown = entry > largest ? i : list[k].unknown;
            largest = fmax(largest, entry);
        }
    }
}

static int survivors_of(const search *s, int body)
{
    int count = 0;
    for (int k = 0; k < s->count; k++)
        count += row_of(s, body, k)[k] != 0;
    return count;
}

static void fill_vectors(const search *s, const dg_span *span)
{
    const dg_space *space = span->space;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int k = 0, slot = 0; k < s->count; k++) {
            const double *row = row_of(s, span->components[cell], k);
            for (int j = 0; row[k] != 0 && j < s->count; j++)
                if (row[j] != 0)
                    dg_add_candidate(&s->candidates, j, cell, row[j],
                                     dg_span_vector(span, span->vectors, slot) + space->offsets[cell]);
            slot += row[k] != 0;
        }
}

static dg_invariants collect_survivors(search *s)
{
    const dg_space *space = s->assembler->space;
    dg_invariants result = {.span = {space, s->candidates.body_count, .components = s->candidates.bodies}};
    dg_span *span = &result.span;
    s->candidates.bodies = NULL;
    for (int body = 0; body < span->component_count; body++)
        span->count = dg_larger(span->count, survivors_of(s, body));
    const dg_index length = span->count * dg_space_size(space), total = dg_invariant_count(&result);
    span->vectors = dg_allocate(length, sizeof(double), s->error);
    result.list = dg_allocate(total, sizeof *result.list, s->error);
    result.targets = dg_allocate(2 * total, sizeof(double), s->error);
    result.gradients = dg_allocate(2 * length, sizeof(double), s->error);
    if (!result.gradients)
        return result;
    result.contents = result.targets + total;
    result.null_vectors = result.gradients + length;
    fill_vectors(s, span);
    for (ptrdiff_t body = 0; body < span->component_count; body++) {
        dg_invariant *list = result.list + body * span->count;
        for (int k = 0, slot = 0; k < s->count; k++)
            if (row_of(s, (int)body, k)[k] != 0)
                list[slot++] = describe(s, (int)body, k);
        choose_unknowns(span, list, result.null_vectors);
    }
    return result;
}

static void start_search(search *s)
{
    const dg_space *space = s->assembler->space;
    const dg_index size = dg_space_size(space), total = (dg_index)s->candidates.body_count * s->count;
    s->state = dg_allocate(6 * size, sizeof(double), s->error);
    s->changes = dg_allocate(5 * total, sizeof(double), s->error);
    s->means = dg_allocate(2 * (dg_index)space->component_count, sizeof(double), s->error);
    s->combinations = dg_allocate(total * s->count, sizeof(double), s->error);
    if (!s->combinations)
        return;
    s->base = s->state + size;
    s->base_noise = s->base + size;
    s->residual = s->base_noise + size;
    s->noise = s->residual + size;
    s->magnitudes = s->noise + size;
    s->bounds = s->changes + total;
    s->levels = s->bounds + total;
    s->gross = s->levels + total;
    s->imbalances = s->gross + total;
    for (int body = 0; body < s->candidates.body_count; body++)
        for (int k = 0; k < s->count; k++)
            row_of(s, body, k)[k] = s->candidates.list.items[k].is_free[body];
}

dg_invariants dg_find_invariants(dg_assembler *assembler, double t, double *u, dg_error *error)
{
    search s = {assembler, t, dg_list_candidates(assembler, error), .error = error};
    dg_invariants result = {0};
    s.count = s.candidates.list.count;
    if (s.count)
        start_search(&s);
    if (!error->status && s.count) {
        measure_state(&s, u);
        try_uniform_states(&s, u);
        try_random_states(&s, u);
        if (any_survive(&s))
            result = collect_survivors(&s);
    }
    free(s.state);
    free(s.changes);
    free(s.means);
    free(s.combinations);
    dg_candidates_free(&s.candidates);
    if (error->status)
        dg_invariants_free(&result);
    return result;
}

dg_invariants dg_invariants_at(dg_assembler *assembler, const dg_solution *u, dg_error *error)
{
    dg_invariants found = {0};
    double *copy = dg_duplicate(u->values, dg_space_size(u->space), sizeof *copy, error);
    if (!DG_AGREE(dg_ranks_of(u->space), error)) {
        dg_assembler_observe(assembler, u->values, error);
        found = dg_find_invariants(assembler, u->time, copy, error);
        dg_measure_contents(&found, u->values, error);
    }
    free(copy);
    return found;
}
