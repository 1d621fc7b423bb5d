#include "case/drive.h"
#include "dgfem/assembler.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const small[] = {"mesh.cells=1", "mesh.refine=0", "field.degree=1"};
    const dg_bytes bytes = terminated(data, size);
    dg_error error = {0};
    dg_case *loaded = dg_case_parse("fuzz.xml", bytes, &(dg_case_options){DG_COUNT(small), .settings = small},
                                    (dg_case_variant){0}, &error);
    if (loaded && dg_space_size(loaded->solution->space) < 500) {
        double residual[500];
        dg_assembler *assembler = dg_assembler_create(loaded->problem, loaded->solution->space, &error);
        dg_assemble_residual(assembler, 0, loaded->solution->values, residual, &error);
        dg_assembler_destroy(assembler);
    }
    dg_case_destroy(loaded);
    free(bytes.data);
    return 0;
}
