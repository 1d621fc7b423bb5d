/* The Jacobian. The operators run once on duals seeded with u and grad u at the points. Each trial function
 * then causes a change in (f0, f1), which is integrated as a residual is, to give a column of a block:
 *
 *     J_ij = integral of phi_i df0 + grad phi_i . df1,    df = (df/du) phi_j + (df/d grad u) . grad phi_j. */
#include "core/assembly/tangents.h"
#include "core/traps.h"

#include <string.h>

/* The trial functions taken at once: enough to fill the registers, and few enough to stay in cache. */
enum { MAX_COLUMNS = 16 };

typedef struct jacobian_task {
    const dg_assembler *assembler;
    dg_trace_request request;
    dg_matrix *matrix;
    const dg_coupling_kernels *kernels;
    bool *written; /* by block: the first to write assigns, so the matrix needs no clearing */
} jacobian_task;

/* The work on one batch. */
typedef struct former {
    const jacobian_task *task;
    const dg_visit *visit;
    const dg_space *space;
    int directions;
    const double **tangents; /* [dg_seed_direction of the term][directions]; NULL where zero */
    int first_lane, stride;  /* of the slice in hand among those, and between its points */
} former;

/* The blocks of one slice that couple two sides. */
typedef struct target {
    int test, trial, first_member;
    int rows;
    double *blocks[DG_SLICE];
    unsigned fresh;
} target;

static target find_target(const former *f, int test, int trial, int first_member)
{
    const dg_batch *batch = f->visit->batch;
    target t = {test, trial, first_member, .rows = dg_space_cell_size(f->space, batch->sides[test].cells[0])};
    for (int i = 0; i < DG_SLICE && first_member + i < batch->count; i++) {
        const int block = dg_matrix_find(f->task->matrix, batch->sides[test].cells[first_member + i],
                                         batch->sides[trial].cells[first_member + i]);
        t.blocks[i] = dg_block_values(f->task->matrix, block);
        t.fresh |= (unsigned)!f->task->written[block] << i;
        f->task->written[block] = true;
    }
    return t;
}

/* Adds `count` whole columns, given as [count][rows][stride], to the blocks. */
static void write_columns(const former *f, const target *t, int first_column, int count,
                          const double *columns, int stride)
{
    double *to[DG_SLICE];
    for (int i = 0; i < DG_SLICE; i++)
        to[i] = t->blocks[i] ? t->blocks[i] + (ptrdiff_t)first_column * t->rows : NULL;
    f->visit->batch->worker->kernels->scatter(count * t->rows, columns, stride, to, t->fresh);
}

/* ---- From tangents at the points ---- */

typedef struct buffers {
    double *change, *integrals, *columns, *scratch;
} buffers;

static buffers take_buffers(const former *f)
{
    const dg_batch *batch = f->visit->batch;
    dg_index rows = 0, scratch = 0;
    for (int side = 0; side < dg_batch_sides(batch); side++) {
        rows = dg_larger((int)rows, dg_space_cell_size(f->space, batch->sides[side].cells[0]));
        for (int field = 0; field < f->space->field_count; field++)
            scratch = dg_larger((int)scratch, (int)dg_table_scratch(batch->sides[side].tables[field]));
    }
    dg_workspace *workspace = f->visit->workspace;
    const dg_index width = (dg_index)MAX_COLUMNS * DG_SLICE;
    return (buffers){dg_workspace_doubles(workspace, width * (1 + batch->layout.dim) * batch->layout.points),
                     dg_workspace_doubles(workspace, width * rows),
                     dg_workspace_doubles(workspace, width * rows),
                     dg_workspace_doubles(workspace, width * scratch)};
}

/* The couplings of all components of two sides, as [trial][test]. */
static const dg_coupling *couple(const former *f, int test, int trial)
{
    const int count = f->space->component_count, parts = 1 + f->space->mesh->dim;
    dg_coupling *couplings = dg_workspace_take(f->visit->workspace, count * count, sizeof *couplings);
    for (int pair = 0; couplings && pair < count * count; pair++) {
        dg_coupling *coupling = &couplings[pair];
        const double **tangents =
            f->tangents + (ptrdiff_t)dg_seed_direction(f->space, test, pair % count, 0) * f->directions +
            dg_seed_direction(f->space, trial, pair / count, 0);
        coupling->has_f0 = coupling->has_f1 = coupling->has_gradient = false;
        for (int a = 0; a < parts; a++, tangents += f->directions)
            for (int b = 0; b < parts; b++) {
                coupling->tangents[a][b] = tangents[b] ? tangents[b] : f->visit->workspace->zeros;
                coupling->has_f0 |= !a && tangents[b];
                coupling->has_f1 |= a && tangents[b];
                coupling->has_gradient |= b && tangents[b];
            }
    }
    return couplings;
}

