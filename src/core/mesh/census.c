/* What every rank knows of the whole mesh. None of it depends on how the cells are shared out. */
#include "core/mesh/mesh.h"

#include "core/ranks/post.h"

static void note_tag(dg_set *tags, dg_tag_kind kind, int tag, dg_error *error)
{
    dg_set_add(tags, &(dg_used_tag){(int)kind, tag}, sizeof(dg_used_tag), error);
}

void dg_mesh_collect_tags(dg_mesh *mesh, dg_error *error)
{
    dg_set own = {0};
    dg_set_free(&mesh->tags);
    for (int i = 0; i < mesh->cell_count; i++)
        if (!i || mesh->cells[i].tag != mesh->cells[i - 1].tag)
            note_tag(&own, DG_REGION_TAG, mesh->cells[i].tag, error);
    for (const dg_mesh_face *face = mesh->faces.items; face < mesh->faces.items + mesh->faces.count; face++)
        if (dg_on_boundary(face) || face->tag)
            note_tag(&own,
                     dg_on_boundary(face) ? DG_BOUNDARY_TAG
                     : face->periodic     ? DG_PERIODIC_TAG
                                          : DG_INTERIOR_TAG,
                     face->tag, error);
    dg_post post = {mesh->communicator, .error = error};
    for (int i = 0; i < own.members.count; i++)
        dg_post_put(&post, DG_EVERY_RANK, own.members.items[i].key, sizeof(dg_used_tag));
    dg_post_deliver(&post);
    for (int rank = 0; rank < dg_rank_count(mesh->communicator); rank++)
        for (const dg_used_tag *tag; (tag = dg_post_take(&post, rank, sizeof *tag));)
            dg_set_add(&mesh->tags, tag, sizeof *tag, error);
    dg_post_free(&post);
    dg_set_free(&own);
}

void dg_mesh_take_census(dg_mesh *mesh, dg_error *error)
{
    enum { CELLS, MEASURE, LOW_BITS, HIGH_BITS, TYPES };
    double sums[TYPES + DG_CELL_TYPES] = {mesh->cell_count};
    uint64_t hash = 0;
    for (int i = 0; i < mesh->cell_count; i++) {
        const dg_cell *cell = &mesh->cells[i];
        sums[MEASURE] += cell->measure;
        sums[TYPES + cell->type]++;
        hash += dg_hash(mesh->geometry + cell->geometry, dg_cell_geometry_bytes(mesh, i)) *
                (2 * (uint64_t)cell->id + 1);
    }
    for (int i = 0; i < mesh->faces.count; i++)
        hash += mesh->faces.items[i].cells[0] < mesh->cell_count;
    sums[LOW_BITS] = (double)(hash & UINT32_MAX);
    sums[HIGH_BITS] = (double)(hash >> 32);
    dg_reduce(mesh->communicator, DG_SUM, DG_COUNT(sums), sums, error);
    mesh->total_cells = (dg_index)sums[CELLS];
    mesh->measure = sums[MEASURE];
    mesh->fingerprint = (uint64_t)sums[LOW_BITS] + ((uint64_t)sums[HIGH_BITS] << 32);
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        mesh->type_counts[type] = (dg_index)sums[TYPES + type];
        mesh->usual_type = sums[TYPES + type] > sums[TYPES + mesh->usual_type] ? type : mesh->usual_type;
    }
    dg_mesh_collect_tags(mesh, error);
    DG_AGREE(mesh->communicator, error);
}
