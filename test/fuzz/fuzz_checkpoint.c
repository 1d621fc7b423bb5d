#include "dgfem/mesh.h"
#include "fuzz.h"
#include "io/checkpoint.h"

#include <zlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const dg_bytes bytes = terminated(data, size);
    if (size >= 4) { /* Without a right checksum no input would get far. */
        const uint32_t checksum = (uint32_t)crc32_z(0, data, size - 4);
        memcpy(bytes.data + size - 4, &checksum, 4);
    }
    dg_error error = {0};
    dg_solution *solution = dg_parse_checkpoint(bytes, 0, NULL, &error);
    dg_mesh_destroy(solution ? dg_mesh_refine(dg_space_mesh(dg_solution_space(solution)), NULL, &error)
                             : NULL);
    dg_solution_destroy(solution);
    free(bytes.data);
    return 0;
}
