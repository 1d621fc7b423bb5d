#include "fuzz.h"
#include "io/abaqus/abaqus.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const dg_bytes bytes = terminated(data, size);
    dg_error error = {0};
    dg_scanner scanner = dg_scanner_of("fuzz", bytes, &error);
    dg_draft draft = {0};
    dg_abaqus_read(&scanner, &draft);
    dg_mesh_destroy(dg_draft_build(&draft, false, &error));
    dg_draft_free(&draft);
    free(bytes.data);
    return 0;
}
