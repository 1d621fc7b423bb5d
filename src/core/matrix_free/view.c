/* Along one axis, with n Gauss points x_q of weights w_q, the basis is evaluated by
 *
 *     B_qi = sqrt(w_q) phi_i(x_q),
 *
 * so that B^T integrates. For the first n of Legendre's polynomials B is an orthogonal matrix Q, and with Q'
 * for their derivatives, Q' Q^T differentiates at the points.
 *
 * Tangents that are the same at all points commute with any orthogonal change of the points. There the
 * coefficients of an orthonormal basis stand in for the values, and most factors become the identity. */
#include "core/matrix_free/view.h"

#include <math.h>
#include <string.h>

_Static_assert((int)DG_MAX_AXIS_POINTS <= (int)DG_MAX_FACTOR, "a factor must hold any rule");

typedef struct small_matrix {
    int rows, columns;
    double entries[DG_MAX_FACTOR * DG_MAX_FACTOR];
} small_matrix;

typedef enum factor_kind { VALUES, SLOPES, DERIVATIVE, ENDS, COEFFICIENT } factor_kind;

/* What a factor is made from. Its points lie at origin + slope x_q in the cell. */
typedef struct recipe {
    int kind, modes;
    int points; /* for a COEFFICIENT, the mode that it is of */
    int is_uniform;
    double origin, slope;
} recipe;

typedef struct builder {
    dg_view *view;
    dg_set recipes;
    DG_LIST(const dg_axis_factor *) factors; /* by recipe */
    dg_error *error;
} builder;

/* ---- Factors ---- */

const dg_axis_factor *dg_axis_factor_create(int rows, int columns, const double *matrix, dg_arena *memory,
                                            dg_error *error)
{
    const double rounding = 1e-13; /* beside entries of order 1 */
    const int count = rows * columns;
    double *doubles = dg_arena_allocate(memory, 2 * (dg_index)count, sizeof *doubles, error);
    float *floats = dg_arena_allocate(memory, 2 * (dg_index)count, sizeof *floats, error);
    dg_axis_factor *factor = dg_arena_allocate(memory, 1, sizeof *factor, error);
    if (!factor)
        return NULL;
    *factor = (dg_axis_factor){rows, columns, rows == columns, doubles, floats};
    for (int i = 0; i < count; i++) {
        const int row = i / columns, column = i % columns, mirror = count + column * rows + row;
        doubles[i] = doubles[mirror] = fabs(matrix[i]) < rounding ? 0 : matrix[i];
        floats[i] = floats[mirror] = (float)doubles[i];
        factor->is_identity &= fabs(matrix[i] - (row == column)) < rounding;
    }
    return factor;
}

static small_matrix transposed(small_matrix a)
{
    small_matrix result = {.rows = a.columns, .columns = a.rows};
    for (int i = 0; i < a.rows * a.columns; i++)
        result.entries[i % a.columns * a.rows + i / a.columns] = a.entries[i];
    return result;
}

static small_matrix times(small_matrix a, small_matrix b)
{
    small_matrix result = {.rows = a.rows, .columns = b.columns};
    for (int i = 0; i < a.rows; i++)
        for (int j = 0; j < b.columns; j++)
            for (int k = 0; k < a.columns; k++)
                result.entries[i * b.columns + j] +=
                    a.entries[i * a.columns + k] * b.entries[k * b.columns + j];
    return result;
}

/* From columns for Legendre's polynomials to columns for the view's functions. */
static small_matrix in_basis(const dg_view *view, small_matrix a)
{
    const double *functions = view->basis.functions[a.columns - 1];
    small_matrix change = {.rows = a.columns, .columns = a.columns};
    if (!functions)
        return a;
    memcpy(change.entries, functions, (size_t)(a.columns * a.columns) * sizeof *functions);
    return times(a, change);
}

/* The rows are the values of Legendre's polynomials at x, and their derivatives. */
static small_matrix legendre_at(int modes, double x)
{
    small_matrix result = {.rows = 2, .columns = modes};
    double *p = result.entries, *slopes = p + modes;
    for (int i = 0; i < modes; i++) { /* by Bonnet's recurrence, since a rule may outgrow DG_MAX_DEGREE */
        p[i] = i < 2 ? pow(2 * x - 1, i) : ((2 * i - 1) * (2 * x - 1) * p[i - 1] - (i - 1) * p[i - 2]) / i;
        slopes[i] = i < 2 ? 2 * i : slopes[i - 2] + 2 * (2 * i - 1) * p[i - 1];
    }
    for (int i = 0; i < 2 * modes; i++)
        p[i] *= sqrt(2 * (i % modes) + 1);
    return result;
}

