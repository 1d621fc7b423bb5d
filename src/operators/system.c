#include "operators/system.h"

#include "core/assembly/notes.h"
#include "core/assembly/sweep.h"

dg_dual dg_convective_flux(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    const dg_dual flux = DG_SLOT(dg_hyperbolic_vtable, &self->base, flux)(self, at, u);
    return dg_expect(at, flux, dg_shape_of(at->fields[self->base.field].grad_u), "the convective flux");
}

/* ---- What a flux reads ---- */

typedef struct reading {
    bool value, gradient;
} reading;

/* Notes a `reading` for each field. */
static void try_reading(const void *subject, const dg_points *given, void *note)
{
    const dg_hyperbolic *self = subject;
    dg_points at = *given;
    dg_state *fields = dg_copy_fields(&at);
    if (!fields)
        return;
    const dg_dual steps = dg_variable(&at, dg_filled(&at, dg_vector_shape(2 * at.field_count), dg_number(0)));
    for (int i = 0; i < at.field_count; i++) {
        fields[i].u =
            dg_add(dg_value(fields[i].u), dg_filled(&at, dg_shape_of(fields[i].u), dg_entry(steps, 2 * i)));
        fields[i].grad_u = dg_add(dg_value(fields[i].grad_u),
                                  dg_filled(&at, dg_shape_of(fields[i].grad_u), dg_entry(steps, 2 * i + 1)));
    }
    at.fields = fields;
    const dg_dual flux = dg_convective_flux(self, &at, fields[self->base.field].u);
    for (int i = 0; i < at.field_count; i++)
        ((reading *)note)[i] = (reading){!dg_vanishes(dg_partial(flux, steps, 2 * i)),
                                         !dg_vanishes(dg_partial(flux, steps, 2 * i + 1))};
}

static const reading *readings_of(const dg_hyperbolic *self, const dg_points *at)
{
    return dg_note(at, try_reading, self, (size_t)at->field_count * sizeof(reading));
}

/* The assembler leaves a gradient that no operator asked for as NaN. */
static bool is_computed(dg_dual gradient)
{
    const dg_jet entry = dg_jet_of(gradient, 0);
    return entry.pattern || !isnan(entry.constant);
}

void dg_check_convective_flux(const dg_hyperbolic *self, const dg_points *at)
{
    const reading *reads = readings_of(self, at);
    for (int i = 0; reads && i < at->field_count; i++)
        if (reads[i].gradient && i == self->base.field)
            dg_reject(at, "a hyperbolic flux cannot depend on the gradient of its own field: put that part "
                          "in an elliptic operator");
        else if (reads[i].gradient && !is_computed(at->fields[i].grad_u))
            dg_reject(at,
                      "a hyperbolic flux reads the gradient of field %d: add DG_NEEDS_GRADIENT to the "
                      "operator's needs",
                      i);
}

/* d(Fc n)/du, with the other fields held. */
static dg_dual own_jacobian(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    const dg_dual variable = dg_variable(at, u);
    return dg_derivative(dg_dot(dg_convective_flux(self, at, variable), at->normal), variable);
}

dg_dual dg_speeds_from_flux(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    const dg_dual jacobian = own_jacobian(self, at, u);
    return dg_shape_of(u).rank ? dg_eigenvalue_range(jacobian) : jacobian;
}

/* ---- Systems ---- */

typedef struct system_note {
    int field_count; /* that its operators act on */
    int own_count;   /* the operators on the subject's field */
    bool are_given;  /* all operators give their wave speeds */
    int count;
    const dg_hyperbolic *operators[];
} system_note;

static bool gives_speeds(const dg_hyperbolic *self)
{
    return DG_SLOT(dg_hyperbolic_vtable, &self->base, wave_speeds) != dg_speeds_from_flux;
}

/* Marks the fields that a marked one reads, or that read a marked one, directly or through others. */
static void follow_readings(const dg_peers *peers, const dg_points *at, bool forwards, bool *marked)
{
    for (bool grew = true; grew;) {
        grew = false;
        for (int k = 0; k < peers->count; k++) {
            const dg_hyperbolic *peer = peers->operators[k];
            const reading *reads = dg_formulation_acts(&peer->base, at) ? readings_of(peer, at) : NULL;
            for (int i = 0; reads && i < at->field_count; i++) {
                const int from = forwards ? peer->base.field : i, to = forwards ? i : peer->base.field;
                if (reads[i].value && marked[from] && !marked[to])
                    grew = marked[to] = true;
            }
        }
    }
}

/* The fields of a system lie on a cycle of readings. If a field reads another in one direction only, the flux
 * Jacobian is block triangular, and each block has its own waves. On one field, an operator that gives its
 * speeds stands alone. */
static void try_system(const void *subject, const dg_points *at, void *note)
{
    const dg_hyperbolic *self = subject;
    system_note *system = note;
    bool *is_read = dg_scratch(at, 2 * at->field_count, sizeof *is_read);
    if (!is_read)
        return;
    bool *is_reader = is_read + at->field_count;
    is_read[self->base.field] = is_reader[self->base.field] = true;
    follow_readings(self->peers, at, true, is_read);
    follow_readings(self->peers, at, false, is_reader);
    for (int i = 0; i < at->field_count; i++)
        system->field_count += is_read[i] && is_reader[i];
    system->are_given = true;
    for (int k = 0; k < self->peers->count; k++) {
        const dg_hyperbolic *peer = self->peers->operators[k];
        const int field = peer->base.field;
        const bool stands_apart =
            system->field_count == 1 && peer != self && (gives_speeds(self) || gives_speeds(peer));
        if (!is_read[field] || !is_reader[field] || stands_apart || !dg_formulation_acts(&peer->base, at))
            continue;
        system->operators[system->count++] = peer;
        system->own_count += field == self->base.field;
        system->are_given &= gives_speeds(peer);
    }
}

