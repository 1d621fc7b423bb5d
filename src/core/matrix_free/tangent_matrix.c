#include "core/matrix_free/tangent_matrix.h"

#include "core/matrix_free/compression.h"

#include <math.h>
#include <string.h>

static const dg_tangent_matrix *self_of(const dg_matrix *matrix)
{
    return (const dg_tangent_matrix *)matrix;
}

static void renew_view(dg_tangent_matrix *self, dg_error *error)
{
    dg_view_free(&self->view);
    if (!error->status)
        self->view = dg_view_create(&self->packs, &(dg_line_basis){0}, NULL, error);
}

static void multiply(const dg_matrix *matrix, const double *x, double scale, const double *start, double *y)
{
    const dg_view *view = &self_of(matrix)->view;
    const size_t bytes = (size_t)dg_matrix_size(matrix) * sizeof *y;
    if (!start)
        memset(y, 0, bytes);
    else if (start != y)
        memcpy(y, start, bytes);
    dg_view_run(
        view, view->doubles->multiply,
        (dg_pack_task){
            .x = x, .ghosts = matrix->halo ? dg_halo_values(matrix->halo) : NULL, .y = y, .factor = scale});
}

/* ---- The sizes of the entries ---- */

/* With m modes along an axis, the magnitudes in a row of the 1D stiffness matrix add up to about g^2, and
 * those of the product of two traces to about g, for g = m^2 / 2. */
static double gain_of(int modes)
{
    return 0.5 * modes * modes;
}

/* Adds what a tangent of one side by itself gives to the diagonal blocks of that side's cells. */
static void measure_tangent(dg_tangent_matrix *self, const dg_form *form, const dg_pack *pack,
                            const dg_tangent *tangent)
{
    const int count = form->component_count, side = tangent->test / DG_PARTS / count;
    const int r = tangent->test / DG_PARTS % count, c = tangent->trial / DG_PARTS % count;
    const int modes = form->sides[side].components[r].modes;
    const int derivatives = (tangent->test % DG_PARTS > 0) + (tangent->trial % DG_PARTS > 0);
    double gain = dg_power(modes, form->dim), means[DG_PACK_WIDTH];
    for (int i = derivatives + form->dim - form->axes; i > 0; i--)
        gain *= gain_of(modes);
    dg_tangent_means(pack, tangent, true, means);
    for (int i = 0; i < pack->count; i++)
        self->magnitudes[((ptrdiff_t)pack->cells[side][i] * count + r) * count + c] += gain * means[i];
    if (derivatives || r != c)
        return;
    dg_tangent_means(pack, tangent, false, means);
    for (int i = 0; i < pack->count; i++)
        self->means[(ptrdiff_t)pack->cells[side][i] * count + c] += means[i];
}

static void measure(dg_tangent_matrix *self)
{
    const dg_space *space = self->base.space;
    const size_t count = (size_t)space->component_count,
                 bytes = (size_t)space->mesh->cell_count * count * sizeof(double);
    memset(self->magnitudes, 0, count * bytes);
    memset(self->means, 0, bytes);
#pragma omp parallel for num_threads(self->packs.list_count) \
    schedule(static, 1) if (self->packs.list_count > 1)
    for (int i = 0; i < self->packs.list_count; i++)
        for (int k = 0; k < self->packs.lists[i].packs.count; k++) {
            const dg_pack *pack = &self->packs.lists[i].packs.items[k];
            const dg_form *form = &self->view.lists[i].forms[pack->form];
            const int each = form->component_count * DG_PARTS;
            for (const dg_tangent *t = pack->tangents; t < pack->tangents + pack->tangent_count; t++)
                if (t->test / each == t->trial / each && form->sides[t->test / each].owned)
                    measure_tangent(self, form, pack, t);
        }
}

static const double *magnitudes_of(const dg_matrix *matrix, int cell)
{
    const ptrdiff_t count = matrix->space->component_count;
    return self_of(matrix)->magnitudes + cell * count * count;
}

static void add_magnitudes(const dg_matrix *matrix, int cell, double *sums)
{
    for (int i = 0; i < matrix->space->component_count * matrix->space->component_count; i++)
        sums[i] += magnitudes_of(matrix, cell)[i];
}

static double mean_entry(const dg_matrix *matrix, int cell, int component)
{
    return self_of(matrix)->means[(ptrdiff_t)cell * matrix->space->component_count + component];
}

static dg_status check_finite(const dg_matrix *matrix, dg_error *error)
{
    const dg_space *space = matrix->space;
    double *sample = dg_allocate(dg_space_size(space), sizeof *sample, error);
    for (int cell = 0; sample && cell < space->mesh->cell_count; cell++)
        for (int i = 0; i < space->component_count * space->component_count; i++)
            if (!isfinite(magnitudes_of(matrix, cell)[i]))
                sample[space->offsets[cell]] = (double)NAN;
    dg_check_finite(space, sample, "the Jacobian", error);
    free(sample);
    return error->status;
}

/* ---- Changes ---- */

static int compare_tangents(const void *left, const void *right)
{
    const dg_tangent *a = left, *b = right;
    return a->test != b->test ? a->test - b->test : a->trial - b->trial;
}

static void transpose_magnitudes(const dg_tangent_matrix *self)
{
    const ptrdiff_t count = self->base.space->component_count;
    for (ptrdiff_t cell = 0; cell < self->base.space->mesh->cell_count; cell++) {
        double *square = self->magnitudes + cell * count * count;
        for (ptrdiff_t r = 0; r < count; r++)
            for (ptrdiff_t c = 0; c < r; c++) {
                const double kept = square[r * count + c];
                square[r * count + c] = square[c * count + r];
                square[c * count + r] = kept;
            }
    }
}