/* B for Legendre's polynomials, or with `order` 1 for their derivatives. */
static small_matrix at_gauss_points(const dg_rule *rule, int modes, int order, double origin, double slope)
{
    small_matrix result = {.rows = rule->count, .columns = modes};
    for (int q = 0; q < rule->count; q++) {
        const small_matrix at = legendre_at(modes, origin + slope * rule->points[q].at[0]);
        for (int i = 0; i < modes; i++)
            result.entries[q * modes + i] = sqrt(rule->points[q].weight) * at.entries[order * modes + i];
    }
    return result;
}

static small_matrix at_points(const dg_view *view, const dg_rule *rule, const recipe *r)
{
    const small_matrix q = at_gauss_points(rule, r->points, 0, 0, 1);
    const small_matrix derivative = times(at_gauss_points(rule, r->points, 1, 0, 1), transposed(q));
    small_matrix result = r->kind == DERIVATIVE
                              ? derivative
                              : in_basis(view, at_gauss_points(rule, r->modes, 0, r->origin, r->slope));
    if (r->kind == SLOPES)
        result = times(derivative, result);
    if (!r->is_uniform)
        return result;
    const small_matrix stand_ins = view->basis.is_orthonormal ? in_basis(view, q) : q;
    return times(transposed(stand_ins), r->kind == DERIVATIVE ? times(result, stand_ins) : result);
}

static small_matrix follow(const builder *b, const recipe *r)
{
    if (r->kind == ENDS)
        return in_basis(b->view, legendre_at(r->modes, r->origin));
    small_matrix result = {.rows = 1, .columns = r->modes};
    if (r->kind == COEFFICIENT) {
        result.entries[r->points] = 1; /* beyond the last column if the view lacks the mode */
        return in_basis(b->view, result);
    }
    dg_rule *rule = dg_gauss_rule(DG_LINE, 2 * r->points - 1, b->error);
    if (rule)
        result = at_points(b->view, rule, r);
    free(rule);
    return result;
}

static const dg_axis_factor *factor_for(builder *b, recipe r)
{
    const int number = dg_set_add(&b->recipes, &r, sizeof r, b->error);
    if (number == b->factors.count) {
        const small_matrix matrix = follow(b, &r);
        const dg_axis_factor *factor =
            dg_axis_factor_create(matrix.rows, matrix.columns, matrix.entries, &b->view->memory, b->error);
        DG_PUSH(b->factors, factor, b->error);
    }
    return b->error->status ? NULL : b->factors.items[number];
}

/* ---- Forms ---- */

int dg_modes_in(const dg_line_basis *basis, const dg_space *space, int layout, int component)
{
    return 1 + (basis->continuous_degree ? basis->continuous_degree
                                         : space->layouts.items[layout].degrees[space->field_of[component]]);
}

static void place_component(builder *b, const dg_pack_key *key, const dg_form *form,
                            const dg_placement *placement, dg_component_form *out)
{
    for (int axis = 0; axis < form->axes; axis++) {
        const int a = dg_cell_axis(placement, axis);
        recipe r = {VALUES,       out->modes,           form->points,
                    !key->points, placement->origin[a], placement->axes[axis][a]};
        if (key->kind == DG_RAISED_ENTRY)
            r = (recipe){COEFFICIENT, out->modes, .points = key->mode.along[axis]};
        out->values[axis] = factor_for(b, r);
        r.kind = r.kind == VALUES ? SLOPES : r.kind;
        out->slopes[axis] = factor_for(b, r);
        out->strides[axis] = dg_power(out->modes, a);
    }
    if (form->axes < form->dim) {
        const int normal = dg_cell_axis(placement, form->axes);
        out->ends = factor_for(b, (recipe){ENDS, out->modes, .origin = placement->origin[normal]});
        out->strides[2] = dg_power(out->modes, normal);
    }
}

static struct dg_form_side side_for(builder *b, const dg_pack_key *key, const dg_form *form,
                                    struct dg_pack_side side)
{
    const dg_mesh *mesh = b->view->packs->space->mesh;
    const dg_placement placement = side.placement < 0 ? dg_identity_placement(mesh->usual_type)
                                                      : *dg_mesh_placement(mesh, side.placement);
    dg_component_form *components =
        dg_arena_allocate(&b->view->memory, form->component_count, sizeof *components, b->error);
    int size = 0;
    for (int c = 0; components && c < form->component_count;
         size += dg_power(components[c++].modes, mesh->dim)) {
        components[c] = (dg_component_form){
            dg_modes_in(&b->view->basis, b->view->packs->space, side.layout, c), .offset = size};
        place_component(b, key, form, &placement, &components[c]);
    }
    return (struct dg_form_side){size, side.owned, components};
}

