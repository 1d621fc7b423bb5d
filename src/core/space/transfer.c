/* The passage of a solution between spaces, and between ranks. */
#include "core/ranks/post.h"
#include "core/space/space.h"

#include <math.h>
#include <string.h>

/* Which cells of an old mesh a cell of a new one takes from. */
typedef enum sources { ITSELF, ITS_PARENT, ALL_IT_OVERLAPS } sources;

static int count_sources(const dg_cell *cell, sources which)
{
    return which == ALL_IT_OVERLAPS && cell->child == DG_MERGED ? dg_child_count(cell->type) : 1;
}

static int count_all_sources(const dg_mesh *mesh, sources which)
{
    int count = 0;
    for (int cell = 0; mesh && cell < mesh->cell_count; cell++)
        count += count_sources(&mesh->cells[cell], which);
    return count;
}

/* For each cell of `mesh`, one after another, the runs of numbers of its sources in `from`. Either mesh may
 * be NULL on a rank that has no cells of it. The caller frees the result. */
static double *fetch(dg_communicator *communicator, const dg_mesh *from, const double *values,
                     const dg_index *offsets, const dg_mesh *mesh, sources which, dg_error *error)
{
    const int offered = from ? from->cell_count : 0, wanted = count_all_sources(mesh, which);
    dg_index *ids = dg_allocate((dg_index)offered + wanted, sizeof *ids, error), *next = ids;
    for (int cell = 0; ids && cell < offered; cell++)
        *next++ = from->cells[cell].id;
    for (int cell = 0; ids && mesh && cell < mesh->cell_count; cell++)
        for (int k = 0; k < count_sources(&mesh->cells[cell], which); k++)
            *next++ = which == ITSELF ? mesh->cells[cell].id : mesh->cells[cell].parent + k;
    double *fetched = dg_look_up(communicator, &(dg_entries){offered, ids, values, offsets}, wanted,
                                 ids ? ids + offered : NULL, error);
    free(ids);
    return fetched;
}

/* The same for a vector in a space, which may be NULL. */
static double *fetch_vector(dg_communicator *communicator, const dg_space *from, const double *vector,
                            const dg_mesh *mesh, sources which, dg_error *error)
{
    return fetch(communicator, from ? from->mesh : NULL, vector, from ? from->offsets : NULL, mesh, which,
                 error);
}

/* And for the degrees, as [sources][fields]. */
static int *fetch_degrees(dg_communicator *communicator, const dg_space *from, ptrdiff_t fields,
                          const dg_mesh *mesh, sources which, dg_error *error)
{
    const int offered = from ? from->mesh->cell_count : 0, wanted = count_all_sources(mesh, which);
    double *own = dg_allocate(offered * fields, sizeof *own, error);
    dg_index *offsets = dg_allocate(offered + 1, sizeof *offsets, error);
    for (int cell = 0; offsets && cell < offered; cell++) {
        for (int field = 0; field < fields; field++)
            own[cell * fields + field] = dg_space_degree(from, cell, field);
        offsets[cell + 1] = (cell + 1) * fields;
    }
    double *fetched = fetch(communicator, from ? from->mesh : NULL, own, offsets, mesh, which, error);
    int *degrees = dg_allocate(wanted * fields, sizeof *degrees, error);
    for (ptrdiff_t i = 0; degrees && i < wanted * fields; i++)
        degrees[i] = (int)fetched[i];
    free(own);
    free(offsets);
    free(fetched);
    return degrees;
}

/* ---- Spaces ---- */

/* A space on `mesh` with the degrees of `from`. Either may be NULL on some ranks. */
static dg_space *carry_space(dg_communicator *communicator, const dg_space *from, const dg_mesh *mesh,
                             sources which, int field_count, const dg_field *fields, dg_error *error)
{
    int *degrees = dg_any(communicator, from && from->has_own_degrees, error)
                       ? fetch_degrees(communicator, from, field_count, mesh, which, error)
                       : NULL;
    dg_space *space = mesh ? dg_space_build(mesh, field_count, fields, degrees, error) : NULL;
    free(degrees);
    return space;
}

dg_space *dg_space_refined(const dg_space *space, const dg_mesh *mesh, dg_error *error)
{
    return carry_space(dg_ranks_of(space), space, mesh, ITS_PARENT, space->field_count, space->fields, error);
}

dg_space *dg_space_share_out(const dg_space *whole, const dg_mesh *mesh, int field_count,
                             const dg_field *fields, dg_error *error)
{
    return carry_space(mesh ? mesh->communicator : NULL, whole, mesh, ITSELF, field_count, fields, error);
}

/* ---- Solutions between ranks ---- */