/* Fills b->columns, as [columns][rows][slice], from the couplings of one trial component. */
static void form_columns(const former *f, const target *t, const dg_trial_task *trial,
                         const dg_coupling *couplings, const buffers *b)
{
    const dg_side *side = &f->visit->batch->sides[t->test];
    const dg_coupling_kernels *kernels = f->task->kernels;
    for (int c = 0; c < f->space->component_count; c++) {
        const dg_table *table = side->tables[f->space->field_of[c]];
        if (!table)
            continue;
        const dg_coupling *coupling = &couplings[c];
        const bool coupled = coupling->has_f0 || coupling->has_f1;
        double *columns = b->columns + (ptrdiff_t)side->unknowns->offsets[c] * DG_SLICE;
        if (coupled && f->visit->batch->affine && table->size == 1 + table->dim &&
            trial->basis_size == table->size) {
            kernels->couple_linears(trial, coupling, table->dense, columns, t->rows);
            continue;
        }
        if (coupled) {
            kernels->linearise(trial, coupling, b->change);
            dg_table_integrate(table, coupling->has_f0, coupling->has_f1, trial->columns * DG_SLICE,
                               b->change +
                                   (coupling->has_f0 ? 0 : trial->layout.points * trial->columns * DG_SLICE),
                               b->integrals, b->scratch);
        }
        kernels->transpose_slices(table->size, trial->columns, coupled ? b->integrals : NULL, columns,
                                  t->rows);
    }
}

static void form_blocks(const former *f, const target *t, const dg_coupling *couplings, const buffers *b)
{
    const dg_batch *batch = f->visit->batch;
    const dg_side *side = &batch->sides[t->trial];
    dg_trial_task trial = {batch->layout, t->first_member, batch->sides[t->test].frames, side->frames,
                           f->first_lane, f->stride,       .weights = f->visit->weights};
    for (int c = 0; c < f->space->component_count; c++, couplings += f->space->component_count) {
        const dg_table *table = side->tables[f->space->field_of[c]];
        if (!table)
            continue;
        trial.basis_size = table->size;
        for (int first = 0; first < table->size; first += MAX_COLUMNS) {
            trial.table = table->dense + first;
            trial.columns = dg_smaller(MAX_COLUMNS, table->size - first);
            form_columns(f, t, &trial, couplings, b);
            write_columns(f, t, side->unknowns->offsets[c] + first, trial.columns, b->columns, DG_SLICE);
        }
    }
}

static void add_pointwise_blocks(dg_visit *visit, const jacobian_task *task)
{
    const dg_batch *batch = visit->batch;
    const int sides = dg_batch_sides(batch);
    const dg_sliced_results tangents = dg_sliced_tangents(task->assembler, visit, &task->request);
    if (!tangents.results)
        return;
    former f = {task,
                visit,
                task->assembler->space,
                dg_seed_direction(task->assembler->space, sides, 0, 0),
                tangents.results,
                .stride = tangents.stride};
    const buffers b = take_buffers(&f);
    const dg_coupling *couplings[4];
    for (int pair = 0; pair < sides * sides; pair++)
        couplings[pair] = batch->sides[pair / sides].owned ? couple(&f, pair / sides, pair % sides) : NULL;
    for (int first = 0; !visit->workspace->error.status && first < batch->count; first += DG_SLICE) {
        f.first_lane = dg_load_slice(&tangents, first);
        for (int pair = 0; f.first_lane >= 0 && pair < sides * sides; pair++)
            if (couplings[pair]) {
                const target t = find_target(&f, pair / sides, pair % sides, first);
                form_blocks(&f, &t, couplings[pair], &b);
            }
    }
}

/* ---- From tangents by the unknowns themselves, for operators that couple the points ---- */

static void add_nonlocal_columns(const former *f, const dg_trace_request *request, int test)
{
    const dg_visit *visit = f->visit;
    const dg_space *space = f->space;
    const dg_batch *batch = visit->batch;
    const int width = batch->layout.width, rows = dg_space_cell_size(space, batch->sides[test].cells[0]);
    double *column = dg_workspace_doubles(visit->workspace, (dg_index)rows * width),
           *scratch = dg_integration_scratch(visit, test);
    target targets[DG_MAX_WIDTH / DG_SLICE];
    for (int first = 0; first < width; first += DG_SLICE) {
        target *t = &targets[first / DG_SLICE];
        *t = find_target(f, test, request->side, first);
        const size_t bytes = (size_t)rows *
                             (size_t)dg_space_cell_size(space, batch->sides[request->side].cells[0]) *
                             sizeof(double);
        for (int i = 0; i < DG_SLICE; i++)
            if (t->fresh >> i & 1)
                memset(t->blocks[i], 0, bytes);
        t->fresh = 0;
    }
    for (int j = 0; column && scratch && j < f->directions; j++) {
        memset(column, 0, (size_t)rows * (size_t)width * sizeof *column);
        for (int c = 0; c < space->component_count; c++) {
            const double *terms[4] = {0};
            for (int part = 0; part <= batch->layout.dim; part++)
                terms[part] = f->tangents[dg_seed_direction(space, test, c, part) * f->directions + j];
            if (batch->sides[test].tables[space->field_of[c]])
                dg_integrate_component(visit, test, space->field_of[c], terms,
                                       column + (ptrdiff_t)batch->sides[test].unknowns->offsets[c] * width,
                                       scratch);
        }
        const int number = batch->sides[request->side].unknowns->offsets[request->component] + j;
        for (int first = 0; first < width; first += DG_SLICE)
            write_columns(f, &targets[first / DG_SLICE], number, 1, column + first, width);
    }
}

