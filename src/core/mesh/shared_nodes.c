/* Each rank has found the nodes of its own cells. Those that meet across ranks take the least of their
 * labels, and a ghost takes the shares that its owner gave it. Nothing hangs on a ghost, so across a hanging
 * face between ranks the functions may jump. */
#include "core/mesh/nodes.h"

#include "core/mesh/halo.h"

#include <math.h>

typedef struct joiner {
    const dg_mesh *mesh;
    dg_nodes *nodes;
    double *labels;   /* by node of this rank's own cells */
    double *by_point; /* of the cells and ghosts */
    dg_error *error;
} joiner;

/* The node that lies at a point, or -1 if the point hangs. */
static int node_at(const dg_nodes *nodes, dg_lattice_point point)
{
    return nodes->points[point].count == 1 ? nodes->shares.items[nodes->points[point].first].node : -1;
}

/* Returns whether a label of this rank fell. */
static bool pass_labels(joiner *j, int contact_count, const dg_contact *contacts)
{
    const dg_nodes *nodes = j->nodes;
    for (int point = 0; !j->error->status && point < j->mesh->cell_count * nodes->stride; point++)
        j->by_point[point] = node_at(nodes, point) < 0 ? HUGE_VAL : j->labels[node_at(nodes, point)];
    dg_fill_ghosts(j->mesh, nodes->stride, j->by_point, j->error);
    bool fell = false;
    for (int i = 0; !j->error->status && i < contact_count; i++) {
        const int node = node_at(nodes, contacts[i].own);
        if (node >= 0 && j->by_point[contacts[i].ghost] < j->labels[node]) {
            j->labels[node] = j->by_point[contacts[i].ghost];
            fell = true;
        }
    }
    return fell;
}

/* The label and the weight of each share of each point of the ghosts, as [2 * most][points]. A share that is
 * not there has the weight 0. */
static double *fetch_shares(joiner *j, int most)
{
    const dg_nodes *nodes = j->nodes;
    const int own = j->mesh->cell_count * nodes->stride;
    const dg_index count = (dg_index)j->mesh->ghost_count * nodes->stride;
    double *fetched = dg_allocate(2 * count * most, sizeof *fetched, j->error);
    for (int row = 0; row < 2 * most; row++) {
        for (int point = 0; !j->error->status && point < own; point++) {
            const struct dg_run_of_shares run = nodes->points[point];
            const dg_share *share = row / 2 < run.count ? &nodes->shares.items[run.first + row / 2] : NULL;
            j->by_point[point] = !share ? 0 : row % 2 ? share->weight : j->labels[share->node];
        }
        if (dg_fill_ghosts(j->mesh, nodes->stride, j->by_point, j->error))
            break;
        for (dg_index i = 0; i < count; i++)
            fetched[row * count + i] = j->by_point[own + i];
    }
    return fetched;
}

/* The node with this label. If it is new, it lies at the point. */
static int node_of(joiner *j, dg_set *known, double label, dg_lattice_point point)
{
    dg_nodes *nodes = j->nodes;
    const int node = dg_set_add(known, &label, sizeof label, j->error);
    if (node == nodes->labels.count) {
        DG_PUSH(nodes->labels, (dg_index)label, j->error);
        if (node < nodes->places.count)
            nodes->places.items[node] = point;
        else
            DG_PUSH(nodes->places, point, j->error);
    }
    return node;
}

static void renumber(joiner *j, const double *fetched, int most)
{
    dg_nodes *nodes = j->nodes;
    dg_set known = {0};
    const int own = j->mesh->cell_count * nodes->stride, count = j->mesh->ghost_count * nodes->stride;
    const int old_count = nodes->places.count;
    for (int node = 0; !j->error->status && node < old_count; node++) /* The labels become the new numbers. */
        j->labels[node] = node_of(j, &known, j->labels[node], nodes->places.items[node]);
    for (int i = 0; !j->error->status && i < nodes->shares.count; i++)
        nodes->shares.items[i].node = (int)j->labels[nodes->shares.items[i].node];
    for (int i = 0; !j->error->status && i < count; i++) {
        const int first = nodes->shares.count;
        for (const double *share = fetched + i; share < fetched + (ptrdiff_t)2 * most * count;
             share += (ptrdiff_t)2 * count)
            if (share[count] != 0)
                DG_PUSH(nodes->shares, ((dg_share){node_of(j, &known, share[0], own + i), share[count]}),
                        j->error);
        nodes->points[own + i] = (struct dg_run_of_shares){first, nodes->shares.count - first};
    }
    nodes->places.count = nodes->labels.count;
    dg_set_free(&known);
}

void dg_join_nodes(const dg_mesh *mesh, dg_nodes *nodes, int contact_count, const dg_contact *contacts,
                   dg_error *error)
{
    joiner j = {mesh, nodes, dg_allocate(nodes->places.count, sizeof(double), error),
                dg_allocate((dg_index)dg_cells_and_ghosts(mesh) * nodes->stride, sizeof(double), error),
                error};
    int most = 0;
    for (int node = 0; j.labels && node < nodes->places.count; node++)
        j.labels[node] = (double)(((dg_index)dg_rank(mesh->communicator) << DG_LABEL_BITS) + node);
    for (int point = 0; !error->status && point < mesh->cell_count * nodes->stride; point++)
        most = dg_larger(most, nodes->points[point].count);
    while (dg_any(mesh->communicator, pass_labels(&j, contact_count, contacts), error))
        continue;
    most = (int)dg_reduced(mesh->communicator, DG_MAX, most, error);
    double *fetched = fetch_shares(&j, most);
    renumber(&j, fetched, most);
    free(fetched);
    free(j.labels);
    free(j.by_point);
}
