#include "review/data.h"

#include "core/assembly/function.h"
#include "core/assembly/memo.h"
#include "core/ranks/post.h"
#include "operators/manufactured.h"

/* Addresses differ between ranks, so a function is known to them by where it comes in the work on a batch:
 * the batch's region and conditions, and its place among the functions that the batch uses. */
typedef struct label {
    int is_on_boundary, region, position;
    uint32_t conditions;
} label;

typedef struct lister {
    const dg_problem *problem;
    const dg_assembler *assembler;
    dg_set keys;           /* of the functions on this rank */
    dg_data own;           /* by key */
    dg_set labels;         /* seen on this rank */
    DG_LIST(int) labelled; /* by label: its key */
    dg_error *error;
} lister;

void dg_data_free(dg_data *data)
{
    for (int i = 0; i < data->count; i++)
        free(data->items[i].is_used);
    free(data->items);
}

static uint32_t conditions_of(const lister *l, const dg_batch *batch)
{
    const dg_bc *const *conditions = dg_conditions_of(batch);
    uint32_t hash = 0;
    for (int i = 0; conditions && i < l->problem->boundaries.count; i++) {
        const dg_boundary *own = &l->problem->boundaries.items[i];
        hash = 31 * hash + (conditions[own->field] == own->condition);
    }
    return hash;
}

static dg_datum *find_datum(lister *l, const dg_memo *memo, int *number)
{
    const dg_mesh *mesh = l->assembler->space->mesh;
    const dg_memo_key *from = &memo->key;
    const uintptr_t key[] = {(uintptr_t)from->of_position, (uintptr_t)from->plain, (uintptr_t)from->data,
                             (uintptr_t)from->is_on_face};
    *number = dg_set_add(&l->keys, key, sizeof key, l->error);
    if (*number == l->own.count) {
        const dg_datum datum = {{.of_position = from->of_position,
                                 .plain = from->plain,
                                 .data = from->data,
                                 .size = dg_shape_size(memo->shape),
                                 .steady = memo->is_steady},
                                from->is_on_face,
                                .is_used =
                                    dg_allocate(from->is_on_face ? dg_half_count(mesh) : mesh->cell_count,
                                                sizeof(bool), l->error)};
        if (!DG_PUSH(l->own, datum, l->error))
            free(datum.is_used);
    }
    return l->error->status ? NULL : &l->own.items[*number];
}

static void list_batch(lister *l, const dg_batch *batch)
{
    int position = 0, number = 0;
    for (const dg_memo *memo = batch->sides[0].memos; memo; memo = memo->next) {
        /* A manufactured source is dear, and its errors show against its exact solution. */
        if ((batch->kind == DG_BOUNDARY_FACES && !memo->key.is_on_face) ||
            memo->key.of_position == dg_manufactured_source)
            continue;
        dg_datum *datum = find_datum(l, memo, &number);
        if (!datum)
            return;
        datum->is_in_flux |= batch->kind == DG_INTERIOR_FACES;
        if (batch->kind == DG_INTERIOR_FACES)
            continue;
        for (int i = 0; i < batch->count; i++)
            datum->is_used[batch->members[i]] = true;
        const label own = {datum->is_on_boundary, batch->sides[0].region, position++,
                           conditions_of(l, batch)};
        if (dg_set_add(&l->labels, &own, sizeof own, l->error) == l->labelled.count)
            DG_PUSH(l->labelled, number, l->error);
    }
}

/* A label, with the first label of its rank that stands for the same function. */
typedef struct announcement {
    label own, first;
    int is_steady;
} announcement;

static void announce(const lister *l, dg_post *post)
{
    for (int i = 0; !l->error->status && i < l->labelled.count; i++) {
        int first = 0;
        while (l->labelled.items[first] != l->labelled.items[i])
            first++;
        const announcement item = {*(const label *)l->labels.members.items[i].key,
                                   *(const label *)l->labels.members.items[first].key,
                                   l->own.items[l->labelled.items[i]].function.steady};
        dg_post_put(post, DG_EVERY_RANK, &item, sizeof item);
    }
}

