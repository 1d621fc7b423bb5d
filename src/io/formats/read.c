#include "dgfem/io.h"
#include "io/abaqus/abaqus.h"
#include "io/encoding.h"
#include "io/formats/formats.h"
#include "io/gmsh/gmsh.h"
#include "io/su2/su2.h"

static const size_t max_file_size = (size_t)8 << 30;

dg_mesh *dg_parse_mesh(const char *path, dg_bytes bytes, bool periodic, dg_error *error)
{
    const dg_bytes decoded = dg_is_marked_text(bytes) ? dg_decode_text(bytes, NULL, error) : (dg_bytes){0};
    if (dg_error_context(error, "%s", path))
        return NULL;
    bytes = decoded.data ? decoded : bytes;
    dg_scanner scanner = dg_scanner_of(path, bytes, error);
    dg_draft draft = {0};
    switch (dg_recognise_mesh(path, bytes, error)) {
    case DG_FORMAT_GMSH:
        dg_gmsh_read(&scanner, periodic, &draft);
        break;
    case DG_FORMAT_SU2:
        dg_su2_read(&scanner, &draft);
        break;
    case DG_FORMAT_ABAQUS:
        dg_abaqus_read(&scanner, &draft);
        break;
    case DG_FORMAT_OTHER:
        break;
    }
    free(decoded.data);

    dg_mesh *mesh = NULL;
    if (!error->status) {
        mesh = dg_draft_build(&draft, periodic, error);
        dg_error_context(error, "%s", path);
    }
    dg_draft_free(&draft);
    return mesh;
}

dg_mesh *dg_read_mesh(const char *path, bool periodic, dg_communicator *communicator, dg_error *error)
{
    if (DG_NEED(path, error))
        return NULL;
    const dg_bytes bytes =
        dg_rank(communicator) == 0 ? dg_read_file(path, max_file_size, error) : (dg_bytes){0};
    dg_mesh *mesh = bytes.data ? dg_parse_mesh(path, bytes, periodic, error) : NULL;
    free(bytes.data);
    return dg_mesh_share_out(mesh, communicator, error);
}

dg_mesh *dg_read_gmsh(const char *path, bool periodic, dg_communicator *communicator, dg_error *error)
{
    return DG_NEED(path, error) ? NULL : dg_read_mesh(path, periodic, communicator, error);
}
