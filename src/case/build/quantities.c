/* <functional> and <probe>: loading them, and their values. */
#include "case/build/averaging.h"
#include "core/assembly/patches.h"
#include "core/assembly/selection.h"
#include "core/traps.h"

#include <string.h>

double dg_quantity_value(const dg_case *self, const dg_quantity *quantity, const dg_solution *solution,
                         dg_error *error)
{
    if (error->status)
        return (double)NAN;
    const double value = dg_integrate(&quantity->functional, self->problem, solution, error);
    if (error->status == DG_BAD_STATE && quantity->functional.kind == DG_POINT_VALUE)
        dg_error_context(error, "%s", quantity->name);
    if (!isfinite(value))
        dg_fail(error, DG_BAD_STATE, "%s is not finite", quantity->name);
    if (error->status != DG_BAD_INPUT)
        dg_error_context(error, "%s", quantity->place);
    return error->status ? (double)NAN : value;
}

/* Whether the text is "word(name)". */
static bool is_call(const char *text, const char *word, const char *name)
{
    const size_t start = strlen(word) + 1, length = strlen(name);
    return strncmp(text, word, start - 1) == 0 && text[start - 1] == '(' &&
           strncmp(text + start, name, length) == 0 && strcmp(text + start + length, ")") == 0;
}

/* The member of a quantity's tally that the text names, or NULL. */
static const double *find_tallied(const dg_quantity *quantity, const char *text)
{
    const dg_tally *tally = &quantity->tally;
    return is_call(text, "least", quantity->name)      ? &tally->least
           : is_call(text, "greatest", quantity->name) ? &tally->greatest
           : is_call(text, "average", quantity->name)  ? &tally->average
                                                       : NULL;
}

double dg_case_value(const dg_case *self, const char *name, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(self && name, error))
        return (double)NAN;
    dg_suggestion suggestion = {.unknown = name};
    for (int i = 0; !error->status && i < self->quantities.count; i++) {
        if (strcmp(self->quantities.items[i].name, name) == 0)
            return dg_quantity_value(self, &self->quantities.items[i], self->solution, error);
        dg_suggestion_offer(&suggestion, self->quantities.items[i].name);
    }
    for (int i = 0; !error->status && i < self->quantities.count; i++) {
        const double *value = find_tallied(&self->quantities.items[i], name);
        if (value && self->quantities.items[i].tally.count && !isnan(*value))
            return *value;
        if (value)
            dg_fail(error, DG_BAD_INPUT,
                    "%s has no value: it needs a march with finite values, and an average needs average-from",
                    name);
    }
    dg_fail(error, DG_BAD_INPUT, "the case has no functional or probe '%s'%s", name,
            dg_suggestion_text(&suggestion));
    return (double)NAN;
}

/* Adds it, and tries it on the initial state, so that a mistake shows before the solve and not after. */
static void add(dg_attributes *a, dg_quantity quantity, const char *suffix)
{
    dg_case *result = a->loader->result;
    dg_error *error = a->loader->error;
    quantity.tally.average_from = dg_attribute_average_from(a);
    quantity.signature = dg_element_signature(a);
    dg_error trial = *error;
    quantity.name =
        dg_document_format(&result->document, error, "%s%s", dg_attribute_string(a, "name", NULL), suffix);
    quantity.place = a->element->place;
    for (int i = 0; i < result->quantities.count; i++)
        if (strcmp(result->quantities.items[i].name, quantity.name) == 0)
            dg_attribute_fail(a, "name", "'%s' is the name of an earlier result", quantity.name);
    if (DG_PUSH(result->quantities, quantity, error) && !quantity.entry &&
        (quantity.functional.kind <= DG_FORCE || quantity.functional.kind == DG_POINT_VALUE))
        dg_quantity_value(result, &quantity, result->solution, &trial);
    if (trial.status != DG_BAD_STATE && !error->status)
        *error = trial;
}

static void load_functional(dg_attributes *a)
{
    static const char *const types[] = {"integral", "boundary", "force", "mean", "max", "min", NULL};
    static const dg_functional meanings[] = {{.kind = DG_CELL_INTEGRAL}, {.kind = DG_BOUNDARY_INTEGRAL},
                                             {.kind = DG_FORCE},         {.statistic = DG_MEAN},
                                             {.statistic = DG_MAXIMUM},  {.statistic = DG_MINIMUM}};
    dg_loader *loader = a->loader;
    dg_functional functional = meanings[dg_attribute_choice(a, "type", types, 0)];
    const bool is_force = functional.kind == DG_FORCE;
    functional.field = a->field = is_force ? dg_attribute_field(a, "field") : dg_attribute_subject(a);
    functional.over = dg_attribute_faces(a);
    if (!is_force && !dg_selects_all(&functional.over))
        functional.kind = DG_BOUNDARY_INTEGRAL;
    const char *region = dg_attribute_text(a, "region"), *wanted = is_force ? "direction" : "value",
               *unwanted = is_force ? "value" : "direction";
    if (region && functional.kind != DG_CELL_INTEGRAL)
        dg_attribute_fail(a, "region", "%s over a boundary takes no region",
                          functional.statistic ? "a mean or an extreme" : "an integral");
    if (region)
        dg_mesh_check_tags(loader->mesh, false, functional.over.on = region, loader->error);
    else if (functional.statistic && functional.kind == DG_CELL_INTEGRAL)
        functional.over.on = loader->result->fields.items[a->field].region;
    dg_attribute_blame(a, "region");
    if (dg_attribute_text(a, unwanted))
        dg_attribute_fail(a, unwanted, "this type of functional takes '%s'", wanted);

    a->is_for_points = true;
    dg_node *factors[2] = {dg_attribute_node(a, wanted, true, 0), dg_attribute_node(a, "scale", false, ~0U)};
    /* The scale c is that of the result, and c max f = min c f if c < 0. */
    if (dg_attribute_number(a, "scale", 1, loader->error) < 0 && functional.statistic >= DG_MAXIMUM)
        functional.statistic = functional.statistic == DG_MAXIMUM ? DG_MINIMUM : DG_MAXIMUM;
    if (factors[0] && factors[1])
        factors[0] = dg_program_node(&loader->result->program,
                                     (dg_node){DG_NODE_BUILTIN, 2, factors, .detail = dg_find_builtin("*"),
                                               .origin = factors[0]->origin},
                                     loader->error);
    functional.function = dg_attribute_bind(a, wanted, factors[0]);
    add(a, (dg_quantity){.functional = functional, .size = 1}, "");
    for (int part = 0; is_force && part < 2; part++) {
        functional.kind = part ? DG_VISCOUS_FORCE : DG_PRESSURE_FORCE;
        add(a, (dg_quantity){.functional = functional, .size = 1}, part ? "_viscous" : "_pressure");
    }
}

