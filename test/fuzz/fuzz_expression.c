#include "case/expression/expression.h"
#include "fuzz.h"

/* Parses the input, and evaluates it with derivatives by a vector field u. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const dg_bytes bytes = terminated(data, size);
    dg_error error = {0};
    dg_program program = {0};
    const dg_origin origin = {"fuzz", bytes.data};
    dg_program_define(&program, "u",
                      dg_program_node(&program, (dg_node){DG_NODE_FIELD, .origin = origin}, &error), &error);
    const dg_function function =
        dg_function_of(dg_parse_expression(&program, origin, &error), 0, "fuzz", &error);
    dg_workspace *workspace = dg_workspace_create(&error);
    if (workspace) {
        dg_points at = dg_workspace_begin(workspace, DG_SLICE);
        at.dim = 2;
        at.normal = at.x =
            dg_from_values(&at, dg_vector_shape(2), (const double[2 * DG_SLICE]){0.5, 1, -2, 3});
        const dg_dual u = dg_variable(&at, at.x);
        const dg_state state = {u, .grad_u = dg_outer(u, at.x)};
        at.fields = &state;
        at.field_count = 1;
        dg_values(&at, dg_evaluate(&function, &at, state.u, state.grad_u), 0);
    }
    dg_workspace_destroy(workspace);
    dg_program_free(&program);
    free(bytes.data);
    return 0;
}
