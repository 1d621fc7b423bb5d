/* Files. One is written under another name and then renamed, so a failure leaves any earlier one whole.
 *
 * Meshes and checkpoints are read and written by the first rank, which must have room for the whole. */
#ifndef DGFEM_IO_H
#define DGFEM_IO_H

#include "dgfem/problem.h"
#include "dgfem/solution.h"

DG_BEGIN_DECLS

/* Reads Gmsh's MSH 2.2, 4.0 or 4.1, SU2's format or an Abaqus input file, whichever the content shows.
 * Physical groups, markers, sets and surfaces become tags and names. With `periodic`, faces are joined by the
 * translations and rotations in an MSH file's $Periodic section, and a file without any is refused. */
dg_mesh *dg_read_mesh(const char *path, bool periodic, dg_communicator *communicator, dg_error *error);

/* Another name for dg_read_mesh. */
dg_mesh *dg_read_gmsh(const char *path, bool periodic, dg_communicator *communicator, dg_error *error);

/* Writes VTK's XML format, with Lagrange cells that share no points. It holds the fields, the region tags
 * and, unless the problem is NULL, what its operators offer for output. On several ranks STEM.vtu becomes
 * STEM.pvtu, which names a file for each rank in the folder STEM_pieces. Either form replaces the other. */
dg_status dg_write_vtu(const char *path, const dg_solution *solution, dg_problem *problem, dg_error *error);

/* Writes the mesh, the space, the solution and its time, with a version and a checksum. */
dg_status dg_write_checkpoint(const char *path, const dg_solution *solution, dg_error *error);

/* The solution on the stored mesh. With NULL it has the stored fields. Otherwise it is carried to the given
 * ones, which may differ in degree; a field that was stored with a change of variables must be given. */
dg_solution *dg_read_checkpoint(const char *path, int field_count, const dg_field *fields,
                                dg_communicator *communicator, dg_error *error);

DG_END_DECLS

#endif
