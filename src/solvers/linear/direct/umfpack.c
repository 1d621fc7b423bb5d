/* UMFPACK, through its 64-bit interface. The analysis is kept while the matrix keeps its pattern. */
#include "core/assembly/matrix.h"
#include "core/lapack.h"
#include "solvers/linear/direct/dissection.h"
#include "solvers/linear/direct/suitesparse.h"
#include "solvers/linear/engines.h"

#include <omp.h>
#include <string.h>

typedef struct umfpack {
    dg_linear_solver base;
    double control[UMFPACK_CONTROL];
    void *symbolic, *numeric;
    uint64_t pattern;
    dg_sparse_index *work_indices;
    double *work;
} umfpack;

/* The matrix by compressed columns. */
typedef struct columns {
    dg_sparse_index *starts, *rows;
    double *values;
} columns;

static columns compress(const dg_matrix *matrix, dg_error *error)
{
    const dg_graph *graph = &matrix->graph;
    const dg_index count = matrix->positions[dg_matrix_block_count(matrix)];
    const columns out = {dg_allocate(dg_matrix_size(matrix) + 1, sizeof(dg_sparse_index), error),
                         dg_allocate_large(count, sizeof(dg_sparse_index), error),
                         dg_allocate_large(count, sizeof(double), error)};
    for (int node = 0; out.values && node < graph->count; node++) {
        /* The pattern is symmetric, so a node's neighbours are also the rows of its columns. */
        const dg_index size = dg_node_size(matrix, node), first = matrix->positions[graph->starts[node]];
        const dg_index height = (matrix->positions[graph->starts[node + 1]] - first) / (size ? size : 1);
        dg_index above = 0;
        for (int b = graph->starts[node]; b < graph->starts[node + 1]; b++) {
            const int row = graph->neighbours[b], rows = dg_node_size(matrix, row);
            const double *block = dg_block_values(matrix, dg_matrix_find(matrix, row, node));
            for (dg_index j = 0; j < size; j++)
                for (int i = 0; i < rows; i++) {
                    out.rows[first + j * height + above + i] = matrix->offsets[row] + i;
                    out.values[first + j * height + above + i] = *block++;
                }
            above += rows;
        }
        for (dg_index j = 0; j < size; j++)
            out.starts[matrix->offsets[node] + j + 1] = first + (j + 1) * height;
    }
    return out;
}

/* The unknowns in a nested dissection of the nodes. */
static dg_sparse_index *dissect(const dg_matrix *matrix, dg_error *error)
{
    int *order = dg_nested_dissection(&matrix->graph, error);
    dg_sparse_index *unknowns = dg_allocate(dg_matrix_size(matrix), sizeof *unknowns, error),
                    *next = unknowns;
    for (int i = 0; unknowns && i < matrix->graph.count; i++)
        for (dg_index unknown = matrix->offsets[order[i]]; unknown < matrix->offsets[order[i] + 1]; unknown++)
            *next++ = unknown;
    free(order);
    return unknowns;
}

static dg_status check(dg_sparse_index status, dg_error *error)
{
    if (status == UMFPACK_WARNING_singular_matrix)
        return dg_fail(error, DG_NOT_CONVERGED, DG_SINGULAR_MESSAGE);
    if (status == UMFPACK_ERROR_out_of_memory)
        return dg_fail(error, DG_OUT_OF_MEMORY, "out of memory while factorising the Jacobian");
    return status < 0 ? dg_fail(error, DG_NOT_CONVERGED, "UMFPACK failed with status %ld", (long)status)
                      : error->status;
}

static void destroy(dg_linear_solver *base)
{
    umfpack *self = (umfpack *)base;
    umfpack_dl_free_numeric(&self->numeric);
    umfpack_dl_free_symbolic(&self->symbolic);
    free(self->work_indices);
    free(self->work);
}

static void analyse(umfpack *self, const dg_matrix *matrix, const columns *sparse, dg_error *error)
{
    const dg_index size = dg_matrix_size(matrix);
    destroy(&self->base);
    self->work_indices = dg_allocate(size, sizeof *self->work_indices, error);
    self->work = dg_allocate(size, sizeof *self->work, error);
    dg_sparse_index *order = dissect(matrix, error);
    if (!error->status)
        check(umfpack_dl_qsymbolic(size, size, sparse->starts, sparse->rows, NULL, order, &self->symbolic,
                                   self->control, NULL),
              error);
    free(order);
}

static dg_status setup(dg_linear_solver *base, const dg_matrix *matrix, bool similar, dg_error *error)
{
    (void)similar;
    umfpack *self = (umfpack *)base;
    umfpack_dl_free_numeric(&self->numeric);
    dg_prepare_blas(error);
    const columns sparse = compress(matrix, error);
    if (!self->symbolic || self->pattern != matrix->pattern)
        analyse(self, matrix, &sparse, error);
    self->pattern = matrix->pattern;
    const int threads = dg_set_blas_threads(dg_matrix_size(matrix) > 20000 ? omp_get_max_threads() : 1);
    if (!error->status)
        check(umfpack_dl_numeric(sparse.starts, sparse.rows, sparse.values, self->symbolic, &self->numeric,
                                 self->control, NULL),
              error);
    dg_set_blas_threads(threads);
    free(sparse.starts);
    free(sparse.rows);
    free(sparse.values);
    return error->status;
}

static dg_status solve(dg_linear_solver *base, const dg_linear_system *system, dg_error *error)
{
    umfpack *self = (umfpack *)base;
    if (error->status)
        return error->status;
    return check(umfpack_dl_wsolve(UMFPACK_A, NULL, NULL, NULL, system->x, system->b, self->numeric,
                                   self->control, NULL, self->work_indices, self->work),
                 error);
}

dg_linear_solver *dg_umfpack_engine(dg_error *error)
{
    static const dg_linear_solver_vtable vtable = {.setup = setup, .solve = solve, .destroy = destroy};
    umfpack *self = dg_linear_solver_subclass(sizeof *self, &vtable, error);
    if (self) {
        umfpack_dl_defaults(self->control);
        self->control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
        self->control[UMFPACK_IRSTEP] =
            0; /* Newton's method refines, and this way the matrix need not be kept. */
    }
    return (dg_linear_solver *)self;
}
