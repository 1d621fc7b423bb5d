/* Tells the formats of mesh files apart, and calls their readers. */
#ifndef DG_IO_FORMATS_FORMATS_H
#define DG_IO_FORMATS_FORMATS_H

#include "dgfem/mesh.h"
#include "io/file.h"

typedef enum dg_mesh_format {
    DG_FORMAT_OTHER,
    DG_FORMAT_GMSH,
    DG_FORMAT_SU2,
    DG_FORMAT_ABAQUS
} dg_mesh_format;

/* By the content. Any format but the three fails, with a command that converts it if one is known. */
dg_mesh_format dg_recognise_mesh(const char *path, dg_bytes bytes, dg_error *error);

/* dg_read_mesh, from memory. */
dg_mesh *dg_parse_mesh(const char *path, dg_bytes bytes, bool periodic, dg_error *error);

#endif
