/* Refuses a problem that cannot fit in memory, before any of it is built. */
#include "case/build/loader.h"

static bool solves_systems(dg_loader *loader)
{
    const dg_element *time = dg_document_find(&loader->result->document, "time");
    const dg_setting *method = dg_element_find(time, "method");
    return !time || (method && !dg_same_keyword(method->value, "explicit"));
}

/* Where blocks do not fit, the automatic solver does without them if it can. */
static bool may_store_no_matrix(dg_loader *loader, dg_cell_type type)
{
    const dg_setting *linear =
        dg_element_find(dg_document_find(&loader->result->document, "solver"), "linear");
    return (type == DG_QUADRILATERAL || type == DG_HEXAHEDRON) &&
           (!linear || dg_same_keyword(linear->value, "auto") ||
            dg_same_keyword(linear->value, "matrix-free"));
}

/* The estimate is a lower bound: the mesh, ten vectors, and the Jacobian if there is one. Without blocks, its
 * solver takes as much as twelve more vectors. */
void dg_check_budget(dg_attributes *a, dg_cell_type type, double cells)
{
    const dg_case *result = a->loader->result;
    double unknowns = 0;
    for (int i = 0; i < result->fields.count; i++)
        unknowns += result->fields.items[i].region ? 0 : /* It may be on few cells. */
                        result->fields.items[i].size *
                            (double)dg_basis_size(
                                type, dg_smaller(abs(result->fields.items[i].degree), DG_MAX_DEGREE));
    const double blocks = dg_references[type].face_count * (cells > 100) + 1;
    const double row = !solves_systems(a->loader)
                           ? 0
                           : fmin(blocks * unknowns, may_store_no_matrix(a->loader, type) ? 12 : HUGE_VAL);
    const double needed = cells * (250 + 8 * unknowns * (10 + row));
    const double available =
        dg_reduced(result->communicator, DG_SUM, dg_memory_share(result->communicator), a->loader->error);
    const double most = (double)DG_MAX_CELLS * dg_rank_count(result->communicator);
    if (cells > most)
        dg_attribute_fail(a, NULL, "the mesh would have %.3g cells, and the limit is %.0f", cells, most);
    if (needed > available)
        dg_attribute_fail(
            a, NULL,
            "%.0f cells with %.0f unknowns each need more than %.3g GB of memory, and there are %.3g GB",
            cells, unknowns, needed / 1e9, available / 1e9);
}

/* A lower bound again: the cells and the values, each as they arrive and as they are kept. */
void dg_check_checkpoint_budget(dg_attributes *a)
{
    const dg_space *space = a->loader->result->solution->space;
    const double cells = (double)space->mesh->total_cells,
                 needed = 500 * cells + 16 * (double)space->total_size;
    if (dg_ranks_of(space) &&
        (needed > dg_reduced(dg_ranks_of(space), DG_MIN, dg_memory_limit(), a->loader->error) ||
         cells > DG_MAX_CELLS))
        dg_attribute_fail(
            a, NULL,
            "a checkpoint passes through one rank, which has no room for %.3g cells in %.3g GB: "
            "give <output checkpoint=\"false\"/>",
            cells, needed / 1e9);
}
