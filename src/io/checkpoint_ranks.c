/* A checkpoint passes through the first rank, so it does not depend on how many there are. */
#include "core/traps.h"
#include "io/checkpoint.h"

#include "core/ranks/post.h"
#include "core/space/space.h"
#include "dgfem/io.h"

dg_status dg_write_checkpoint(const char *path, const dg_solution *solution, dg_error *error)
{
    if (DG_NEED(path && solution, error))
        return error->status;
    dg_communicator *ranks = dg_ranks_of(solution->space);
    if (!ranks)
        return dg_write_whole_checkpoint(path, solution, error);
    dg_solution *whole = dg_solution_collect(solution, error);
    dg_error_context(error, "%s: while collecting it on the first rank", path);
    if (whole)
        dg_write_whole_checkpoint(path, whole, error);
    dg_solution_destroy(whole);
    return DG_AGREE(ranks, error);
}

/* A space with the fields of the first rank's, which have no change of variables. */
static dg_space *space_like_first(const dg_solution *whole, const dg_mesh *mesh, dg_error *error)
{
    dg_post post = {mesh->communicator, .error = error};
    DG_LIST(dg_field) fields = {0};
    for (int i = 0; whole && i < whole->space->field_count; i++) {
        const dg_field *field = &whole->space->fields[i];
        dg_post_put(&post, DG_EVERY_RANK, (const int[]){field->size, field->degree}, 2 * sizeof(int));
        dg_post_put_text(&post, DG_EVERY_RANK, field->name);
        dg_post_put_text(&post, DG_EVERY_RANK, field->region ? field->region : "");
    }
    dg_post_deliver(&post);
    for (const int *pair; (pair = dg_post_take(&post, 0, 2 * sizeof(int)));) {
        const char *name = dg_post_take_text(&post, 0), *region = dg_post_take_text(&post, 0);
        DG_PUSH(fields, ((dg_field){name, pair[0], pair[1], .region = region[0] ? region : NULL}), error);
    }
    dg_space *space =
        dg_space_share_out(whole ? whole->space : NULL, mesh, fields.count, fields.items, error);
    free(fields.items);
    dg_post_free(&post);
    return space;
}

dg_solution *dg_read_checkpoint(const char *path, int field_count, const dg_field *fields,
                                dg_communicator *communicator, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(path, error))
        return NULL;
    const dg_bytes bytes =
        dg_rank(communicator) == 0 ? dg_read_file(path, (size_t)1 << 40, error) : (dg_bytes){0};
    dg_solution *whole = bytes.data ? dg_parse_checkpoint(bytes, field_count, fields, error) : NULL;
    if (bytes.data)
        dg_error_context(error, "%s", path);
    free(bytes.data);
    if (dg_is_alone(communicator))
        return whole;

    dg_mesh *mesh = dg_mesh_share_out(whole ? dg_mesh_retain(whole->space->mesh) : NULL, communicator, error);
    dg_space *space = mesh && !fields ? space_like_first(whole, mesh, error)
                                      : dg_space_create(mesh, field_count, fields, error);
    dg_solution *solution = dg_solution_create(space, error);
    if (error->status || dg_solution_share_out(solution, whole, error)) {
        dg_solution_destroy(solution);
        solution = NULL;
    }
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    dg_solution_destroy(whole);
    return solution;
}
