#include "core/data/data_table.h"
#include "core/dual/tensor.h"
#include "fuzz.h"
#include "io/csv.h"

/* Reads the input as a table, and evaluates that with its derivatives. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const dg_bytes bytes = terminated(data, size);
    dg_error error = {0};
    dg_data_table *table = dg_parse_csv("fuzz", bytes, (dg_interpolation)(size % 2), &error);
    dg_workspace *workspace = dg_workspace_create(&error);
    if (workspace) {
        const dg_points at = dg_workspace_begin(workspace, DG_SLICE);
        const dg_dual arguments = dg_from_values(&at, dg_vector_shape(table->argument_count),
                                                 (const double[3 * DG_SLICE]){0.5, 1, -2, 300});
        dg_data_table_evaluate(table, &at, dg_variable(&at, arguments));
    }
    dg_workspace_destroy(workspace);
    dg_data_table_destroy(table);
    free(bytes.data);
    return 0;
}
