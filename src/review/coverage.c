/* Operators and storages whose regions do not suit those of their fields. */
#include "core/assembly/problem.h"
#include "operators/sum.h"

#include "review/review.h"

static void review_operator(const dg_reviewer *reviewer, const dg_formulation *own)
{
    const dg_mesh *mesh = reviewer->solution->space->mesh;
    const dg_field *field = &reviewer->solution->space->fields[own->field];
    bool acts = !own->region || !field->region;
    for (int i = 0; i < mesh->tags.members.count; i++)
        acts |= dg_is_region_in(mesh, mesh->tags.members.items[i].key, own->region) &&
                dg_is_region_in(mesh, mesh->tags.members.items[i].key, field->region);
    if (!acts)
        dg_give_notice(reviewer, NULL,
                       "an operator or a source in the region '%s' has no effect, as %s lives only in '%s'",
                       own->region, field->name, field->region);
}

static void review_storage(const dg_reviewer *reviewer, int field)
{
    const dg_mesh *mesh = reviewer->solution->space->mesh;
    const dg_field *own = &reviewer->solution->space->fields[field];
    const dg_storage *storage = &reviewer->problem->storage;
    bool has_given = false, has_default = false;
    for (int i = 0; i < mesh->tags.members.count; i++) {
        const dg_used_tag *used = mesh->tags.members.items[i].key;
        bool is_covered = false;
        for (int k = 0; dg_is_region_in(mesh, used, own->region) && k < storage->terms.count; k++) {
            const bool applies = dg_term_applies(&storage->terms.items[k], mesh, used->tag, field);
            is_covered |= applies;
            has_given |= applies && dg_function_is_set(&storage->terms.items[k].value);
        }
        has_default |= dg_is_region_in(mesh, used, own->region) && !is_covered;
    }
    if (has_given && has_default && !dg_formulation_is_multiplier(reviewer->problem->formulation, field))
        dg_give_notice(
            reviewer, NULL,
            "%s has a storage in some regions only, so in the others it is %s itself: give one for each",
            own->name, own->name);
}

void dg_review_coverage(const dg_reviewer *reviewer)
{
    const dg_space *space = reviewer->solution->space;
    dg_operator_list operators = {0};
    dg_list_operators(reviewer->problem->formulation, &operators, reviewer->error);
    DG_AGREE(dg_ranks_of(space), reviewer->error);
    for (int i = 0; !reviewer->error->status && i < operators.count; i++)
        review_operator(reviewer, operators.items[i]);
    for (int field = 0; !reviewer->error->status && field < space->field_count; field++)
        review_storage(reviewer, field);
    free(operators.items);
}
