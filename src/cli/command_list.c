/* Describes the case format from the registry. */
#include "case/build/vocabulary.h"
#include "case/studies/studies.h"
#include "cli/cli.h"

static void describe(const invocation *call, dg_text_table *table, const char *name, const char *description,
                     const dg_attribute *attributes)
{
    if (call->text) {
        dg_add_pair(table, name, "%s", description);
        for (const dg_attribute *a = attributes; a && a->name; a++) {
            dg_add_cell(table, "    %s", a->name);
            dg_add_cell(table, "    %s", a->description);
            dg_end_row(table);
        }
        return;
    }
    dg_json_open(call->json, name, "{");
    dg_json_text(call->json, "description", description);
    dg_json_open(call->json, "attributes", "{");
    for (const dg_attribute *a = attributes; a && a->name; a++)
        dg_json_text(call->json, a->name, a->description);
    dg_json_close(call->json, "}");
    dg_json_close(call->json, "}");
}

void command_list(const invocation *call, dg_error *error)
{
    static const char *const keys[] = {"operators", "numerical_fluxes", "schemes", "conditions", "elements"};
    static const char *const headings[] = {
        "Operators: <operator type=\"...\">", "\nNumerical fluxes: numerical-flux=\"...\"",
        "\nViscous schemes: scheme=\"...\"", "\nBoundary conditions: <boundary type=\"...\">", "\nElements"};
    (void)error;
    for (int group = 0; group <= DG_CLASS_KINDS; group++) {
        dg_text_table table = {0};
        if (call->json)
            dg_json_open(call->json, keys[group], "{");
        for (const dg_class *entry = dg_builtin_classes; entry->name; entry++)
            if ((int)dg_kind_of(entry) == group)
                describe(call, &table, entry->name, entry->description, entry->attributes);
        for (int i = 0; group == DG_CLASS_KINDS && dg_case_vocabulary.element(i); i++) {
            const dg_element_kind *kind = dg_case_vocabulary.element(i);
            describe(call, &table, kind->name, kind->description, kind->attributes);
        }
        if (call->json) {
            dg_json_close(call->json, "}");
        } else {
            dg_file_format(call->text, "%s\n\n", headings[group]);
            dg_print_table(&table, call->text);
        }
        dg_text_table_free(&table);
    }
}