static void add_blocks(dg_visit *visit, void *context)
{
    const jacobian_task *task = context;
    dg_batch *batch = visit->batch;
    if (!(task->assembler->formulation->needs &
          (batch->kind == DG_CELLS ? DG_NEEDS_PROJECTION : DG_NEEDS_LIFTING))) {
        add_pointwise_blocks(visit, task);
        return;
    }
    const dg_space *space = task->assembler->space;
    dg_trace_request request = task->request;
    request.seeding = DG_SEED_BASIS;
    for (int pass = 0;
         pass < dg_batch_sides(batch) * space->component_count && !visit->workspace->error.status; pass++) {
        request.side = pass / space->component_count;
        request.component = pass % space->component_count;
        *visit = dg_begin_visit(batch);
        former f = {task, visit, space,
                    .directions = dg_component_size(batch->sides[request.side].unknowns, request.component)};
        if (!(f.tangents = dg_point_tangents(task->assembler, visit, &request, f.directions)))
            return;
        for (int test = 0; test < dg_batch_sides(batch); test++)
            if (batch->sides[test].owned)
                add_nonlocal_columns(&f, &request, test);
    }
}

/* A NaN in any tangent reaches every entry of its part of a diagonal block, so the first row of each
 * component stands for all. */
static dg_status check_diagonal(const dg_matrix *matrix, dg_error *error)
{
    const dg_space *space = matrix->space;
    double *sample = dg_allocate(dg_space_size(space), sizeof *sample, error);
    for (int cell = 0; sample && cell < space->mesh->cell_count; cell++) {
        const double *block = dg_block_values(matrix, dg_matrix_find(matrix, cell, cell));
        const dg_cell_layout *layout = dg_layout_of(space, cell);
        const ptrdiff_t rows = dg_space_cell_size(space, cell);
        for (int c = 0; c < space->component_count; c++)
            for (int r = 0; r < space->component_count; r++)
                if (dg_component_size(layout, c) && dg_component_size(layout, r))
                    sample[space->offsets[cell]] += 0 * block[layout->offsets[c] * rows + layout->offsets[r]];
    }
    dg_check_finite(space, sample, "the Jacobian", error);
    free(sample);
    return error->status;
}

static void mark_multipliers(const dg_assembler *assembler, dg_matrix *jacobian, dg_error *error)
{
    const dg_space *space = assembler->space;
    bool marks[DG_MAX_COMPONENTS], any = false;
    for (int c = 0; c < space->component_count; c++)
        any |= marks[c] = dg_formulation_is_multiplier(assembler->formulation, space->field_of[c]);
    free(jacobian->is_multiplier);
    jacobian->is_multiplier = any ? dg_duplicate(marks, space->component_count, sizeof *marks, error) : NULL;
}

dg_status dg_assemble_jacobian(dg_assembler *assembler, double t, const double *u, dg_matrix *jacobian,
                               dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(assembler && u && jacobian, error))
        return error->status;
    if (!dg_spaces_match(jacobian->space, assembler->space) ||
        ((dg_ranks_of(jacobian->space) || dg_ranks_of(assembler->space)) &&
         jacobian->space->mesh != assembler->space->mesh))
        return dg_fail(error, DG_BAD_INPUT, "the matrix belongs to another space than the assembler");
    jacobian_task task = {assembler, dg_assembler_request(assembler, t, u, error), jacobian,
                          .kernels = dg_best_kernels()->couplings};
    task.written = dg_allocate(dg_matrix_block_count(jacobian), sizeof(bool), error);
    task.request.seeding = DG_SEED_POINTS;
    mark_multipliers(assembler, jacobian, error);
    dg_sweep_run(assembler->sweep, add_blocks, &task, error);
    free(task.written);
    return check_diagonal(jacobian, error);
}

dg_matrix *dg_storage_blocks(dg_assembler *assembler, dg_step_terms terms, double t, const double *u,
                             dg_error *error)
{
    const dg_space *space = assembler->space;
    dg_matrix *blocks =
        dg_matrix_from_graph(dg_graph_of_loops(space->mesh->cell_count, error), 0, space->offsets, error);
    if (blocks)
        blocks->space = dg_space_retain(space);
    assembler->step = terms;
    if (!error->status)
        dg_assemble_jacobian(assembler, t, u, blocks, error);
    assembler->step = (dg_step_terms){0};
    if (!error->status)
        return blocks;
    dg_matrix_destroy(blocks);
    return NULL;
}
