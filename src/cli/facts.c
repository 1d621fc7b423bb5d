#include "cli/facts.h"

void report_facts(const invocation *call, int count, const fact *facts)
{
    dg_text_table table = {0};
    for (int i = 0; i < count; i++)
        if (call->json)
            dg_json_number(call->json, facts[i].key, facts[i].value);
        else
            dg_add_pair(&table, facts[i].label, "%.*g", facts[i].digits, facts[i].value);
    if (call->text)
        dg_print_table(&table, call->text);
    dg_text_table_free(&table);
}
