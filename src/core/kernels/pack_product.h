/* The product of a pack with a vector, y += B^T T B x, where B evaluates the parts of the state at the points
 * and T is the tangents. The file that includes this one is as for sum_factorisation.h. */
#ifndef DG_CORE_KERNELS_PACK_PRODUCT_H
#define DG_CORE_KERNELS_PACK_PRODUCT_H

#include "core/kernels/sum_factorisation.h"

#include <string.h>

typedef float floats_in_memory __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

/* The work on LANES members of a pack. */
typedef struct product {
    const dg_pack_task *task;
    const dg_form *form;
    const dg_pack *pack;
    int first;  /* of the members */
    int points; /* of a member */
    lanes *scratch;
    lanes **states, **terms; /* at the points, numbered as in a dg_tangent; NULL until they are needed */
    lanes *unknowns[2];      /* by side */
} product;

SPECIALISED lanes widened(const float *from)
{
    return __builtin_convertvector(*(const floats_in_memory *)from, lanes);
}

SPECIALISED lanes stream_at(const float *high, const float *low, ptrdiff_t place)
{
    const lanes value = widened(high + place);
    return sizeof(real) == sizeof(float) ? value : value + widened(low + place);
}

SPECIALISED ptrdiff_t stream_start(const product *p, const dg_tangent *tangent)
{
    return (ptrdiff_t)tangent->stream * p->pack->points * DG_PACK_WIDTH + p->first;
}

SPECIALISED int side_of(const dg_form *form, int number)
{
    return number >= form->component_count * DG_PARTS;
}

SPECIALISED int component_of(const dg_form *form, int number)
{
    return number / DG_PARTS - side_of(form, number) * form->component_count;
}

SPECIALISED real factor_of(const product *p, const dg_tangent *tangent)
{
    const dg_scaling *scales = p->task->scales;
    return (real)(p->task->factor * scales[component_of(p->form, tangent->test)].row *
                  scales[component_of(p->form, tangent->trial)].column * tangent->factor);
}

/* ---- B ---- */

static void load_unknowns(product *p, int side)
{
    const dg_pack_task *task = p->task;
    const real *cells[LANES];
    for (int k = 0; k < LANES; k++) {
        const dg_index offset = task->offsets[p->pack->cells[side][p->first + k]];
        cells[k] = offset < task->own_size ? (const real *)task->x + offset
                                           : (const real *)task->ghosts + (offset - task->own_size);
    }
    if (p->form->axes == p->form->dim) {
        fetch_ahead(cells[0], p->form->sides[side].size);
        fetch_ahead((const real *)task->y + (cells[0] - (const real *)task->x), p->form->sides[side].size);
    }
    p->unknowns[side] = take(&p->scratch, p->form->sides[side].size);
    gather(p->form->sides[side].size, cells, p->unknowns[side]);
}

static lanes *interpolate(product *p, const dg_component_form *component, lanes *coefficients)
{
    lanes *scratch = p->scratch, *out = take(&scratch, p->points);
    lanes *values = apply_factors(component->values, false, p->form->axes, coefficients, out, scratch);
    p->scratch = values == out ? scratch : p->scratch;
    return values;
}

/* The values of a component, and on a face its normal derivative. */
static void load_component(product *p, int number)
{
    const dg_form *form = p->form;
    const int side = side_of(form, number);
    const dg_component_form *component = &form->sides[side].components[component_of(form, number)];
    lanes *coefficients = p->unknowns[side] + component->offset;
    if (form->axes < form->dim) {
        const int count = dg_power(component->modes, form->axes);
        lanes *values = take(&p->scratch, count), *slopes = take(&p->scratch, count);
        to_face(component, form->axes, coefficients, values, slopes);
        p->states[number + form->dim] = interpolate(p, component, slopes);
        coefficients = values;
    }
    p->states[number] = interpolate(p, component, coefficients);
}

static const lanes *load_state(product *p, int number)
{
    const int part = number % DG_PARTS;
    if (!p->states[number - part])
        load_component(p, number - part);
    if (!p->states[number]) {
        const contraction task = along_axis(p->form->derivative, false, part - 1, p->form->axes);
        contract(&task, p->states[number - part], p->states[number] = take(&p->scratch, p->points));
    }
    return p->states[number];
}

/* ---- T ---- */

SPECIALISED void add_terms_fixed(int count, product *p, const dg_tangent *tangents)
{
    const float *high = p->pack->high, *low = p->pack->low;
    const lanes *states[DG_PARTS];
    real factors[DG_PARTS];
    ptrdiff_t starts[DG_PARTS];
    lanes uniform[DG_PARTS];
    UNROLLED_FOR (int k = 0; k < count; k++) {
        states[k] =
            p->states[tangents[k].trial] ? p->states[tangents[k].trial] : load_state(p, tangents[k].trial);
        factors[k] = factor_of(p, &tangents[k]);
        starts[k] = stream_start(p, &tangents[k]);
        uniform[k] = factors[k] * stream_at(high, low, starts[k]);
    }
    const bool add = p->terms[tangents->test], is_uniform = p->pack->points == 1;
    const ptrdiff_t points = p->points;
    lanes *restrict term = p->terms[tangents->test] =
        add ? p->terms[tangents->test] : take(&p->scratch, p->points);
    for (ptrdiff_t q = 0; is_uniform && q < points; q++) {
        lanes sum = add ? term[q] : (lanes){0};
        UNROLLED_FOR (int k = 0; k < count; k++)
            sum += uniform[k] * states[k][q];
        term[q] = sum;
    }
    for (ptrdiff_t q = 0; !is_uniform && q < points; q++) {
        lanes sum = add ? term[q] : (lanes){0};
        UNROLLED_FOR (int k = 0; k < count; k++)
            sum += factors[k] * stream_at(high, low, starts[k] + q * DG_PACK_WIDTH) * states[k][q];
        term[q] = sum;
    }
}