/* Both have the same space, and either may be NULL. */
static dg_status pass(dg_communicator *communicator, dg_solution *to, const dg_solution *from,
                      dg_error *error)
{
    const dg_space *space = from ? from->space : NULL;
    const dg_mesh *mesh = to ? to->space->mesh : NULL;
    double *values = fetch_vector(communicator, space, from ? from->values : NULL, mesh, ITSELF, error),
           *momenta = NULL;
    if (dg_any(communicator, from && from->momenta, error))
        momenta = fetch_vector(communicator, space, from ? from->momenta : NULL, mesh, ITSELF, error);
    const double time =
        dg_reduced(communicator, DG_SUM, from && dg_rank(communicator) == 0 ? from->time : 0, error);
    if (error->status || !to) {
        free(values);
        free(momenta);
        return error->status;
    }
    free(to->values);
    free(to->momenta);
    to->values = values;
    to->momenta = momenta;
    to->time = time;
    dg_solution_forget_free_modes(to);
    return DG_OK;
}

dg_status dg_solution_share_out(dg_solution *solution, const dg_solution *whole, dg_error *error)
{
    return pass(dg_ranks_of(solution->space), solution, whole, error);
}

dg_solution *dg_solution_collect(const dg_solution *solution, dg_error *error)
{
    dg_mesh *mesh = dg_mesh_collect(solution->space->mesh, error);
    const dg_space *own = solution->space;
    dg_space *space = carry_space(dg_ranks_of(own), own, mesh, ITSELF, own->field_count, own->fields, error);
    dg_solution *whole = space ? dg_solution_create(space, error) : NULL;
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    if (!pass(dg_ranks_of(solution->space), whole, solution, error))
        return whole;
    dg_solution_destroy(whole);
    return NULL;
}

/* ---- Solutions between spaces ---- */

/* One cell of the old mesh, on its way to a new one that is the same, its child or its parent. */
typedef struct passage {
    dg_cell_type old_type, type;
    int old_degree, degree;
    int child; /* the number of the finer one in the coarser, or DG_SAME_CELL */
    int merges;
} passage;

/* Carries the coefficients of one component. The change of cell is at the old degree. */
typedef struct carrier {
    passage key; /* The members below are for this. */
    int old_size, middle_size, common_size;
    const double *to_child;                         /* NULL for the same cell */
    double share;                                   /* of the child in the reference cell */
    int in_old[DG_MAX_BASIS], in_new[DG_MAX_BASIS]; /* the positions of the modes that both degrees have */
    double *matrices[DG_CELL_TYPES][DG_MAX_DEGREE + 1][DG_CHILD_NUMBERS];
} carrier;

static void aim(carrier *self, passage key, dg_error *error)
{
    const int common = dg_smaller(key.degree, key.old_degree);
    if (memcmp(&key, &self->key, sizeof key) == 0)
        return;
    self->key = key;
    self->old_size = dg_basis_size(key.old_type, key.old_degree);
    self->middle_size = dg_basis_size(key.type, key.old_degree);
    self->common_size = dg_basis_size(key.type, common);
    dg_basis_subset(key.type, key.degree, common, self->in_new);
    dg_basis_subset(key.type, key.old_degree, common, self->in_old);
    const dg_cell_type coarse = key.merges ? key.type : key.old_type;
    double **matrix = key.child >= 0 ? &self->matrices[coarse][key.old_degree][key.child] : NULL;
    if (matrix && !*matrix)
        *matrix = dg_basis_to_child(coarse, key.old_degree, key.child, error);
    self->to_child = matrix ? *matrix : NULL;
    self->share = ldexp(dg_references[key.old_type].measure / dg_references[key.type].measure,
                        -dg_references[coarse].dim);
}

/* It adds to `out`. The transpose of the way to a child gives that child's part of the L2 projection. */
static void carry(const carrier *self, const double *in, double *out)
{
    double middle[DG_MAX_BASIS];
    if (self->to_child && !self->key.merges)
        dg_basis_convert(self->to_child, self->middle_size, self->old_size, 1, in, middle);
    for (int j = 0; self->key.merges && j < self->middle_size; j++) {
        middle[j] = 0;
        for (int i = 0; i < self->old_size; i++)
            middle[j] += self->share * self->to_child[i * self->middle_size + j] * in[i];
    }
    for (int k = 0; k < self->common_size; k++)
        out[self->in_new[k]] += (self->to_child ? middle : in)[self->in_old[k]];
}

