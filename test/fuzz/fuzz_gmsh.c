#include "core/mesh/mesh.h"
#include "fuzz.h"
#include "io/formats/formats.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const dg_bytes bytes = terminated(data, size);
    dg_error error = {0};
    dg_mesh *mesh = dg_parse_mesh("fuzz.msh", bytes, size % 4 == 0, &error);
    dg_mesh_destroy(mesh && mesh->degree < 3 ? dg_mesh_refine(mesh, NULL, &error) : NULL);
    dg_mesh_destroy(mesh);
    free(bytes.data);
    return 0;
}