typedef struct entry_of_probe {
    dg_function whole;
    int entry;
} entry_of_probe;

/* Entries count along the rows of a matrix. */
static dg_dual take_entry(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    const entry_of_probe *self = data;
    const dg_dual whole = dg_function_is_set(&self->whole) ? dg_evaluate(&self->whole, at, u, grad_u) : u;
    if (whole.tensor && self->entry >= dg_dual_size(whole))
        return dg_reject(at, "the probe has fewer values than it had at first");
    return dg_scalar_of(at->workspace, dg_jet_of(whole, self->entry));
}

static void load_probe(dg_attributes *a)
{
    dg_loader *loader = a->loader;
    dg_quantity probe = {.functional.kind = DG_POINT_VALUE};
    probe.functional.field = a->field = dg_attribute_subject(a);
    dg_function whole = dg_attribute_function(a, "value", false, loader->error);
    dg_attribute_point(a, "at", probe.functional.at);
    if (!loader->error->status &&
        dg_mesh_locate(loader->mesh, NULL, 1, probe.functional.at, &(dg_location){0}, loader->error))
        dg_attribute_blame(a, "at");

    double size = 1;
    dg_solution_probe(loader->result->solution, a->field,
                      (dg_function){.of_state = dg_size_of_value, .data = &whole}, probe.functional.at, 1,
                      &size, loader->error);
    if (size > DG_MAX_COMPONENTS)
        dg_attribute_fail(a, "value", "a probe can have at most %d entries", DG_MAX_COMPONENTS);
    for (probe.size = (int)size; !loader->error->status && probe.entry < probe.size; probe.entry++) {
        char suffix[16] = "";
        if (probe.size > 1)
            dg_format(suffix, sizeof suffix, "[%d]", probe.entry);
        entry_of_probe *own =
            dg_arena_allocate(&loader->result->program.memory, 1, sizeof *own, loader->error);
        if (own)
            *own = (entry_of_probe){whole, probe.entry};
        probe.functional.function = (dg_function){.of_state = take_entry, .data = own};
        add(a, probe, suffix);
    }
}

void dg_load_quantities(dg_loader *loader)
{
    DG_EACH (loader, NULL, a) {
        if (strcmp(a.element->name, "functional") == 0)
            load_functional(&a);
        else if (strcmp(a.element->name, "probe") == 0)
            load_probe(&a);
    }
}

static bool goes_by(const dg_quantity *quantity, dg_word word)
{
    return dg_word_is(word, quantity->name) ||
           (quantity->size > 1 && strrchr(quantity->name, '[') == quantity->name + word.length &&
            strncmp(quantity->name, word.start, (size_t)word.length) == 0);
}

static void mark_named(dg_attributes *a, const char *name, dg_word word, int *marks)
{
    dg_case *result = a->loader->result;
    dg_suggestion suggestion = {.unknown = dg_document_word(&result->document, word.start,
                                                            (size_t)word.length, false, a->loader->error)};
    bool is_known = false;
    for (int i = 0; i < result->quantities.count; i++) {
        const dg_quantity *quantity = &result->quantities.items[i];
        dg_suggestion_offer(&suggestion, quantity->name);
        if (!goes_by(quantity, word))
            continue;
        is_known = true;
        marks[i] = 1;
        if (quantity->functional.statistic >= DG_MAXIMUM)
            dg_attribute_fail(a, name, "'%s' is a max or a min, which has no derivative and cannot be a goal",
                              quantity->name);
    }
    if (!is_known)
        dg_attribute_fail(a, name, "the case has no functional or probe '%s'%s", suggestion.unknown,
                          dg_suggestion_text(&suggestion));
}

int *dg_attribute_quantities(dg_attributes *a, const char *name, int *count)
{
    const dg_case *result = a->loader->result;
    const char *list = dg_attribute_text(a, name);
    const bool takes_all = !list;
    int *numbers =
        dg_attribute_memory(a, (size_t)result->quantities.count * sizeof *numbers, a->loader->error);
    for (dg_word word; numbers && list && dg_next_item(&list, &word);)
        mark_named(a, name, word, numbers);
    *count = 0;
    for (int i = 0; numbers && i < result->quantities.count; i++)
        if (takes_all ? result->quantities.items[i].functional.statistic < DG_MAXIMUM : numbers[i])
            numbers[(*count)++] = i;
    if (!*count)
        dg_attribute_fail(a, NULL, "this needs a functional or a probe that has a derivative");
    return numbers;
}