/* A face between threads or ranks has all its tangents on both, so nothing is sent. */
static dg_status transpose(dg_matrix *matrix, dg_error *error)
{
    const dg_packs *packs = &self_of(matrix)->packs;
    for (int i = 0; i < packs->list_count; i++)
        for (int k = 0; k < packs->lists[i].packs.count; k++) {
            const dg_pack *pack = &packs->lists[i].packs.items[k];
            for (dg_tangent *t = pack->tangents; t < pack->tangents + pack->tangent_count; t++)
                *t = (dg_tangent){t->trial, t->test, t->stream, t->factor};
            qsort(pack->tangents, (size_t)pack->tangent_count, sizeof *pack->tangents, compare_tangents);
        }
    transpose_magnitudes(self_of(matrix));
    return DG_AGREE(dg_ranks_of(matrix->space), error);
}

static dg_pack_list *list_with(const dg_packs *packs, int cell)
{
    for (dg_pack_list *list = packs->lists;; list++)
        for (const dg_pack *pack = list->packs.items; pack < list->packs.items + list->packs.count; pack++)
            for (int i = 0; dg_key_of(list, pack->form)->kind == DG_CELLS && i < pack->count; i++)
                if (pack->cells[0][i] == cell)
                    return list;
}

static void add_raised_entry(dg_tangent_matrix *self, int cell, dg_mode mode, dg_tangent tangent,
                             dg_error *error)
{
    static const float one[DG_PACK_WIDTH] = {1}, zero[DG_PACK_WIDTH] = {0};
    dg_pack_list *list = list_with(&self->packs, cell);
    const dg_pack_key key = {
        DG_RAISED_ENTRY, 1, false, mode, {{self->base.space->layout_numbers[cell], -1, true}}};
    dg_pack pack = {dg_set_add(&list->keys, &key, sizeof key, error),
                    1,
                    .tangent_count = 1,
                    dg_arena_allocate(&list->tangents, 1, sizeof tangent, error),
                    1,
                    one,
                    zero};
    if (error->status)
        return;
    *pack.tangents = tangent;
    for (int i = 0; i < DG_PACK_WIDTH; i++)
        pack.cells[0][i] = cell;
    DG_PUSH(list->packs, pack, error);
}

/* The raise is about the stiffness of the cell without its penalties, which are some m^6 times as large. One
 * of their size would be too stiff for the smoothers of continuous functions. */
static double raise_entry(dg_matrix *matrix, int cell, int unknown, dg_error *error)
{
    const dg_space *space = matrix->space;
    const dg_cell_layout *layout = dg_layout_of(space, cell);
    int c = 0;
    while (layout->offsets[c + 1] <= unknown)
        c++;
    const int m = layout->degrees[space->field_of[c]] + 1, i = unknown - layout->offsets[c];
    const double row = magnitudes_of(matrix, cell)[(ptrdiff_t)c * (space->component_count + 1)] /
                       dg_component_size(layout, c);
    const double raise = row > 0 ? row / pow(m, 6) : 1;
    add_raised_entry((dg_tangent_matrix *)matrix, cell, (dg_mode){{i % m, i / m % m, i / m / m}},
                     (dg_tangent){c * DG_PARTS, c * DG_PARTS, 0, raise}, error);
    renew_view((dg_tangent_matrix *)matrix, error);
    return raise;
}

/* ---- Life ---- */

static void destroy(dg_matrix *matrix)
{
    dg_tangent_matrix *self = (dg_tangent_matrix *)matrix;
    dg_view_free(&self->view);
    dg_packs_free(&self->packs);
    free(self->magnitudes);
    free(self->means);
}

static const dg_matrix_vtable vtable = {multiply,   transpose,   add_magnitudes,
                                        mean_entry, raise_entry, destroy};

const dg_tangent_matrix *dg_as_tangent_matrix(const dg_matrix *matrix)
{
    return matrix && matrix->vtable == &vtable ? self_of(matrix) : NULL;
}

dg_matrix *dg_tangent_matrix_create(const dg_space *space, dg_error *error)
{
    const dg_index count = (dg_index)space->mesh->cell_count * space->component_count;
    dg_tangent_matrix *self = dg_allocate(1, sizeof *self, error);
    dg_matrix *matrix = (dg_matrix *)self;
    if (self) {
        matrix->vtable = &vtable;
        matrix->offsets =
            dg_duplicate(space->offsets, dg_cells_and_ghosts(space->mesh) + 1, sizeof(dg_index), error);
        matrix->pattern = space->mesh->fingerprint ^ space->fingerprint;
        self->magnitudes = dg_allocate(count * space->component_count, sizeof(double), error);
        self->means = dg_allocate(count, sizeof(double), error);
    }
    if (!dg_matrix_set_space(matrix, space, error))
        return matrix;
    dg_matrix_destroy(matrix);
    return NULL;
}

dg_status dg_assemble_tangents(dg_assembler *assembler, double t, const double *u, dg_matrix *jacobian,
                               dg_error *error)
{
    dg_tangent_matrix *self = (dg_tangent_matrix *)jacobian;
    if (error->status)
        return error->status;
    dg_pack_tangents(&self->packs, assembler, t, u, error);
    renew_view(self, error);
    if (!error->status)
        measure(self);
    return check_finite(jacobian, error);
}

dg_matrix *dg_stored_copy(const dg_tangent_matrix *matrix, dg_error *error)
{
    dg_matrix *copy = dg_view_blocks(&matrix->view, error);
    if (!dg_matrix_set_space(copy, matrix->base.space, error))
        return copy;
    dg_matrix_destroy(copy);
    return NULL;
}
