#include "case/build/load_data.h"

#include "core/data/data_table.h"
#include "core/data/stored_field.h"
#include "dgfem/io.h"

#include <string.h>

void dg_load_tables(dg_loader *loader)
{
    static const char *const kinds[] = {"linear", "smooth", NULL};
    dg_case *result = loader->result;
    DG_EACH (loader, "table", a) {
        const char *name = dg_attribute_string(&a, "name", NULL);
        const dg_interpolation interpolation =
            (dg_interpolation)dg_attribute_choice(&a, "interpolation", kinds, 0);
        dg_attribute_string(&a, "file", NULL);
        dg_data_table *table = dg_data_table_read(dg_attribute_path(&a, "file"), interpolation,
                                                  result->communicator, loader->error);
        dg_attribute_blame(&a, "file");
        dg_program_add_table(&result->program, (dg_named_table){name, a.element->place, table},
                             loader->error);
        dg_attribute_blame(&a, "name");
    }
}

static int choose_field(const dg_space *space, const char *name, dg_error *error)
{
    dg_suggestion suggestion = {.unknown = name ? name : ""};
    for (int i = 0; i < space->field_count; i++) {
        if (name ? strcmp(space->fields[i].name, name) == 0 : space->field_count == 1)
            return i;
        dg_suggestion_offer(&suggestion, space->fields[i].name);
    }
    if (name)
        dg_fail(error, DG_BAD_INPUT, "the checkpoint has no field '%s'%s", name,
                dg_suggestion_text(&suggestion));
    else
        dg_fail(error, DG_BAD_INPUT, "the attribute 'field' is missing, and the checkpoint has several: %s",
                suggestion.known);
    return 0;
}

static dg_node *load_stored_field(dg_attributes *a)
{
    dg_case *result = a->loader->result;
    dg_error *error = a->loader->error;
    const char *path = dg_attribute_path(a, "checkpoint");
    dg_solution *whole =
        dg_rank(result->communicator) == 0 ? dg_read_checkpoint(path, 0, NULL, NULL, error) : NULL;
    const int field = whole ? choose_field(whole->space, dg_attribute_text(a, "field"), error) : 0;
    dg_stored_field *stored = dg_stored_field_share(whole, field, result->communicator, error);
    dg_solution_destroy(whole);
    if (!DG_PUSH(result->program.stored_fields, stored, error))
        dg_stored_field_destroy(stored);
    const dg_setting *setting = dg_element_find(a->element, "checkpoint");
    dg_node *node = dg_program_node(
        &result->program,
        (dg_node){DG_NODE_STORED, .detail = stored, .origin = {setting->place, setting->value}}, error);
    dg_attribute_blame(a, "checkpoint");
    return node;
}

dg_node *dg_load_let_value(dg_attributes *a)
{
    const bool is_stored = dg_attribute_text(a, "checkpoint");
    if (is_stored && dg_attribute_text(a, "value"))
        dg_attribute_fail(a, "value", "a let has a value or a checkpoint, not both");
    if (!is_stored && dg_attribute_text(a, "field"))
        dg_attribute_fail(a, "field", "this picks a field of a checkpoint, and the let has none");
    return is_stored && !a->loader->error->status ? load_stored_field(a)
                                                  : dg_attribute_node(a, "value", true, 0);
}
