#include "io/samples.h"

#include "core/ranks/post.h"

#include <string.h>

typedef struct sampler {
    dg_samples *samples;
    const dg_solution *solution;
    const dg_formulation *formulation;
} sampler;

typedef struct collector {
    dg_outputs base;
    const sampler *task;
    const dg_visit *visit;
} collector;

static dg_sampled create(const sampler *task, const char *name, dg_shape shape, dg_error *error)
{
    dg_samples *samples = task->samples;
    const int cells = task->solution->space->mesh->cell_count;
    const dg_index points = samples->offsets[cells];
    return (dg_sampled){
        dg_arena_text(&samples->memory, name, strlen(name), error), shape,
        dg_arena_allocate(&samples->memory, points * dg_shape_size(shape), sizeof(double), error),
        dg_arena_allocate(&samples->memory, cells, sizeof(bool), error)};
}

const dg_sampled *dg_find_sampled(const dg_samples *samples, const char *name)
{
    for (int i = 0; i < samples->quantities.count; i++)
        if (strcmp(samples->quantities.items[i].name, name) == 0)
            return &samples->quantities.items[i];
    return NULL;
}

static dg_sampled find_or_create(const sampler *task, const char *name, dg_shape shape, dg_error *error)
{
    dg_samples *samples = task->samples;
    const dg_sampled *found = dg_find_sampled(samples, name);
    if (found)
        return *found;
    const dg_sampled quantity = create(task, name, shape, error);
    DG_PUSH(samples->quantities, quantity, error);
    return quantity;
}

/* `field` is -1 for what is not a field. */
static void store(const collector *self, dg_sampled quantity, dg_dual value, int field)
{
    const dg_batch *batch = self->visit->batch;
    const int size = dg_shape_size(quantity.shape);
    value =
        dg_expect(&self->visit->at[0], value, quantity.shape, quantity.name ? quantity.name : "an output");
    if (self->visit->workspace->error.status)
        return;
    for (int i = 0; i < batch->count; i++)
        quantity.given[batch->members[i]] =
            field < 0 || dg_space_unknowns(self->task->solution->space, batch->members[i], field).count;
    for (int entry = 0; entry < size; entry++) {
        const double *lanes = dg_values(&self->visit->at[0], value, entry);
        for (int i = 0; lanes && i < batch->count; i++)
            for (int q = 0; quantity.given[batch->members[i]] && q < batch->layout.points; q++)
                quantity.values[(self->task->samples->offsets[batch->members[i]] + q) * size + entry] =
                    lanes[q * batch->layout.width + i];
    }
}

static void collect(const collector *self, const char *name, dg_dual value, int field)
{
    dg_sampled quantity;
#pragma omp critical(dg_samples)
    quantity = find_or_create(self->task, name, dg_dual_shape(value), &self->visit->workspace->error);
    store(self, quantity, value, field);
}

static void add(dg_outputs *base, const char *name, dg_dual value)
{
    collect((const collector *)base, name, value, -1);
}

static void sample_batch(dg_visit *visit, void *context)
{
    const sampler *task = context;
    const dg_trace_request request = dg_request_for(task->solution);
    visit->workspace->lenient = true;
    const dg_points at = dg_load_traces(visit, &request, NULL).sides[0];
    collector outputs = {{add}, task, visit};
    if (visit->workspace->error.status)
        return;
    store(&outputs, task->samples->x, dg_dual_wrap(at.workspace, dg_dual_shape(at.x), at.side->x, at.count),
          -1);
    for (int i = 0; i < at.field_count; i++)
        collect(&outputs, task->solution->space->fields[i].name, at.fields[i].u, i);
    if (task->formulation)
        dg_formulation_outputs(task->formulation, &at, &outputs.base);
}

/* An operator may act on none of a rank's cells, but every rank must list the same quantities, in one order.
 */
static void list_for_all_ranks(const sampler *task, dg_communicator *ranks, dg_error *error)
{
    dg_samples *samples = task->samples;
    dg_post post = {ranks, .error = error};
    for (int i = 0; i < samples->quantities.count; i++) {
        dg_post_put(&post, DG_EVERY_RANK, &samples->quantities.items[i].shape, sizeof(dg_shape));
        dg_post_put_text(&post, DG_EVERY_RANK, samples->quantities.items[i].name);
    }
    dg_post_deliver(&post);
    for (int rank = 0, listed = 0; rank < dg_rank_count(ranks); rank++)
        for (const dg_shape *shape; (shape = dg_post_take(&post, rank, sizeof *shape));) {
            const dg_sampled quantity = find_or_create(task, dg_post_take_text(&post, rank), *shape, error);
            dg_sampled *items = samples->quantities.items;
            for (int i = listed; i < samples->quantities.count; i++)
                if (items[i].name == quantity.name) {
                    items[i] = items[listed];
                    items[listed++] = quantity;
                    break;
                }
        }
    dg_post_free(&post);
}

dg_samples dg_sample(const dg_solution *solution, dg_problem *problem, int degree, dg_error *error)
{
    const dg_mesh *mesh = solution->space->mesh;
    dg_samples samples = {.degree = degree};
    sampler task = {&samples, solution, problem ? problem->formulation : NULL};
    if (problem)
        dg_formulation_prepare(problem->formulation, solution->space, error);
    samples.offsets =
        dg_arena_allocate(&samples.memory, mesh->cell_count + 1, sizeof *samples.offsets, error);
    if (DG_AGREE(mesh->communicator, error) || !samples.offsets)
        return samples;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        samples.offsets[cell + 1] = samples.offsets[cell] + dg_basis_size(mesh->cells[cell].type, degree);
    samples.x = create(&task, "x", dg_vector_shape(mesh->dim), error);
    dg_sweep *sweep =
        dg_sweep_create(solution->space, &(dg_sweep_plan){.cells = true, .lattice_degree = degree}, error);
    dg_sweep_run(sweep, sample_batch, &task, error);
    dg_sweep_destroy(sweep);
    list_for_all_ranks(&task, mesh->communicator, error);
    return samples;
}

void dg_samples_free(dg_samples *samples)
{
    free(samples->quantities.items);
    dg_arena_free(&samples->memory);
}

const char *const dg_label_names[DG_CELL_LABELS] = {"region", "level", "degree"};

int dg_label_of(const dg_space *space, int cell, dg_cell_label label)
{
    int degree = 0;
    for (int field = 0; field < space->field_count; field++)
        degree = dg_larger(degree, dg_space_degree(space, cell, field));
    const dg_cell *own = &space->mesh->cells[cell];
    return label == DG_REGION_LABEL ? own->tag : label == DG_LEVEL_LABEL ? own->level : degree;
}
