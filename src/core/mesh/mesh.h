/* A mesh is cells, each with its own polynomial map, and faces that say where they lie in the cells on their
 * two sides. There are no shared vertices, so periodic and hanging faces are faces like any other. */
#ifndef DG_CORE_MESH_MESH_H
#define DG_CORE_MESH_MESH_H

#include "core/mesh/basis.h"
#include "core/set.h"

#include <stdatomic.h>

typedef struct dg_cell {
    dg_cell_type type;
    int tag;
    int level;         /* of refinement */
    int parent, child; /* in the mesh this one was refined from: the cell, and which child or -1 for itself */
    bool affine;
    bool mirrored; /* the determinant of its map is negative */
    double measure;
    dg_index geometry; /* where its [dim][basis] coefficients start */
} dg_cell;

/* A face between cells of different levels is a whole face of the finer one. */
typedef struct dg_mesh_face {
    int cells[2]; /* the second is -1 on the boundary */
    int placements[2];
    int tag;
    bool periodic;
} dg_mesh_face;

struct dg_mesh {
    atomic_int references;
    int dim;
    int degree; /* of the geometry */
    int cell_count;
    dg_cell *cells;
    dg_index geometry_size;
    double *geometry;
    DG_LIST(dg_mesh_face) faces;
    dg_set placements;
    DG_LIST(dg_tag_name) names;
    dg_arena texts;
    uint64_t fingerprint, parent_fingerprint; /* tell which mesh this one was refined from */
};

/* A mesh with zeroed cells and the names of `like`, which may be NULL. */
dg_mesh *dg_mesh_allocate(int dim, int degree, dg_index cell_count, const dg_mesh *like, dg_error *error);

/* Allocates the geometry, once the cells have their types. */
void dg_mesh_allocate_geometry(dg_mesh *mesh, dg_error *error);

/* The same cells and faces. The geometry is copied if the degree is the same, and else zero. */
dg_mesh *dg_mesh_copy(const dg_mesh *mesh, int degree, dg_error *error);

/* Measures and checks the cells, and returns the mesh; or destroys it on any failure, this one's or earlier.
 * Messages call the cells by their labels if there are any. */
dg_mesh *dg_mesh_finish(dg_mesh *mesh, const int64_t *labels, dg_error *error);

dg_mesh *dg_mesh_retain(const dg_mesh *mesh);
void dg_mesh_add_name(dg_mesh *mesh, dg_tag_name name, dg_error *error);
int dg_mesh_add_placement(dg_mesh *mesh, dg_placement placement, dg_error *error);

static inline const dg_placement *dg_mesh_placement(const dg_mesh *mesh, int number)
{
    return mesh->placements.members.items[number].key;
}

static inline bool dg_on_boundary(const dg_mesh_face *face)
{
    return face->cells[1] < 0;
}

/* Whether the tag is in a list of names and numbers with commas between. */
bool dg_mesh_tag_in(const dg_mesh *mesh, bool of_faces, int tag, const char *list);

/* Fails unless every item of the list names some boundary faces, or some cells. */
dg_status dg_mesh_check_tags(const dg_mesh *mesh, bool of_faces, const char *list, dg_error *error);

/* Marks coarser neighbours too, until no two would be more than a level apart. */
void dg_mesh_balance(const dg_mesh *mesh, bool *split);

/* The first name of the tag, or NULL. */
const char *dg_mesh_tag_name(const dg_mesh *mesh, bool of_faces, int tag);

/* The image of a reference point, and unless NULL the Jacobian, as d x[k] / d point[a] at [k][a]. */
void dg_cell_map(const dg_mesh *mesh, int cell, const double point[3], double x[3], double jacobian[3][3]);

/* The image of the face's centre, or of one of its corners, on the first side. */
void dg_face_centre(const dg_mesh *mesh, const dg_mesh_face *face, double x[3]);
void dg_face_corner(const dg_mesh *mesh, const dg_mesh_face *face, int corner, double x[3]);

/* The least and greatest coordinates of the corners on the boundary. */
void dg_mesh_bounds(const dg_mesh *mesh, double lower[3], double upper[3]);

/* A cell that holds x, and the reference point there; or -1. */
int dg_mesh_locate(const dg_mesh *mesh, const double *x, double point[3]);

/* Sets a cell's geometry from its nodes [dim][basis], which it overwrites. `from_lattice` is from
 * dg_basis_from_lattice. */
void dg_cell_set_nodes(dg_mesh *mesh, int cell, const double *from_lattice, double *nodes);

#endif