/* From source k of a cell, without the degrees. */
static passage passage_to(const dg_cell *cell, sources which, int k)
{
    if (which == ITSELF || cell->child == DG_SAME_CELL)
        return (passage){cell->type, cell->type, .child = DG_SAME_CELL};
    if (cell->child == DG_MERGED)
        return (passage){dg_child_placement(cell->type, k).from, cell->type, .child = k, .merges = true};
    return (passage){cell->parent_type, cell->type, .child = cell->child};
}

/* Returns the end of the source's numbers. */
static const double *carry_cell(carrier *self, passage way, const int *old_degrees, const double *in,
                                const dg_space *space, int cell, double *vector, dg_error *error)
{
    for (int c = 0; c < space->component_count; c++) {
        way.degree = dg_space_degree(space, cell, space->field_of[c]);
        way.old_degree = old_degrees[space->field_of[c]];
        if (way.degree != DG_ABSENT && way.old_degree != DG_ABSENT) {
            aim(self, way, error);
            if (!error->status)
                carry(self, in, vector + dg_component_range(space, cell, c).first);
        }
        in += dg_unknowns_for(way.old_type, way.old_degree);
    }
    return in;
}

/* Where the old space has no unknowns, the new vector is zero. */
static void transfer_vector(const dg_space *space, double *vector, const dg_space *old,
                            const double *old_vector, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    const sources which = mesh->fingerprint == old->mesh->fingerprint ? ITSELF : ALL_IT_OVERLAPS;
    const bool is_local = !mesh->communicator || mesh == old->mesh;
    double *fetched = is_local ? NULL : fetch_vector(mesh->communicator, old, old_vector, mesh, which, error);
    int *fetched_degrees =
        is_local ? NULL : fetch_degrees(mesh->communicator, old, old->field_count, mesh, which, error);
    carrier *self = dg_allocate(1, sizeof *self, error);
    const double *in = fetched;
    for (int i = 0, taken = 0; !error->status && i < mesh->cell_count; i++) {
        const dg_cell *cell = &mesh->cells[i];
        memset(vector + space->offsets[i], 0, (size_t)dg_space_cell_size(space, i) * sizeof *vector);
        for (int k = 0; k < count_sources(cell, which); k++, taken++) {
            const int source = which == ITSELF ? i : (int)cell->parent + k;
            const int *old_degrees = is_local ? dg_layout_of(old, source)->degrees
                                              : fetched_degrees + (ptrdiff_t)taken * old->field_count;
            in = carry_cell(self, passage_to(cell, which, k), old_degrees,
                            is_local ? old_vector + old->offsets[source] : in, space, i, vector, error);
        }
    }
    for (int type = 0; self && type < DG_CELL_TYPES; type++)
        for (int i = 0; i < (DG_MAX_DEGREE + 1) * DG_CHILD_NUMBERS; i++)
            free(self->matrices[type][i / DG_CHILD_NUMBERS][i % DG_CHILD_NUMBERS]);
    free(self);
    free(fetched);
    free(fetched_degrees);
}

dg_status dg_solution_transfer(dg_solution *solution, const dg_solution *from, dg_error *error)
{
    if (DG_NEED(solution && from, error) || solution == from)
        return error->status;
    const dg_space *space = solution->space, *old = from->space;
    const bool refined = space->mesh->fingerprint != old->mesh->fingerprint;
    if (refined && space->mesh->parent_fingerprint != old->mesh->fingerprint)
        return dg_fail(error, DG_BAD_INPUT,
                       "a solution passes only to the same mesh or to one refined from it");
    if (dg_ranks_of(space) != dg_ranks_of(old))
        return dg_fail(error, DG_BAD_INPUT, "a solution passes only to a mesh with the same communicator");
    if (space->field_count != old->field_count)
        return dg_fail(error, DG_BAD_INPUT, "a solution with %d fields cannot pass to a space with %d",
                       old->field_count, space->field_count);
    for (int i = 0; i < space->field_count; i++) {
        const dg_variables *own = &space->fields[i].variables, *given = &old->fields[i].variables;
        if (own->physical != given->physical || own->constant != given->constant)
            return dg_fail(error, DG_BAD_INPUT, "%s is in other variables than the solution given for it",
                           space->fields[i].name);
        if (space->fields[i].size != old->fields[i].size)
            return dg_fail(error, DG_BAD_INPUT, "%s has %d components, but the solution given for it has %d",
                           space->fields[i].name, space->fields[i].size, old->fields[i].size);
    }

    transfer_vector(space, solution->values, old, from->values, error);
    free(solution->momenta);
    solution->momenta = from->momenta ? dg_allocate(dg_space_size(space), sizeof(double), error) : NULL;
    if (from->momenta)
        transfer_vector(space, solution->momenta, old, from->momenta, error);
    solution->time = from->time;
    return DG_AGREE(dg_ranks_of(space), error);
}