typedef struct labelling {
    dg_set labels;
    DG_LIST(int) parents; /* by label, towards the first that stands for the same function */
    DG_LIST(bool) are_steady;
} labelling;

static int root_of(labelling *all, const label *own, bool is_steady, dg_error *error)
{
    int number = dg_set_add(&all->labels, own, sizeof *own, error);
    if (number == all->parents.count) {
        DG_PUSH(all->parents, number, error);
        DG_PUSH(all->are_steady, is_steady, error);
    }
    while (!error->status && all->parents.items[number] != number)
        number = all->parents.items[number];
    return number;
}

static labelling join_labels(const lister *l)
{
    labelling all = {0};
    dg_post post = {dg_ranks_of(l->assembler->space), .error = l->error};
    announce(l, &post);
    dg_post_deliver(&post);
    for (int rank = 0; rank < dg_rank_count(post.communicator); rank++)
        for (const announcement *item; (item = dg_post_take(&post, rank, sizeof *item));) {
            const int a = root_of(&all, &item->first, item->is_steady, l->error),
                      b = root_of(&all, &item->own, item->is_steady, l->error);
            if (!l->error->status)
                all.parents.items[dg_larger(a, b)] = dg_smaller(a, b);
        }
    dg_post_free(&post);
    return all;
}

/* This rank's datum for a label that is a root. It takes it from the lister. */
static dg_datum take_datum(lister *l, labelling *all, int root)
{
    const dg_mesh *mesh = l->assembler->space->mesh;
    for (int i = 0; i < l->labelled.count; i++) {
        dg_datum *own = &l->own.items[l->labelled.items[i]];
        if (own->is_used && root_of(all, l->labels.members.items[i].key, false, l->error) == root) {
            const dg_datum taken = *own;
            own->is_used = NULL;
            return taken;
        }
    }
    const bool is_on_boundary = ((const label *)all->labels.members.items[root].key)->is_on_boundary;
    return (dg_datum){{.steady = all->are_steady.items[root]},
                      is_on_boundary,
                      .is_used = dg_allocate(is_on_boundary ? dg_half_count(mesh) : mesh->cell_count,
                                             sizeof(bool), l->error)};
}

static dg_data list_for_all_ranks(lister *l)
{
    for (int worker = 0; worker < l->assembler->sweep->worker_count; worker++)
        for (int b = 0; b < l->assembler->sweep->workers[worker].batches.count; b++)
            list_batch(l, &l->assembler->sweep->workers[worker].batches.items[b]);
    labelling all = join_labels(l);
    dg_data data = {0};
    for (int i = 0; !l->error->status && i < all.parents.count; i++) {
        if (all.parents.items[i] != i)
            continue;
        const dg_datum datum = take_datum(l, &all, i);
        if (!DG_PUSH(data, datum, l->error))
            free(datum.is_used);
    }
    dg_set_free(&all.labels);
    free(all.parents.items);
    free(all.are_steady.items);
    return data;
}

dg_data dg_list_data(const dg_reviewer *reviewer)
{
    const dg_solution *solution = reviewer->solution;
    dg_problem cheap = *reviewer->problem;
    cheap.quadrature_degree = 1;
    dg_error failure = *reviewer->error;
    dg_assembler *assembler = dg_assembler_create(&cheap, solution->space, &failure);
    double *residual = dg_allocate(dg_space_size(solution->space), sizeof *residual, &failure);
    if (!failure.status)
        dg_assemble_residual(assembler, solution->time, solution->values, residual, &failure);
    dg_review_failure(reviewer, &failure);
    lister l = {&cheap, assembler, .error = reviewer->error};
    dg_data data = assembler && !reviewer->error->status ? list_for_all_ranks(&l) : (dg_data){0};
    if (reviewer->error->status) {
        dg_data_free(&data);
        data = (dg_data){0};
    }
    dg_set_free(&l.keys);
    dg_set_free(&l.labels);
    dg_data_free(&l.own);
    free(l.labelled.items);
    free(residual);
    dg_assembler_destroy(assembler);
    return data;
}
