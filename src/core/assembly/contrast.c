#include "core/assembly/contrast.h"

#include "core/assembly/notes.h"
#include "core/assembly/sweep.h"

#include <string.h>

/* Smooth data differ between the sides by less than this, as the sides' points differ by rounding. */
static const double least_bias = 1e-6;

/* What is known of a face. It is looked at until it has some diffusion, and most then need no more work. */
enum { UNKNOWN, EVEN, JUMPS };

typedef struct weighting {
    dg_dual *biases;   /* by field, of the + side */
    dg_dual *totals;   /* by field: k+ + k- */
    dg_dual *averages; /* by field: the mean of the two states */
} weighting;

/* Both sides are given the mean state, no gradient and the degree 0, so that only their data differ. The
 * diffusion is measured by the speed that the operators give for it. */
static weighting weigh_sides(const dg_formulation *formulation, const dg_face *face, bool with_derivatives)
{
    const dg_points *plus = &face->sides[0];
    const int count = plus->field_count;
    dg_dual *memory = dg_scratch(plus, 3 * count, sizeof *memory);
    dg_speeds *speeds = dg_scratch(plus, 2 * count, sizeof *speeds);
    dg_state *common = dg_copy_fields(plus);
    if (!memory || !speeds || !common)
        return (weighting){0};
    const weighting result = {memory, memory + count, memory + count + count};
    for (int i = 0; i < count; i++) {
        result.averages[i] = dg_mul(0.5, dg_add(common[i].u, face->sides[1].fields[i].u));
        common[i] = (dg_state){with_derivatives ? result.averages[i] : dg_value(result.averages[i]),
                               dg_mul(0.0, common[i].grad_u), .degree = 0};
    }
    const bool was_lenient = plus->workspace->lenient;
    plus->workspace->lenient = true;
    for (ptrdiff_t side = 0; side < 2; side++) {
        dg_points at = face->sides[side];
        at.fields = common;
        at.part = DG_BOTH_PARTS;
        dg_formulation_speeds(formulation, &at, true, speeds + side * count);
    }
    plus->workspace->lenient = was_lenient;
    for (int i = 0; i < count; i++) {
        const dg_dual k_plus = speeds[i].diffusion, k_minus = speeds[count + i].diffusion;
        result.totals[i] = dg_add(k_plus, k_minus);
        const dg_dual bias = dg_div(dg_sub(k_minus, k_plus), result.totals[i]); /* 2 w+ - 1 */
        result.biases[i] = dg_vanishes(result.totals[i])
                               ? dg_number(0)
                               : dg_select(dg_less(least_bias, dg_abs(dg_value(bias))), bias, 0.0);
    }
    return result;
}

static void classify_faces(const dg_formulation *formulation, const dg_face *face, unsigned char *contrasts)
{
    const dg_points *at = &face->sides[0];
    const int width = at->side->batch->layout.width;
    const weighting w = weigh_sides(formulation, face, false);
    unsigned char found[DG_MAX_WIDTH];
    memset(found, EVEN, sizeof found);
    for (int field = 0; w.biases && field < at->field_count; field++) {
        if (dg_vanishes(w.totals[field]))
            continue;
        const double *biases = dg_values(at, w.biases[field], 0), *totals = dg_values(at, w.totals[field], 0);
        for (int first = 0; biases && totals && first < at->count; first += width)
            for (int i = 0; i < width; i++)
                if (found[i] != JUMPS)
                    found[i] = biases[first + i] != 0 ? JUMPS : totals[first + i] == 0 ? UNKNOWN : found[i];
    }
    for (int i = 0; !at->workspace->error.status && i < width; i++)
        contrasts[i] = contrasts[i] == UNKNOWN ? found[i] : contrasts[i];
}

/* 1 on the faces of the batch where the diffusion jumps; the plain 0 if there are none. */
static dg_dual find_jumps(const dg_formulation *formulation, const dg_face *face)
{
    dg_workspace *workspace = face->sides[0].workspace;
    dg_batch *batch = face->sides[0].side->batch;
    const int width = batch->layout.width;
    if (!batch->contrasts)
        batch->contrasts = dg_arena_allocate(&batch->worker->memory, width, 1, &workspace->error);
    if (!batch->contrasts)
        return dg_number(0);
    if (memchr(batch->contrasts, UNKNOWN, (size_t)width)) {
        const bool was_particular = workspace->is_particular;
        classify_faces(formulation, face, batch->contrasts);
        workspace->is_particular = was_particular || memchr(batch->contrasts, UNKNOWN, (size_t)width);
    }
    if (!memchr(batch->contrasts, JUMPS, (size_t)width))
        return dg_number(0);
    dg_note_particular(workspace);
    double row[DG_MAX_WIDTH];
    for (int i = 0; i < width; i++)
        row[i] = batch->contrasts[i] == JUMPS;
    return dg_dual_wrap(workspace, DG_SCALAR, dg_batch_repeat(batch, row), 0);
}

/* The whole F n of one side, as the f0 of a face that has this side on both of its own. The fields that
 * diffuse are continuous, and take their mean, so that the weights leave the upwinding alone. */
static const dg_terms *flux_of_side(const dg_formulation *formulation, dg_points at, const weighting *w)
{
    dg_terms *terms = dg_scratch(&at, 2 * at.field_count, sizeof *terms);
    dg_state *fields = dg_copy_fields(&at);
    if (!terms || !fields)
        return NULL;
    for (int i = 0; i < at.field_count; i++)
        fields[i] = (dg_state){dg_vanishes(w->totals[i]) ? fields[i].u : w->averages[i], fields[i].grad_u,
                               dg_mul(0.0, fields[i].u), .degree = fields[i].degree};
    at.fields = fields;
    dg_formulation_interior_face(formulation, &(dg_face){.sides = {at, at}}, terms, terms + at.field_count);
    return terms;
}

void dg_weighted_interior_face(const dg_formulation *formulation, const dg_face *face, dg_terms *plus,
                               dg_terms *minus)
{
    const dg_dual jumps =
        formulation->needs & DG_NEEDS_GRADIENT ? find_jumps(formulation, face) : dg_number(0);
    if (dg_is_plain_zero(jumps)) {
        dg_formulation_interior_face(formulation, face, plus, minus);
        return;
    }
    const weighting w = weigh_sides(formulation, face, true);
    dg_state *fields[2] = {dg_copy_fields(&face->sides[0]), dg_copy_fields(&face->sides[1])};
    if (!w.biases || !fields[0] || !fields[1])
        return;
    const dg_terms *own = flux_of_side(formulation, face->sides[0], &w),
                   *other = flux_of_side(formulation, face->sides[1], &w);
    for (int i = 0; own && other && i < face->sides[0].field_count; i++) {
        if (dg_vanishes(w.biases[i]))
            continue;
        const dg_dual bias = dg_mul(jumps, w.biases[i]);
        const dg_dual difference = dg_expect(&face->sides[0], dg_sub(own[i].f0, other[i].f0),
                                             dg_dual_shape(fields[0][i].u), "the term f0");
        const dg_dual correction = dg_mul(dg_mul(0.5, bias), difference);
        fields[0][i].bias = bias;
        fields[1][i].bias = dg_neg(bias);
        plus[i].f0 = dg_add(plus[i].f0, correction);
        minus[i].f0 = dg_sub(minus[i].f0, correction);
    }
    dg_face weighted = *face;
    weighted.sides[0].fields = fields[0];
    weighted.sides[1].fields = fields[1];
    dg_formulation_interior_face(formulation, &weighted, plus, minus);
}