/* NULL if the operator is on its own. */
static const system_note *system_of(const dg_hyperbolic *self, const dg_points *at)
{
    if (!self->peers)
        return NULL;
    const system_note *system =
        dg_note(at, try_system, self, sizeof *system + (size_t)self->peers->count * sizeof(dg_hyperbolic *));
    return system && system->count > 1 ? system : NULL;
}

int dg_first_field_of_system(const dg_hyperbolic *self, const dg_points *at)
{
    const system_note *system = dg_formulation_acts(&self->base, at) ? system_of(self, at) : NULL;
    int first = self->base.field;
    for (int k = 0; system && k < system->count; k++)
        first = dg_smaller(first, system->operators[k]->base.field);
    return first;
}

static dg_dual own_speeds(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    const dg_dual speeds = DG_SLOT(dg_hyperbolic_vtable, &self->base, wave_speeds)(self, at, u);
    return dg_shape_of(speeds).rank < 2 ? speeds
                                        : dg_reject(at, "the wave speeds must be a scalar or a vector");
}

static dg_dual given_speeds(const system_note *system, const dg_points *at)
{
    dg_dual *speeds = dg_scratch(at, system->count, sizeof *speeds);
    for (int k = 0; speeds && k < system->count; k++)
        speeds[k] = own_speeds(system->operators[k], at, at->fields[system->operators[k]->base.field].u);
    return speeds ? dg_concatenate(at, system->count, speeds) : DG_FAILED;
}

/* The extreme eigenvalues of d(Fc n)/dU, where U is the system's fields end to end. It changes `fields`,
 * which are those of the points. */
static dg_dual computed_speeds(const system_note *system, const dg_points *at, dg_state *fields)
{
    int *places = dg_scratch(at, at->field_count, sizeof *places), count = 0; /* by field, from 1 */
    dg_dual *states = dg_scratch(at, 2 * system->field_count, sizeof *states);
    if (!places || !states)
        return DG_FAILED;
    for (int k = 0; k < system->count; k++)
        places[system->operators[k]->base.field] = 1;
    for (int i = 0; i < at->field_count; i++)
        if (places[i]) {
            states[count] = fields[i].u;
            places[i] = ++count;
        }
    const dg_dual U = dg_variable(at, dg_concatenate(at, count, states));
    for (int i = 0, first = 0; i < at->field_count; i++)
        if (places[i]) {
            const dg_shape shape = dg_shape_of(fields[i].u);
            fields[i].u = dg_expect(at, dg_slice(U, first, shape.rows), shape, "a field");
            first += shape.rows;
        }
    dg_dual *fluxes = states + count;
    for (int k = 0; k < system->count; k++) {
        const int field = system->operators[k]->base.field;
        const dg_dual flux = dg_convective_flux(system->operators[k], at, fields[field].u);
        fluxes[places[field] - 1] = dg_add(fluxes[places[field] - 1], dg_dot(flux, at->normal));
    }
    return dg_eigenvalue_range(dg_derivative(dg_concatenate(at, count, fluxes), U));
}

/* The operators of one field each add their dissipation, so each takes an equal share of the speeds. */
dg_dual dg_system_speeds(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    const system_note *system = system_of(self, at);
    dg_state *fields = system ? dg_copy_fields(at) : NULL;
    if (!fields)
        return own_speeds(self, at, u);
    dg_points whole = *at;
    fields[self->base.field].u = u;
    whole.fields = fields;
    return system->are_given ? given_speeds(system, &whole)
                             : dg_div(computed_speeds(system, &whole, fields), system->own_count);
}

/* ---- Mirrors ---- */

static bool is_diagonal(dg_dual matrix)
{
    const int size = dg_shape_of(matrix).rows;
    for (int i = 0; i < size * size; i++)
        if (i % (size + 1) && !dg_jet_is_zero(dg_jet_of(matrix, i)))
            return false;
    return true;
}

/* Notes whether the field is taken for scalars only by default, although its flux couples them or, in 1D,
 * couples it to another field. Sound and shallow water are such, and have a vector among their unknowns. */
static void try_mirroring(const void *subject, const dg_points *at, void *note)
{
    const dg_hyperbolic *self = subject;
    const dg_field *field = &at->side->batch->worker->sweep->space->fields[self->base.field];
    const system_note *system = system_of(self, at);
    if (field->parts || dg_formulation_parts(&self->base, self->base.field))
        return;
    if (field->size > at->dim)
        *(bool *)note = !is_diagonal(own_jacobian(self, at, dg_value(at->fields[self->base.field].u)));
    else
        *(bool *)note = at->dim == 1 && system && system->field_count > 1;
}

void dg_check_mirrored_flux(const dg_hyperbolic *self, const dg_points *at)
{
    const bool *is_unclear = dg_note(at, try_mirroring, self, sizeof *is_unclear);
    if (is_unclear && *is_unclear)
        dg_reject(at,
                  "a plane of symmetry must know which components of %s are vectors: give the field its "
                  "parts, as in \"scalar, vector\"",
                  at->side->batch->worker->sweep->space->fields[self->base.field].name);
}
