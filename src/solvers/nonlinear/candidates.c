#include "solvers/nonlinear/candidates.h"

#include "bcs/given.h"
#include "core/mesh/components.h"

#include <string.h>

void dg_candidates_free(dg_candidates *self)
{
    free(self->bodies);
    free(self->list.items);
    dg_arena_free(&self->memory);
}

/* What all ranks know of one piece of a field. Those where the field is absent count too. */
typedef struct piece {
    double body; /* from 1; 0 if the field is absent */
    double is_held;
    double first; /* minus the least id of its cells */
} piece;

typedef struct field_pieces {
    int field, count;
    int *of_cells;
    piece *list;
    int *places;     /* by piece: its number in its body */
    double *centres; /* [count][3]: of their first cells */
    int most;        /* in one body */
} field_pieces;

static int *find_pieces(const dg_candidates *self, const dg_conditions *conditions, int field, int *count,
                        dg_error *error)
{
    const dg_mesh *mesh = self->space->mesh;
    bool *is_cut = dg_allocate(mesh->faces.count, sizeof *is_cut, error);
    for (int face = 0; is_cut && face < mesh->faces.count; face++)
        is_cut[face] = conditions->rules.items[conditions->interior_groups[face]].fields[field].is_idle;
    int *pieces = dg_mesh_components(mesh, is_cut, count, error);
    free(is_cut);
    return pieces;
}

static void describe_pieces(const dg_candidates *self, const dg_assembler *assembler, field_pieces *p,
                            dg_error *error)
{
    const dg_mesh *mesh = self->space->mesh;
    for (int i = 0; !error->status && i < p->count; i++)
        p->list[i].first = -HUGE_VAL;
    for (int cell = 0; !error->status && cell < mesh->cell_count; cell++) {
        piece *own = &p->list[p->of_cells[cell]];
        own->body = dg_is_present(self->space, cell, p->field) ? 1 + self->bodies[cell] : 0;
        own->first = fmax(own->first, -(double)mesh->cells[cell].id);
    }
    const bool is_multiplier = dg_formulation_is_multiplier(assembler->formulation, p->field);
    for (int half = 0; !error->status && !is_multiplier && half < dg_half_count(mesh); half++) {
        const dg_bc *condition = dg_condition_on(&assembler->conditions, half, p->field);
        if (condition && dg_bc_gives_whole_state(condition))
            p->list[p->of_cells[dg_cell_of_half(mesh, half)]].is_held = 1;
    }
    dg_reduce(mesh->communicator, DG_MAX, 3 * p->count, (double *)p->list, error);
    int *counts = dg_allocate(self->body_count, sizeof *counts, error);
    for (int i = 0; counts && i < p->count; i++) {
        p->places[i] = p->list[i].body > 0 ? counts[(int)p->list[i].body - 1]++ : -1;
        p->most = dg_larger(p->most, p->places[i] + 1);
    }
    free(counts);
}

/* The geometry has the basis of the space, so its coefficients are copied as far as both reach. */
static void copy_positions(dg_candidates *self, int component, const field_pieces *p)
{
    const dg_space *space = self->space;
    const dg_mesh *mesh = space->mesh;
    int in_space[DG_MAX_BASIS], in_geometry[DG_MAX_BASIS];
    for (int cell = 0, last_layout = -1; cell < mesh->cell_count; cell++) {
        const dg_cell_type type = mesh->cells[cell].type;
        const int degree = dg_space_degree(space, cell, p->field), common = dg_smaller(degree, mesh->degree);
        if (degree == DG_ABSENT)
            continue;
        if (space->layout_numbers[cell] != last_layout) {
            dg_basis_subset(type, degree, common, in_space);
            dg_basis_subset(type, mesh->degree, common, in_geometry);
        }
        last_layout = space->layout_numbers[cell];
        for (int k = 0; k < mesh->dim; k++) {
            const double *from = mesh->geometry + mesh->cells[cell].geometry +
                                 (ptrdiff_t)k * dg_basis_size(type, mesh->degree);
            double *to = self->positions + dg_component_range(space, cell, component + k).first;
            for (int i = 0; i < dg_basis_size(type, common); i++)
                to[in_space[i]] = from[in_geometry[i]] - (i ? 0 : p->centres[3 * p->of_cells[cell] + k]);
        }
    }
}

/* Lists the candidates of a field that is free on some piece. */
static void list_candidates(dg_candidates *self, const dg_formulation *formulation, const field_pieces *p,
                            dg_error *error)
{
    const dg_space *space = self->space;
    const dg_mesh *mesh = space->mesh;
    const ptrdiff_t bodies = self->body_count;
    const int first = space->first_components[p->field];
    const int planes = space->least_degrees[p->field] ? mesh->dim * (mesh->dim - 1) / 2 : 0;
    int *anchors = dg_arena_allocate(&self->memory, p->most * bodies, sizeof *anchors, error);
    bool *is_free = dg_arena_allocate(&self->memory, p->most * bodies, sizeof *is_free, error);
    bool starts_vector[DG_MAX_COMPONENTS] = {false};
    if (dg_find_vectors(space, p->field, dg_formulation_parts(formulation, p->field), starts_vector, error))
        return;
    memset(anchors, -1, (size_t)(p->most * bodies) * sizeof *anchors);
    for (int i = 0; i < p->count; i++)
        if (p->places[i] >= 0)
            is_free[p->places[i] * bodies + (int)p->list[i].body - 1] = p->list[i].is_held == 0;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        const ptrdiff_t i = p->of_cells[cell];
        if (p->places[i] >= 0 && -p->list[i].first == (double)mesh->cells[cell].id) {
            anchors[p->places[i] * bodies + self->bodies[cell]] = cell;
            dg_mesh_cell_centre(mesh, cell, p->centres + 3 * i);
        }
    }
    dg_reduce(mesh->communicator, DG_SUM, 3 * p->count, p->centres, error);
    for (int i = 0; !error->status && i < space->fields[p->field].size; i++) {
        if (starts_vector[i] && planes)
            copy_positions(self, first + i, p);
        for (int place = 0; place < p->most; place++)
            for (int plane = -1; memchr(is_free + place * bodies, true, (size_t)bodies) &&
                                 plane < (starts_vector[i] ? planes : 0);
                 plane++)
                DG_PUSH(self->list,
                        ((dg_candidate){first + i, plane, place, anchors + place * bodies,
                                        is_free + place * bodies}),
                        error);
    }
}

