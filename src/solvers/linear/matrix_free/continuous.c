#include "solvers/linear/matrix_free/continuous.h"

#include <limits.h>
#include <string.h>

typedef struct numbering {
    dg_continuous *self;
    const dg_nodes *nodes;
    int positions[DG_MAX_BASIS]; /* in a cell vector, by point of dg_lattice */
    int *proxies;                /* by share: the index of the last proxy whose shares start there, or 0 */
    int *adders;                 /* by node: one more than the part that adds to it, or 0 */
    dg_error *error;
} numbering;

static int first_cell(const dg_continuous *self, int part)
{
    return (int)((dg_index)self->mesh->cell_count * part / self->part_count);
}

/* Proxies before `first_own` are of other parts. */
static int index_of(const numbering *n, struct dg_run_of_shares run, int part, int first_own)
{
    dg_continuous *self = n->self;
    const int node = n->nodes->shares.items[run.first].node;
    if (run.count == 1 && (!n->adders[node] || n->adders[node] == 1 + part)) {
        n->adders[node] = 1 + part;
        return node;
    }
    if (n->proxies[run.first] < first_own) {
        n->proxies[run.first] = self->node_count + self->proxies.count;
        DG_PUSH(self->proxies, ((struct dg_run_of_shares){self->shares.count, run.count}), n->error);
        for (int i = run.first; i < run.first + run.count; i++)
            DG_PUSH(self->shares, n->nodes->shares.items[i], n->error);
    }
    return n->proxies[run.first];
}

/* The ghosts go with the last part. */
static void number_part(const numbering *n, int part)
{
    const dg_continuous *self = n->self;
    const int first_own = self->node_count + self->proxies.count;
    const int end =
        part + 1 < self->part_count ? first_cell(self, part + 1) : dg_cells_and_ghosts(self->mesh);
    for (int first = first_cell(self, part) * self->points; first < end * self->points; first += self->points)
        for (int i = 0; i < self->points; i++)
            self->indices[first + n->positions[i]] =
                index_of(n, n->nodes->points[first + i], part, first_own);
}

static void number_points(dg_continuous *self, const dg_nodes *nodes, dg_error *error)
{
    numbering n = {self, nodes, .proxies = dg_allocate(nodes->shares.count, sizeof(int), error),
                   dg_allocate(self->node_count, sizeof(int), error), error};
    int lattice[DG_MAX_BASIS][3];
    dg_lattice(self->mesh->usual_type, nodes->degree, lattice);
    for (int i = 0; i < self->points; i++)
        n.positions[i] =
            lattice[i][0] + (nodes->degree + 1) * (lattice[i][1] + (nodes->degree + 1) * lattice[i][2]);
    for (int part = 0; !error->status && part < self->part_count; part++)
        number_part(&n, part);
    for (int node = 0; !error->status && node < self->node_count; node++) {
        const int point = nodes->places.items[node];
        self->places[node] =
            point / self->points * self->points * self->components + n.positions[point % self->points];
    }
    free(n.proxies);
    free(n.adders);
}

dg_continuous dg_continuous_create(const dg_mesh *mesh, const dg_nodes *nodes, int components, int threads,
                                   dg_error *error)
{
    dg_continuous self = {mesh, components, nodes->stride, nodes->places.count, .part_count = threads};
    const dg_index count = (dg_index)dg_cells_and_ghosts(mesh) * self.points;
    if (count * components > INT_MAX)
        dg_fail(error, DG_OUT_OF_MEMORY, "the mesh has too many nodes for one process");
    self.indices = dg_allocate_vector(count, sizeof(int), error);
    self.places = dg_allocate_vector(self.node_count, sizeof(int), error);
    if (!error->status)
        number_points(&self, nodes, error);
    self.exchange = dg_node_exchange_create(mesh->communicator, nodes, components, error);
    return self;
}

void dg_continuous_free(dg_continuous *self)
{
    free(self->indices);
    free(self->places);
    free(self->proxies.items);
    free(self->shares.items);
    dg_node_exchange_free(&self->exchange);
}

static void set_proxies(const dg_continuous *self, float *nodes)
{
    const ptrdiff_t width = self->components;
    for (ptrdiff_t h = 0; h < self->proxies.count; h++)
        for (ptrdiff_t c = 0; c < width; c++) {
            const dg_share *shares = self->shares.items + self->proxies.items[h].first;
            double sum = 0;
            for (int i = 0; i < self->proxies.items[h].count; i++)
                sum += shares[i].weight * (double)nodes[shares[i].node * width + c];
            nodes[(self->node_count + h) * width + c] = (float)sum;
        }
}

