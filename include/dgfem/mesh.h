/* Meshes. A mesh never changes: each operation returns a new one, which the caller destroys.
 *
 * With a communicator, which is borrowed, each rank holds some of the cells, perhaps none. A cell's number
 * and an array by cell then refer to the cells of this rank. */
#ifndef DGFEM_MESH_H
#define DGFEM_MESH_H

#include "dgfem/communicator.h"

DG_BEGIN_DECLS

typedef struct dg_mesh dg_mesh;

typedef enum dg_cell_type {
    DG_POINT, /* only as the face of a line */
    DG_LINE,
    DG_TRIANGLE,
    DG_QUADRILATERAL,
    DG_TETRAHEDRON,
    DG_HEXAHEDRON,
    DG_PRISM,
    DG_PYRAMID
} dg_cell_type;

enum {
    DG_MAX_DEGREE = 10,      /* of a field or of the geometry */
    DG_MAX_CELLS = 100000000 /* in one process */
};

/* The sides are named xmin, xmax, ymin, ymax, zmin and zmax, and have the tags 1 to 6. A cube holds 6
 * tetrahedra, 2 prisms or 6 pyramids. */
typedef struct dg_box {
    dg_cell_type cell;
    int cells[3]; /* along each axis; a 0 repeats the first */
    double lower[3], upper[3];
    bool periodic[3];
    dg_communicator *communicator;
} dg_box;

dg_mesh *dg_mesh_box(const dg_box *box, dg_error *error);

/* Elements of one type and degree. Their nodes come in Gmsh's order: corners first, around the cell in either
 * direction. An element of the mesh's dimension is a cell; one of a dimension less gives its tag to the face
 * with the same corners. A face that is given several tags is selected by each of them. */
typedef struct dg_elements {
    dg_cell_type type;
    int count;
    const int *nodes;      /* [count][nodes of one element], from 0 */
    const int *tags;       /* [count], or NULL for all 0 */
    int degree;            /* of the geometry; 0 means 1 */
    const int64_t *labels; /* [count]: what messages call the elements, or NULL for their positions */
} dg_elements;

/* A name for a tag. A tag may have several names, and a name several tags. In a list of boundaries or
 * regions, a word is read as a number only if it is not a name. */
typedef struct dg_tag_name {
    const char *name;
    int tag;
    bool of_faces; /* or else of cells */
} dg_tag_name;

typedef struct dg_mesh_arrays {
    int dim;
    int node_count;
    const double *coordinates; /* [node_count][dim] */
    int block_count;
    const dg_elements *blocks;
    int name_count;
    const dg_tag_name *names;
    dg_communicator *communicator; /* only its first rank needs the arrays */
} dg_mesh_arrays;

/* Copies what it needs. The cells keep their order, as their ids. A flat, tangled or overlapping cell is
 * refused. */
dg_mesh *dg_mesh_create(const dg_mesh_arrays *arrays, dg_error *error);

/* Splits cells in half along every axis: all of them if `marked` is NULL, or else those marked and as many
 * more as keep neighbours within one level. Curved geometry, tags and periodicity are kept. Cells move
 * between ranks as needed to keep the loads even. */
dg_mesh *dg_mesh_refine(const dg_mesh *mesh, const bool *marked, dg_error *error);

/* Moves the mesh by a mapping, which is interpolated in each cell to `degree`. It must leave the two
 * sides of each periodic face congruent, as a shear or a turn does, or it is refused. */
typedef void dg_mapping(const double *from, double *to, void *data);
dg_mesh *dg_mesh_curve(const dg_mesh *mesh, int degree, dg_mapping *mapping, void *data, dg_error *error);

/* Joins the boundary faces that the translation, of dim numbers, carries onto each other. Faces whose corners
 * match must be curved alike. */
dg_mesh *dg_mesh_periodic(const dg_mesh *mesh, const double *translation, dg_error *error);

/* The same for x -> rotation x + translation, with a matrix [dim][dim]. The vectors of a field turn with the
 * faces: see dg_field.parts. */
dg_mesh *dg_mesh_periodic_rotated(const dg_mesh *mesh, const double *rotation, const double *translation,
                                  dg_error *error);

/* The mesh as the section of a body of revolution about the x axis (0) or the y axis (1). The other
 * coordinate is the radius r, which must not be negative; a mesh of lines can turn about y only. Integrals
 * are then over the whole body, with the weight 2 pi r, and faces on the axis need no condition. Vectors have
 * no swirl. dg_mesh_measure stays that of the section. */
dg_mesh *dg_mesh_revolve(const dg_mesh *mesh, int axis, dg_error *error);

/* Accepts NULL. Spaces keep their mesh alive, so the order of destruction is free. */
void dg_mesh_destroy(dg_mesh *mesh);

int dg_mesh_dim(const dg_mesh *mesh);
int dg_mesh_cell_count(const dg_mesh *mesh); /* on this rank */

/* NULL unless there are several ranks. */
dg_communicator *dg_mesh_communicator(const dg_mesh *mesh);

/* The number that the cell would have on one rank, for finding your own data of it. */
dg_index dg_mesh_cell_id(const dg_mesh *mesh, int cell);

/* These two are of the whole mesh. */
dg_index dg_mesh_total_cells(const dg_mesh *mesh);
double dg_mesh_measure(const dg_mesh *mesh);

/* The image of the centre of the reference cell, as dim numbers. */
void dg_mesh_cell_centre(const dg_mesh *mesh, int cell, double *x);

DG_END_DECLS

#endif
