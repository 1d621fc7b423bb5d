/* The passage of a solution between spaces, and between ranks. */
#include "core/ranks/post.h"
#include "core/space/space.h"

#include <string.h>

/* For each cell of `mesh`, one after another, the run of numbers of that cell in `from`, or of its parent.
 * Either mesh may be NULL on a rank that has no cells of it. The caller frees the result. */
static double *fetch(dg_communicator *communicator, const dg_mesh *from, const double *values,
                     const dg_index *offsets, const dg_mesh *mesh, bool of_parents, dg_error *error)
{
    const int offered = from ? from->cell_count : 0, wanted = mesh ? mesh->cell_count : 0;
    dg_index *ids = dg_allocate((dg_index)offered + wanted, sizeof *ids, error);
    for (int cell = 0; ids && cell < offered; cell++)
        ids[cell] = from->cells[cell].id;
    for (int cell = 0; ids && cell < wanted; cell++)
        ids[offered + cell] = of_parents ? mesh->cells[cell].parent : mesh->cells[cell].id;
    double *fetched = dg_look_up(communicator, &(dg_entries){offered, ids, values, offsets}, wanted,
                                 ids ? ids + offered : NULL, error);
    free(ids);
    return fetched;
}

/* The same for a vector in a space, which may be NULL. */
static double *fetch_vector(dg_communicator *communicator, const dg_space *from, const double *vector,
                            const dg_mesh *mesh, bool of_parents, dg_error *error)
{
    return fetch(communicator, from ? from->mesh : NULL, vector, from ? from->offsets : NULL, mesh,
                 of_parents, error);
}

/* And for the degrees, as [cells][fields]. */
static int *fetch_degrees(dg_communicator *communicator, const dg_space *from, ptrdiff_t fields,
                          const dg_mesh *mesh, bool of_parents, dg_error *error)
{
    const int offered = from ? from->mesh->cell_count : 0, wanted = mesh ? mesh->cell_count : 0;
    double *own = dg_allocate(offered * fields, sizeof *own, error);
    dg_index *offsets = dg_allocate(offered + 1, sizeof *offsets, error);
    for (int cell = 0; offsets && cell < offered; cell++) {
        for (int field = 0; field < fields; field++)
            own[cell * fields + field] = dg_space_degree(from, cell, field);
        offsets[cell + 1] = (cell + 1) * fields;
    }
    double *fetched = fetch(communicator, from ? from->mesh : NULL, own, offsets, mesh, of_parents, error);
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
                             bool of_parents, int field_count, const dg_field *fields, dg_error *error)
{
    int *degrees = dg_any(communicator, from && from->has_own_degrees, error)
                       ? fetch_degrees(communicator, from, field_count, mesh, of_parents, error)
                       : NULL;
    dg_space *space = mesh ? dg_space_build(mesh, field_count, fields, degrees, error) : NULL;
    free(degrees);
    return space;
}

dg_space *dg_space_refined(const dg_space *space, const dg_mesh *mesh, dg_error *error)
{
    return carry_space(dg_ranks_of(space), space, mesh, true, space->field_count, space->fields, error);
}

dg_space *dg_space_share_out(const dg_space *whole, const dg_mesh *mesh, int field_count,
                             const dg_field *fields, dg_error *error)
{
    return carry_space(mesh ? mesh->communicator : NULL, whole, mesh, false, field_count, fields, error);
}

/* ---- Solutions between ranks ---- */

/* Both have the same space, and either may be NULL. */
static dg_status pass(dg_communicator *communicator, dg_solution *to, const dg_solution *from,
                      dg_error *error)
{
    const dg_space *space = from ? from->space : NULL;
    const dg_mesh *mesh = to ? to->space->mesh : NULL;
    double *values = fetch_vector(communicator, space, from ? from->values : NULL, mesh, false, error),
           *momenta = NULL;
    if (dg_any(communicator, from && from->momenta, error))
        momenta = fetch_vector(communicator, space, from ? from->momenta : NULL, mesh, false, error);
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
    dg_space *space = carry_space(dg_ranks_of(own), own, mesh, false, own->field_count, own->fields, error);
    dg_solution *whole = space ? dg_solution_create(space, error) : NULL;
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    if (!pass(dg_ranks_of(solution->space), whole, solution, error))
        return whole;
    dg_solution_destroy(whole);
    return NULL;
}

