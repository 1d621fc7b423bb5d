#include "solvers/nonlinear/candidates.h"

#include "bcs/given.h"
#include "core/mesh/components.h"

#include <string.h>

void dg_candidates_free(dg_candidates *self)
{
    free(self->bodies);
    free(self->anchors);
    free(self->is_held);
    free(self->list.items);
    free(self->positions);
}

static void find_held_fields(dg_candidates *self, const dg_conditions *conditions, dg_error *error)
{
    const dg_mesh *mesh = self->space->mesh;
    const int fields = self->space->field_count, total = self->body_count * fields;
    double *marks = dg_allocate(total, sizeof *marks, error);
    self->is_held = dg_allocate(total, sizeof *self->is_held, error);
    for (int i = 0; self->is_held && i < mesh->faces.count; i++) {
        const dg_mesh_face *face = &mesh->faces.items[i];
        const dg_bc *const *list =
            dg_on_boundary(face) ? conditions->lists.members.items[conditions->groups[i]].key : NULL;
        for (int field = 0; list && field < fields; field++)
            marks[self->bodies[face->cells[0]] * fields + field] +=
                list[field] && dg_bc_gives_whole_state(list[field]);
    }
    dg_reduce(mesh->communicator, DG_MAX, total, marks, error);
    for (int i = 0; !error->status && i < total; i++)
        self->is_held[i] = marks[i] > 0;
    free(marks);
}

static void list_field(dg_candidates *self, const dg_formulation *formulation, int field, dg_error *error)
{
    const dg_space *space = self->space;
    const int dim = space->mesh->dim, first = space->first_components[field];
    bool starts_vector[DG_MAX_COMPONENTS] = {false};
    dg_find_vectors(space, field, dg_formulation_parts(formulation, field), starts_vector, error);
    for (int i = 0; i < space->fields[field].size; i++) {
        DG_PUSH(self->list, ((dg_candidate){first + i, -1}), error);
        for (int plane = 0; starts_vector[i] && space->fields[field].degree && plane < dim * (dim - 1) / 2;
             plane++)
            DG_PUSH(self->list, ((dg_candidate){first + i, plane}), error);
    }
}

/* The cell of the least id, and its centre. */
static double *find_anchors(dg_candidates *self, dg_error *error)
{
    const dg_mesh *mesh = self->space->mesh;
    double *ids = dg_allocate(self->body_count, sizeof *ids, error),
           *centres = dg_allocate((dg_index)3 * self->body_count, sizeof *centres, error);
    self->anchors = dg_allocate(self->body_count, sizeof *self->anchors, error);
    if (!error->status) {
        for (int body = 0; body < self->body_count; body++)
            ids[body] = HUGE_VAL;
        for (int cell = mesh->cell_count - 1; cell >= 0; cell--) {
            ids[self->bodies[cell]] = (double)mesh->cells[cell].id;
            self->anchors[self->bodies[cell]] = cell;
        }
        dg_reduce(mesh->communicator, DG_MIN, self->body_count, ids, error);
        for (ptrdiff_t body = 0; body < self->body_count; body++) {
            const int cell = self->anchors[body];
            if (cell < mesh->cell_count && (double)mesh->cells[cell].id == ids[body])
                dg_mesh_cell_centre(mesh, cell, centres + 3 * body);
            else
                self->anchors[body] = -1;
        }
        dg_reduce(mesh->communicator, DG_SUM, 3 * self->body_count, centres, error);
    }
    free(ids);
    return centres;
}

/* The geometry has the basis of the space, so its coefficients are copied as far as both reach. */
static void copy_positions(dg_candidates *self, int component, const double *centres)
{
    const dg_space *space = self->space;
    const dg_mesh *mesh = space->mesh;
    const int degree = space->fields[space->components[component].field].degree,
              common = dg_smaller(degree, mesh->degree);
    int in_space[DG_MAX_BASIS], in_geometry[DG_MAX_BASIS];
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        const dg_cell_type type = mesh->cells[cell].type;
        if (!cell || type != mesh->cells[cell - 1].type) {
            dg_basis_subset(type, degree, common, in_space);
            dg_basis_subset(type, mesh->degree, common, in_geometry);
        }
        for (int k = 0; k < mesh->dim; k++) {
            const double *from = mesh->geometry + mesh->cells[cell].geometry +
                                 (ptrdiff_t)k * dg_basis_size(type, mesh->degree);
            double *to =
                self->positions + space->offsets[cell] + space->components[component + k].offsets[type];
            for (int i = 0; i < dg_basis_size(type, common); i++)
                to[in_space[i]] = from[in_geometry[i]] - (i ? 0 : centres[3 * self->bodies[cell] + k]);
        }
    }
}

dg_candidates dg_list_candidates(const dg_assembler *assembler, dg_error *error)
{
    const dg_space *space = assembler->space;
    dg_candidates self = {.space = space};
    self.bodies = dg_mesh_components(space->mesh, &self.body_count, error);
    find_held_fields(&self, &assembler->conditions, error);
    for (int field = 0; !error->status && field < space->field_count; field++) {
        bool is_held = true;
        for (int body = 0; body < self.body_count; body++)
            is_held &= self.is_held[body * space->field_count + field] &=
                !dg_formulation_is_multiplier(assembler->formulation, field);
        if (!is_held)
            list_field(&self, assembler->formulation, field, error);
    }
    if (error->status || !self.list.count)
        return self;
    self.positions = dg_allocate(dg_space_size(space), sizeof *self.positions, error);
    double *centres = find_anchors(&self, error);
    for (int k = 0; !error->status && k < self.list.count; k++)
        if (self.list.items[k].plane == 0)
            copy_positions(&self, self.list.items[k].component, centres);
    free(centres);
    return self;
}

/* A rotation is -x_b in component a and x_a in component b. These are their places within a cell. */
typedef struct rotation {
    int a, b, size;
} rotation;

static rotation rotation_of(const dg_candidates *self, dg_candidate candidate, dg_cell_type type)
{
    const dg_component *vector = &self->space->components[candidate.component];
    return (rotation){vector[candidate.plane].offsets[type], vector[(candidate.plane + 1) % 3].offsets[type],
                      vector->sizes[type]};
}

void dg_add_candidate(const dg_candidates *self, int k, int cell, double factor, double *unknowns)
{
    const dg_candidate candidate = self->list.items[k];
    const dg_cell_type type = self->space->mesh->cells[cell].type;
    if (candidate.plane < 0) {
        unknowns[self->space->components[candidate.component].offsets[type]] += factor;
        return;
    }
    const rotation r = rotation_of(self, candidate, type);
    const double *x = self->positions + self->space->offsets[cell];
    for (int i = 0; i < r.size; i++) {
        unknowns[r.a + i] -= factor * x[r.b + i];
        unknowns[r.b + i] += factor * x[r.a + i];
    }
}

static double product_on_cell(const dg_candidates *self, dg_candidate candidate, int cell,
                              const double *vector, bool absolute)
{
    const dg_cell_type type = self->space->mesh->cells[cell].type;
    const double *x = self->positions + self->space->offsets[cell],
                 *own = vector + self->space->offsets[cell];
    if (candidate.plane < 0) {
        const double mean = own[self->space->components[candidate.component].offsets[type]];
        return absolute ? fabs(mean) : mean;
    }
    const rotation r = rotation_of(self, candidate, type);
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
            sums[self->bodies[cell] * count + k] +=
                product_on_cell(self, self->list.items[k], cell, vector, absolute);
    dg_reduce(dg_ranks_of(self->space), DG_SUM, self->body_count * count, sums, error);
}