/* Takes up to DG_PARTS tangents of one term at a time. */
static void find_terms(product *p)
{
    const dg_tangent *end = p->pack->tangents + p->pack->tangent_count;
    for (const dg_tangent *run = p->pack->tangents, *next = run; run < end; run = next) {
        while (next < end && next < run + DG_PARTS && next->test == run->test)
            next++;
        if (!p->form->sides[side_of(p->form, run->test)].owned)
            continue;
        if (next - run == 1)
            add_terms_fixed(1, p, run);
        else if (next - run == 2)
            add_terms_fixed(2, p, run);
        else if (next - run == 3)
            add_terms_fixed(3, p, run);
        else
            add_terms_fixed(4, p, run);
    }
}

/* ---- B^T ---- */

/* Adds the terms of the derivatives along the axes to that of the value. The sum is in `spare` unless the
 * value has a term; NULL if there is none at all. */
static lanes *join_terms(const product *p, lanes *const terms[DG_PARTS], lanes *spare)
{
    lanes *sum = terms[0];
    for (int axis = 0; axis < p->form->axes; axis++)
        if (terms[1 + axis]) {
            const contraction task = along_axis(p->form->derivative, true, axis, p->form->axes);
            (sum ? contract_square_and_add : contract)(&task, terms[1 + axis], sum ? sum : spare);
            sum = sum ? sum : spare;
        }
    return sum;
}

static void integrate_on_cell(const product *p, const dg_component_form *component,
                              lanes *const terms[DG_PARTS], lanes *out)
{
    const int dim = p->form->dim;
    const size_t bytes = (size_t)dg_power(component->modes, dim) * sizeof *out;
    lanes *scratch = p->scratch;
    lanes *sum = join_terms(p, terms, component->values[0]->is_identity ? out : take(&scratch, p->points));
    const lanes *integrals = sum ? apply_factors(component->values, true, dim, sum, out, scratch) : NULL;
    if (!integrals)
        memset(out, 0, bytes);
    else if (integrals != out)
        memcpy(out, integrals, bytes);
}

static void integrate_on_face(const product *p, const dg_component_form *component,
                              lanes *const terms[DG_PARTS], lanes *out)
{
    const int axes = p->form->axes;
    lanes *scratch = p->scratch;
    lanes *parts[2] = {join_terms(p, terms, take(&scratch, p->points)), terms[p->form->dim]};
    for (int k = 0; k < 2; k++) {
        lanes *integrals = take(&scratch, dg_power(component->modes, axes));
        parts[k] =
            parts[k] ? apply_factors(component->values, true, axes, parts[k], integrals, scratch) : NULL;
    }
    from_face(component, axes, parts[0], parts[1], out);
}

/* The integrals take the place of the unknowns. */
static void add_integrals(const product *p, int side)
{
    const dg_form *form = p->form;
    for (int c = 0; c < form->component_count; c++) {
        const dg_component_form *component = &form->sides[side].components[c];
        (form->axes < form->dim ? integrate_on_face : integrate_on_cell)(
            p, component, p->terms + (ptrdiff_t)(side * form->component_count + c) * DG_PARTS,
            p->unknowns[side] + component->offset);
    }
    add_to_cells(form->sides[side].size, p->unknowns[side], p->task->y, p->task->offsets,
                 p->pack->cells[side] + p->first, p->pack->count - p->first, p->scratch);
}

static product start_product(const dg_pack_task *task, const dg_form *form, const dg_pack *pack, int first)
{
    const int count = form->side_count * form->component_count * DG_PARTS;
    const size_t bytes = 2 * (size_t)count * sizeof(lanes *);
    lanes **pointers = memset(task->scratch, 0, bytes);
    return (product){task,
                     form,
                     pack,
                     first,
                     dg_power(form->points, form->axes),
                     (lanes *)task->scratch + bytes / sizeof(lanes),
                     pointers,
                     .terms = pointers + count};
}

static void multiply(const dg_pack_task *task, const dg_form *form, const dg_pack *pack)
{
    for (int first = 0; first < pack->count; first += LANES) {
        product p = start_product(task, form, pack, first);
        for (int side = 0; side < form->side_count; side++)
            load_unknowns(&p, side);
        find_terms(&p);
        for (int side = 0; side < form->side_count; side++)
            if (form->sides[side].owned)
                add_integrals(&p, side);
    }
}

#endif