static void list_field(dg_candidates *self, const dg_assembler *assembler, int field, dg_error *error)
{
    const dg_space *space = self->space;
    field_pieces p = {.field = field};
    p.of_cells = find_pieces(self, &assembler->conditions, field, &p.count, error);
    p.list = dg_allocate(p.count, sizeof *p.list, error);
    p.places = dg_allocate(p.count, sizeof *p.places, error);
    p.centres = dg_allocate((dg_index)3 * p.count, sizeof *p.centres, error);
    describe_pieces(self, assembler, &p, error);
    bool any_free = false;
    for (int i = 0; !error->status && i < p.count; i++)
        any_free |= p.places[i] >= 0 && p.list[i].is_held == 0;
    for (int cell = 0; any_free && cell < space->mesh->cell_count; cell++)
        self->pieces[(ptrdiff_t)cell * space->field_count + field] = p.places[p.of_cells[cell]];
    if (any_free && !self->positions)
        self->positions = dg_arena_allocate(&self->memory, dg_space_size(space), sizeof(double), error);
    if (any_free)
        list_candidates(self, assembler->formulation, &p, error);
    free(p.of_cells);
    free(p.list);
    free(p.places);
    free(p.centres);
}

dg_candidates dg_list_candidates(const dg_assembler *assembler, dg_error *error)
{
    const dg_space *space = assembler->space;
    dg_candidates self = {.space = space};
    self.bodies = dg_mesh_components(space->mesh, NULL, &self.body_count, error);
    self.pieces = dg_arena_allocate(&self.memory, (dg_index)space->mesh->cell_count * space->field_count,
                                    sizeof(int), error);
    for (int field = 0; !error->status && field < space->field_count; field++)
        list_field(&self, assembler, field, error);
    return self;
}

bool dg_candidate_covers(const dg_candidates *self, int k, int cell)
{
    const dg_candidate *candidate = &self->list.items[k];
    return self->pieces[(ptrdiff_t)cell * self->space->field_count +
                        self->space->field_of[candidate->component]] == candidate->piece;
}

/* A rotation is -x_b in component a and x_a in component b. These are their places within a cell. */
typedef struct rotation {
    int a, b, size;
} rotation;

static rotation rotation_of(const dg_candidates *self, dg_candidate candidate, int cell)
{
    const dg_cell_layout *layout = dg_layout_of(self->space, cell);
    const int *vector = layout->offsets + candidate.component;
    return (rotation){vector[candidate.plane], vector[(candidate.plane + 1) % 3],
                      dg_component_size(layout, candidate.component)};
}

void dg_add_candidate(const dg_candidates *self, int k, int cell, double factor, double *unknowns)
{
    const dg_candidate candidate = self->list.items[k];
    if (!dg_candidate_covers(self, k, cell))
        return;
    if (candidate.plane < 0) {
        unknowns[dg_layout_of(self->space, cell)->offsets[candidate.component]] += factor;
        return;
    }
    const rotation r = rotation_of(self, candidate, cell);
    const double *x = self->positions + self->space->offsets[cell];
    for (int i = 0; i < r.size; i++) {
        unknowns[r.a + i] -= factor * x[r.b + i];
        unknowns[r.b + i] += factor * x[r.a + i];
    }
}

static double product_on_cell(const dg_candidates *self, dg_candidate candidate, int cell,
                              const double *vector, bool absolute)
{
    const double *x = self->positions + self->space->offsets[cell],
                 *own = vector + self->space->offsets[cell];
    if (candidate.plane < 0) {
        const double mean = own[dg_layout_of(self->space, cell)->offsets[candidate.component]];
        return absolute ? fabs(mean) : mean;
    }
    const rotation r = rotation_of(self, candidate, cell);
    double sum = 0;
    for (int i = 0; i < r.size; i++) {
        const double forward = x[r.a + i] * own[r.b + i], backward = x[r.b + i] * own[r.a + i];
        sum += absolute ? fabs(forward) + fabs(backward) : forward - backward;
    }
    return sum;
}

void dg_test_candidates(const dg_candidates *self, const double *vector, bool absolute, double *sums,
                        dg_error *error)
{
    const int count = self->list.count;
    memset(sums, 0, (size_t)self->body_count * (size_t)count * sizeof *sums);
    for (int cell = 0; cell < self->space->mesh->cell_count; cell++)
        for (int k = 0; k < count; k++)
            if (dg_candidate_covers(self, k, cell))
                sums[self->bodies[cell] * count + k] +=
                    product_on_cell(self, self->list.items[k], cell, vector, absolute);
    dg_reduce(dg_ranks_of(self->space), DG_SUM, self->body_count * count, sums, error);
}