static void collect_proxies(const dg_continuous *self, bool squared, float *nodes)
{
    const ptrdiff_t width = self->components;
    for (ptrdiff_t h = 0; h < self->proxies.count; h++)
        for (ptrdiff_t c = 0; c < width; c++) {
            const dg_share *shares = self->shares.items + self->proxies.items[h].first;
            float *own = &nodes[(self->node_count + h) * width + c];
            for (int i = 0; i < self->proxies.items[h].count; i++)
                nodes[shares[i].node * width + c] +=
                    (float)(shares[i].weight * (squared ? shares[i].weight : 1)) * *own;
            *own = 0;
        }
}

/* Called with a width of 1 as a constant, these two need no multiplications. */
static inline void expand_cells(const dg_continuous *self, ptrdiff_t width, int first, int end,
                                const float *nodes, float *cells)
{
    const ptrdiff_t points = self->points;
    for (ptrdiff_t cell = first; cell < end; cell++)
        for (ptrdiff_t c = 0; c < width; c++) {
            const int *indices = self->indices + cell * points;
            float *out = cells + (cell * width + c) * points;
#pragma GCC unroll 4
            for (ptrdiff_t i = 0; i < points; i++)
                out[i] = nodes[indices[i] * width + c];
        }
}

static inline void condense_cells(const dg_continuous *self, ptrdiff_t width, int first, int end,
                                  const float *cells, float *nodes)
{
    const ptrdiff_t points = self->points;
    for (ptrdiff_t cell = first; cell < end; cell++)
        for (ptrdiff_t c = 0; c < width; c++) {
            const int *indices = self->indices + cell * points;
            const float *in = cells + (cell * width + c) * points;
#pragma GCC unroll 4
            for (ptrdiff_t i = 0; i < points; i++)
                nodes[indices[i] * width + c] += in[i];
        }
}

void dg_expand(const dg_continuous *self, float *nodes, float *cells)
{
    dg_update_copies(&self->exchange, nodes);
    set_proxies(self, nodes);
#pragma omp parallel for num_threads(self->part_count) if (self->part_count > 1)
    for (int part = 0; part < self->part_count; part++)
        if (self->components == 1)
            expand_cells(self, 1, first_cell(self, part), first_cell(self, part + 1), nodes, cells);
        else
            expand_cells(self, self->components, first_cell(self, part), first_cell(self, part + 1), nodes,
                         cells);
    expand_cells(self, self->components, self->mesh->cell_count, dg_cells_and_ghosts(self->mesh), nodes,
                 cells);
}

void dg_condense(const dg_continuous *self, bool squared, const float *cells, float *nodes)
{
#pragma omp parallel for num_threads(self->part_count) if (self->part_count > 1)
    for (int part = 0; part < self->part_count; part++)
        if (self->components == 1)
            condense_cells(self, 1, first_cell(self, part), first_cell(self, part + 1), cells, nodes);
        else
            condense_cells(self, self->components, first_cell(self, part), first_cell(self, part + 1), cells,
                           nodes);
    collect_proxies(self, squared, nodes);
    dg_collect_copies(&self->exchange, nodes);
}

void dg_take_samples(const dg_continuous *self, const float *cells, float *nodes)
{
    const ptrdiff_t width = self->components;
#pragma omp parallel for num_threads(self->part_count) if (self->part_count > 1)
    for (ptrdiff_t node = 0; node < self->node_count; node++)
        for (ptrdiff_t c = 0; c < width; c++)
            nodes[node * width + c] = cells[self->places[node] + c * self->points];
}

void dg_place_samples(const dg_continuous *self, const float *nodes, float *cells)
{
    const ptrdiff_t width = self->components;
    memset(cells, 0, (size_t)(dg_cells_and_ghosts(self->mesh) * width * self->points) * sizeof *cells);
#pragma omp parallel for num_threads(self->part_count) if (self->part_count > 1)
    for (ptrdiff_t node = 0; node < self->node_count; node++)
        for (ptrdiff_t c = 0; c < width; c++)
            cells[self->places[node] + c * self->points] = nodes[node * width + c];
}
