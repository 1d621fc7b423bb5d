#include "case/run/field_averages.h"

#include "case/build/shows.h"
#include "core/assembly/tally.h"
#include "io/samples.h"

static void add_field(dg_field_averages *self, int field, const dg_samples *samples, double time)
{
    const dg_show *show = &self->shows.items[field];
    const dg_space *space = self->averages->space;
    const dg_sampled *sampled = dg_find_sampled(samples, show->name);
    const bool counts = time > show->average_from && time > self->latest->time;
    const dg_average_step step =
        counts ? dg_average_weights(show->average_from, self->latest->time, time) : (dg_average_step){0};
    for (int cell = 0; sampled && cell < space->mesh->cell_count; cell++) {
        const dg_range range = dg_space_unknowns(space, cell, field);
        const int points = range.count / show->size;
        double *average = self->averages->values + range.first, *latest = self->latest->values + range.first;
        for (int i = 0; i < range.count; i++) {
            const double value =
                sampled->values[(samples->offsets[cell] + i % points) * show->size + i / points];
            if (counts)
                average[i] = step.kept * average[i] + step.before * latest[i] + step.after * value;
            latest[i] = value;
        }
    }
}

void dg_field_averages_add(dg_field_averages *self, const dg_solution *solution, dg_error *error)
{
    if (!self->latest || error->status)
        return;
    dg_samples samples = dg_sample(solution, self->outputs, self->latest->space->degree, error);
    for (int field = 0; !error->status && field < self->shows.count; field++)
        add_field(self, field, &samples, solution->time);
    self->latest->time = self->averages->time = solution->time;
    dg_samples_free(&samples);
    DG_AGREE(dg_ranks_of(solution->space), error);
}

dg_field_averages dg_field_averages_start(const dg_case *source, dg_error *error)
{
    const dg_space *own = source->solution->space;
    dg_field_averages self = {.outputs = NULL};
    DG_LIST(dg_field) fields = {0};
    for (int i = 0; i < source->requests.shows.count; i++) {
        const dg_show *show = &source->requests.shows.items[i];
        if (isfinite(show->average_from) && DG_PUSH(self.shows, *show, error))
            DG_PUSH(fields,
                    ((dg_field){show->name, show->size, .degree = dg_larger(own->degree, own->mesh->degree)}),
                    error);
    }
    if (!DG_AGREE(source->communicator, error) && fields.count) {
        self.outputs = dg_shows_create(NULL, self.shows.count, self.shows.items, error);
        dg_space *space = dg_space_create(own->mesh, fields.count, fields.items, error);
        self.averages = dg_solution_create(space, error);
        self.latest = dg_solution_create(space, error);
        dg_space_destroy(space);
    }
    free(fields.items);
    if (self.latest)
        self.latest->time = source->solution->time;
    dg_field_averages_add(&self, source->solution, error);
    return self;
}

void dg_field_averages_free(dg_field_averages *self)
{
    free(self->shows.items);
    dg_problem_destroy(self->outputs);
    dg_solution_destroy(self->averages);
    dg_solution_destroy(self->latest);
}

dg_solution *dg_field_averages_result(const dg_field_averages *self, dg_error *error)
{
    if (!self->averages || error->status)
        return NULL;
    const dg_space *space = self->averages->space;
    dg_solution *result = dg_solution_create(space, error);
    double *from_lattice[DG_CELL_TYPES] = {0};
    for (int cell = 0; result && cell < space->mesh->cell_count && !error->status; cell++) {
        const dg_cell_type type = space->mesh->cells[cell].type;
        const int size = dg_basis_size(type, space->degree);
        if (!from_lattice[type])
            from_lattice[type] = dg_basis_from_lattice(type, space->degree, error);
        for (int field = 0; from_lattice[type] && field < space->field_count; field++) {
            const dg_range range = dg_space_unknowns(space, cell, field);
            for (dg_index i = range.first; i < range.first + range.count; i += size)
                dg_basis_convert(from_lattice[type], size, size, 1, self->averages->values + i,
                                 result->values + i);
        }
    }
    for (int type = 0; type < DG_CELL_TYPES; type++)
        free(from_lattice[type]);
    if (result)
        result->time = self->averages->time;
    DG_AGREE(dg_ranks_of(space), error);
    return result;
}
