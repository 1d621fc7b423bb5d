#include "cli/facts.h"
#include "dgfem/io.h"

#include <string.h>

typedef enum group_kind { CELL_TYPE, REGION, BOUNDARY, INTERIOR, GROUP_KINDS } group_kind;

/* How many cells or faces have each type or tag. */
typedef struct census {
    dg_set groups; /* (kind, tag) */
    DG_LIST(int) counts;
} census;

static void tally(census *c, group_kind kind, int tag, dg_error *error)
{
    const int key[2] = {(int)kind, tag}, number = dg_set_add(&c->groups, key, sizeof key, error);
    if (number == c->counts.count)
        DG_PUSH(c->counts, 0, error);
    if (!error->status)
        c->counts.items[number]++;
}

/* All names of the tag. A negative one stands for several groups, whose numbers are among its names. */
static void name_group(const dg_mesh *mesh, group_kind kind, int tag, char *text, size_t size)
{
    dg_format(text, size, "%s", kind == CELL_TYPE ? dg_references[tag].name : "");
    for (int i = 0; kind != CELL_TYPE && i < mesh->names.count; i++)
        if (mesh->names.items[i].tag == tag && mesh->names.items[i].of_faces == (kind != REGION))
            dg_append(text, size, "%s%s", text[0] ? ", " : "", mesh->names.items[i].name);
}

static void report_groups(const invocation *call, const dg_mesh *mesh, const census *c, group_kind kind,
                          dg_text_table *table)
{
    static const char *const keys[] = {"types", "regions", "boundaries", "interior_tags"};
    static const char *const labels[] = {"cell type", "region", "boundary", "interior faces"};
    if (call->json)
        dg_json_open(call->json, keys[kind], "[");
    for (int i = 0; i < c->counts.count; i++) {
        const int *key = c->groups.members.items[i].key;
        char name[512], tag[16];
        if (key[0] != (int)kind)
            continue;
        name_group(mesh, kind, key[1], name, sizeof name);
        dg_format(tag, sizeof tag, kind == CELL_TYPE || key[1] < 0 ? "-" : "%d", key[1]);
        const char *const cells[] = {labels[kind], tag, name[0] ? name : key[1] ? "-" : "(untagged)"};
        for (int k = 0; k < DG_COUNT(cells); k++)
            dg_add_cell(table, "%s", cells[k]);
        dg_add_cell(table, "%d", c->counts.items[i]);
        dg_end_row(table);
        if (!call->json)
            continue;
        dg_json_open(call->json, NULL, "{");
        if (kind != CELL_TYPE)
            dg_json_number(call->json, "tag", key[1]);
        dg_json_text(call->json, "name", name);
        dg_json_number(call->json, "count", c->counts.items[i]);
        dg_json_close(call->json, "}");
    }
    if (call->json)
        dg_json_close(call->json, "]");
}

static void describe(const invocation *call, const dg_mesh *mesh, dg_error *error)
{
    census c = {0};
    int curved = 0;
    for (int i = 0; i < mesh->cell_count; i++) {
        tally(&c, CELL_TYPE, (int)mesh->cells[i].type, error);
        tally(&c, REGION, mesh->cells[i].tag, error);
        curved += !mesh->cells[i].affine;
    }
    for (const dg_mesh_face *face = mesh->faces.items; face < mesh->faces.items + mesh->faces.count; face++)
        if (dg_on_boundary(face) || face->tag)
            tally(&c, dg_on_boundary(face) ? BOUNDARY : INTERIOR, face->tag, error);

    report_facts(call, 5,
                 (const fact[]){{"dim", "dimension", mesh->dim, 15},
                                {"cells", "cells", mesh->cell_count, 15},
                                {"measure", "measure", dg_mesh_measure(mesh), 12},
                                {"degree", "degree of geometry", mesh->degree, 15},
                                {"non_affine_cells", "cells not affine", curved, 15}});
    static const char *const heading[] = {"group", "tag", "name", "count"};
    dg_text_table table = {.has_heading = true};
    for (int k = 0; k < DG_COUNT(heading); k++)
        dg_add_cell(&table, "%s", heading[k]);
    dg_end_row(&table);
    for (group_kind kind = CELL_TYPE; kind < GROUP_KINDS; kind++)
        report_groups(call, mesh, &c, kind, &table);
    if (call->text) {
        dg_file_text(call->text, "\n");
        dg_print_table(&table, call->text);
    }
    dg_text_table_free(&table);
    dg_set_free(&c.groups);
    free(c.counts.items);
}

void command_mesh(const invocation *call, dg_error *error)
{
    const char *ending = strrchr(call->operand, '.');
    const bool is_case = ending && dg_same_keyword(ending, ".xml");
    if (!is_case && call->options.setting_count)
        dg_fail(error, DG_BAD_INPUT, "--set applies only to a case file");
    dg_case *source = is_case ? dg_case_load(call->operand, &call->options, error) : NULL;
    dg_mesh *mesh = source ? dg_mesh_retain(source->solution->space->mesh)
                           : dg_read_mesh(call->operand, false, NULL, error);
    if (mesh)
        describe(call, mesh, error);
    dg_mesh_destroy(mesh);
    dg_case_destroy(source);
}