/* ---- Solutions between spaces ---- */

/* Carries the coefficients of one component from a cell to itself or to a child. */
typedef struct carrier {
    int key[5]; /* the old type and degree, the new ones, and the child; the members below are for these */
    int old_size, middle_size, new_size, common_size;
    const double *to_child;                         /* at the old degree; NULL for the same cell */
    int in_old[DG_MAX_BASIS], in_new[DG_MAX_BASIS]; /* the positions of the modes that both degrees have */
    double *matrices[DG_CELL_TYPES][DG_MAX_DEGREE + 1][DG_MAX_CHILDREN];
} carrier;

static void aim(carrier *self, dg_cell_type old_type, int old_degree, dg_cell_type type, int degree,
                int child, dg_error *error)
{
    const int key[] = {(int)old_type, old_degree, (int)type, degree, child},
              common = dg_smaller(degree, old_degree);
    if (memcmp(key, self->key, sizeof key) == 0)
        return;
    memcpy(self->key, key, sizeof key);
    self->old_size = dg_basis_size(old_type, old_degree);
    self->middle_size = dg_basis_size(type, old_degree);
    self->new_size = dg_basis_size(type, degree);
    self->common_size = dg_basis_size(type, common);
    dg_basis_subset(type, degree, common, self->in_new);
    dg_basis_subset(type, old_degree, common, self->in_old);
    double **matrix = child >= 0 ? &self->matrices[old_type][old_degree][child] : NULL;
    if (matrix && !*matrix)
        *matrix = dg_basis_to_child(old_type, old_degree, child, error);
    self->to_child = matrix ? *matrix : NULL;
}

static void carry(const carrier *self, const double *in, double *out)
{
    double restricted[DG_MAX_BASIS];
    if (self->to_child)
        dg_basis_convert(self->to_child, self->middle_size, self->old_size, 1, in, restricted);
    for (int k = 0; k < self->common_size; k++)
        out[self->in_new[k]] = (self->to_child ? restricted : in)[self->in_old[k]];
}

/* Where the old space has no unknowns, the new vector is zero. */
static void transfer_vector(const dg_space *space, double *vector, const dg_space *old,
                            const double *old_vector, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    const bool is_refined = mesh->fingerprint != old->mesh->fingerprint;
    const bool is_local = !mesh->communicator || mesh == old->mesh;
    double *fetched =
        is_local ? NULL : fetch_vector(mesh->communicator, old, old_vector, mesh, is_refined, error);
    int *fetched_degrees =
        is_local ? NULL : fetch_degrees(mesh->communicator, old, old->field_count, mesh, is_refined, error);
    carrier *self = dg_allocate(1, sizeof *self, error);
    const double *in = fetched;
    for (int i = 0; !error->status && i < mesh->cell_count; i++) {
        const dg_cell *cell = &mesh->cells[i];
        const int child = is_refined ? cell->child : -1, source = is_refined ? (int)cell->parent : i;
        const dg_cell_type old_type = child >= 0 ? cell->parent_type : cell->type;
        const int *old_degrees =
            is_local ? dg_layout_of(old, source)->degrees : fetched_degrees + (ptrdiff_t)i * old->field_count;
        in = is_local ? old_vector + old->offsets[source] : in;
        memset(vector + space->offsets[i], 0, (size_t)dg_space_cell_size(space, i) * sizeof *vector);
        for (int c = 0; c < space->component_count; c++) {
            const int degree = dg_space_degree(space, i, space->field_of[c]),
                      old_degree = old_degrees[space->field_of[c]];
            if (degree != DG_ABSENT && old_degree != DG_ABSENT) {
                aim(self, old_type, old_degree, cell->type, degree, child, error);
                if (!error->status)
                    carry(self, in, vector + dg_component_range(space, i, c).first);
            }
            in += dg_unknowns_for(old_type, old_degree);
        }
    }
    for (int type = 0; self && type < DG_CELL_TYPES; type++)
        for (int i = 0; i < (DG_MAX_DEGREE + 1) * DG_MAX_CHILDREN; i++)
            free(self->matrices[type][i / DG_MAX_CHILDREN][i % DG_MAX_CHILDREN]);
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
