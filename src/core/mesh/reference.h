/* Reference cells, and affine maps between them. Each is a unit simplex times unit intervals, but for the
 * pyramid 0 <= x, y <= 1 - z. */
#ifndef DG_CORE_MESH_REFERENCE_H
#define DG_CORE_MESH_REFERENCE_H

#include "dgfem/mesh.h"

enum { DG_CELL_TYPES = DG_PYRAMID + 1, DG_MAX_CORNERS = 8, DG_MAX_FACES = 6, DG_MAX_CHILDREN = 10 };

/* Corners, edges and faces are numbered as in Gmsh. */
typedef struct dg_reference {
    const char *name;
    int dim;
    int simplex_dim; /* the leading axes that shrink to a point: 1 for a product of intervals */
    double measure;
    int corner_count, edge_count, face_count;
    int corners[DG_MAX_CORNERS][3];
    int edges[12][2];
    struct dg_reference_face {
        dg_cell_type type;
        int corners[4];
    } faces[DG_MAX_FACES];
} dg_reference;

extern const dg_reference dg_references[DG_CELL_TYPES];

void dg_reference_centre(dg_cell_type type, double centre[3]);

/* How far outside the cell the point is, by its worst face; negative inside. */
double dg_reference_excess(dg_cell_type type, const double point[3]);

/* Puts one reference cell into another: a face, a part of a face or a child. All numbers are dyadic, so equal
 * placements have equal bytes. */
typedef struct dg_placement {
    dg_cell_type from, into;
    double origin[3];
    double axes[3][3]; /* the image of each axis of `from` */
} dg_placement;

void dg_place(const dg_placement *placement, const double point[3], double image[3]);

/* The placement that takes corner k of `from` to images[k]. */
dg_placement dg_placement_through(dg_cell_type from, dg_cell_type into, double images[][3]);

dg_placement dg_identity_placement(dg_cell_type type);
dg_placement dg_face_placement(dg_cell_type type, int face);

/* A cell splits into 2^dim of its own type, but a pyramid into 6 pyramids and 4 tetrahedra. */
int dg_child_count(dg_cell_type type);

/* A *split* has a bit for each axis that it halves. Those of a simplex go together, so this adds any that are
 * missing. */
int dg_complete_split(dg_cell_type type, int split);

static inline int dg_full_split(dg_cell_type type)
{
    return (1 << dg_references[type].dim) - 1;
}

/* The children of a full split are numbered from 0. Those of another have the number of the first such child
 * that they hold, plus DG_KEPT_AXES times the bits of the axes that stay whole. Returns how many there are.
 */
enum { DG_KEPT_AXES = 16, DG_CHILD_NUMBERS = 8 * DG_KEPT_AXES };
int dg_list_children(dg_cell_type type, int split, int children[DG_MAX_CHILDREN]);
dg_placement dg_child_placement(dg_cell_type type, int child);

/* The split of a face that a split of its cell brings about: it halves the face's axes that span the cell. */
int dg_split_of_face(const dg_placement *face, int split);

dg_placement dg_compose_placements(const dg_placement *outer, const dg_placement *inner);
dg_placement dg_invert_placement(const dg_placement *placement);

/* For a face: the outward normal, as long as the ratio of its measure to that of the reference face. Returns
 * whether the axes of the face circle it anticlockwise. */
bool dg_placement_normal(const dg_placement *placement, double normal[3]);

/* Inverts the leading dim x dim part, and returns its determinant. */
double dg_invert_small(int dim, double matrix[3][3], double inverse[3][3]);

/* The points with coordinates i / degree, in the order of Gmsh's nodes. There are as many as
 * basis functions. */
void dg_lattice(dg_cell_type type, int degree, int (*points)[3]);

#endif