static dg_form form_for(builder *b, const dg_pack_key *key)
{
    const dg_space *space = b->view->packs->space;
    const int dim = space->mesh->dim, sides = key->kind == DG_INTERIOR_FACES ? 2 : 1;
    dg_form form = {dim, dim - (key->sides[0].placement >= 0), key->points,
                    .component_count = space->component_count};
    if (sides == 2 && b->view->basis.continuous_degree && !key->is_seam)
        return form;
    form.side_count = sides;
    for (int i = 0; !key->points && i < sides * form.component_count; i++)
        form.points = dg_larger(form.points, dg_modes_in(&b->view->basis, b->view->packs->space,
                                                         key->sides[i % sides].layout, i / sides));
    form.derivative = factor_for(b, (recipe){DERIVATIVE, .points = form.points, .is_uniform = !key->points});
    for (int side = 0; side < sides; side++)
        form.sides[side] = side_for(b, key, &form, key->sides[side]);
    return form;
}

static struct dg_view_list list_for(builder *b, const dg_pack_list *list)
{
    const dg_space *space = b->view->packs->space;
    const int count = list->keys.members.count;
    dg_form *forms = dg_arena_allocate(&b->view->memory, count, sizeof *forms, b->error);
    int extent = space->degree + 1;
    for (int i = 0; !b->error->status && i < count; i++) {
        forms[i] = form_for(b, dg_key_of(list, i));
        extent = dg_larger(extent, forms[i].points);
    }
    const size_t bytes = dg_pack_scratch(space->mesh->dim, space->component_count, extent);
    return (struct dg_view_list){forms, dg_allocate_large((dg_index)bytes, 1, b->error)};
}

/* ---- Views ---- */

static dg_index *offsets_for(dg_view *view, dg_error *error)
{
    const dg_space *space = view->packs->space;
    const int cells = dg_cells_and_ghosts(space->mesh), degree = view->basis.continuous_degree;
    dg_index *offsets =
        degree ? dg_arena_allocate(&view->memory, cells + 1, sizeof *offsets, error) : space->offsets;
    for (int cell = 0; degree && offsets && cell <= cells; cell++)
        offsets[cell] = (dg_index)cell * space->component_count * dg_power(degree + 1, space->mesh->dim);
    return offsets;
}

dg_view dg_view_create(const dg_packs *packs, const dg_line_basis *basis, const dg_scaling *scales,
                       dg_error *error)
{
    const dg_kernels *kernels = dg_best_kernels();
    dg_view view = {packs, *basis, .doubles = kernels->double_packs, .singles = kernels->single_packs};
    builder b = {&view, .error = error};
    dg_scaling *ones = dg_arena_allocate(&view.memory, packs->space->component_count, sizeof *ones, error);
    for (int c = 0; ones && c < packs->space->component_count; c++)
        ones[c] = (dg_scaling){1, 1};
    view.scales = scales ? scales : ones;
    view.offsets = offsets_for(&view, error);
    view.lists = dg_arena_allocate(&view.memory, packs->list_count, sizeof *view.lists, error);
    for (; !error->status && view.list_count < packs->list_count; view.list_count++)
        view.lists[view.list_count] = list_for(&b, &packs->lists[view.list_count]);
    dg_set_free(&b.recipes);
    free(b.factors.items);
    return view;
}

void dg_view_free(dg_view *view)
{
    for (int i = 0; i < view->list_count; i++)
        free(view->lists[i].scratch);
    dg_arena_free(&view->memory);
    *view = (dg_view){0};
}

/* The first pack from this one on that counts in the view, or the end. */
static const dg_pack *next_pack(const dg_form *forms, const dg_pack *pack, const dg_pack *end)
{
    while (pack < end && !forms[pack->form].side_count)
        pack++;
    return pack;
}

/* The tangents and the first streams, which are too short for the processor to foresee. gcc would drop a
 * call that only fetches. */
static inline __attribute__((always_inline)) void fetch(const dg_pack *pack)
{
    enum { LINES = 4 };
    for (ptrdiff_t line = 0; line < LINES; line++) {
        __builtin_prefetch((const char *)pack->tangents + line * DG_VECTOR_BYTES);
        __builtin_prefetch((const char *)pack->high + line * DG_VECTOR_BYTES);
    }
}

static void run_list(const dg_view *view, int number, dg_pack_kernel *kernel, dg_pack_task task)
{
    const dg_pack_list *list = &view->packs->lists[number];
    const dg_form *forms = view->lists[number].forms;
    if (!list->packs.count)
        return;
    const dg_pack *end = list->packs.items + list->packs.count;
    task.scratch = view->lists[number].scratch;
    for (const dg_pack *pack = next_pack(forms, list->packs.items, end), *next = NULL; pack < end;
         pack = next) {
        if ((next = next_pack(forms, pack + 1, end)) < end)
            fetch(next);
        kernel(&task, &forms[pack->form], pack);
    }
}

void dg_view_run(const dg_view *view, dg_pack_kernel *kernel, dg_pack_task task)
{
    task.offsets = view->offsets;
    task.own_size = task.ghosts ? dg_view_size(view) : INT64_MAX;
    task.scales = view->scales;
#pragma omp parallel for num_threads(view->list_count) schedule(static, 1) if (view->list_count > 1)
    for (int i = 0; i < view->list_count; i++)
        run_list(view, i, kernel, task);
}
