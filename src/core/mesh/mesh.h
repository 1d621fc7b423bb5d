/* A mesh is cells, each with its own polynomial map, and faces that say where they lie in the cells on their
 * two sides. There are no shared vertices, so periodic and hanging faces are faces like any other.
 *
 * A rank holds its own cells, their faces, and as ghosts the cells across those faces. The own cells come
 * first, by rising id, and then the ghosts, by owner and id. So a loop up to cell_count meets each cell of
 * the whole mesh once. */
#ifndef DG_CORE_MESH_MESH_H
#define DG_CORE_MESH_MESH_H

#include "core/mesh/basis.h"
#include "core/ranks/ranks.h"
#include "core/set.h"

#include <stdatomic.h>

/* A coordinate from a cell's map is good to this many times DBL_EPSILON of itself, after the roundings of the
 * nodes, the coefficients and their sum. Far from the origin that outgrows any part of a cell's size. */
enum { DG_ROUNDINGS = 16 };

enum { DG_SAME_CELL = -1, DG_MERGED = -2 };

typedef struct dg_cell {
    dg_cell_type type;
    int tag;
    int level; /* how often its ancestors were split */
    int child; /* its number in its parent; or DG_SAME_CELL, or DG_MERGED if `parent` is its first child */
    dg_cell_type parent_type;
    dg_index parent; /* the id in the mesh that this one was refined from */
    dg_index id;     /* the number that it would have on one rank */
    int owner;
    int load;         /* its share of the work beyond 1, by which the ranks are balanced */
    int shaped_level; /* at which a mapping last shaped it or an ancestor; 0 after a checkpoint */
    bool affine;
    bool mirrored; /* the determinant of its map is negative */
    double measure;
    dg_index geometry; /* where its [dim][basis] coefficients start */
} dg_cell;

/* A face is all that two cells share on one side. It hangs if it is only a part of the side of either. */
typedef struct dg_mesh_face {
    int cells[2]; /* the second is -1 on the boundary */
    int placements[2];
    int tag;
    bool periodic;
} dg_mesh_face;

typedef enum dg_tag_kind { DG_REGION_TAG, DG_BOUNDARY_TAG, DG_INTERIOR_TAG, DG_PERIODIC_TAG } dg_tag_kind;

typedef struct dg_used_tag {
    int kind, tag;
} dg_used_tag;

struct dg_mesh {
    atomic_int references;
    dg_communicator *communicator; /* NULL unless there are several ranks */
    int dim;
    int degree; /* of the geometry */
    bool is_revolved;
    int radial; /* the coordinate that is then the radius */
    int cell_count, ghost_count;
    dg_cell *cells;
    dg_index geometry_size;
    double *geometry;
    DG_LIST(dg_mesh_face) faces;
    dg_set placements;
    DG_LIST(dg_tag_name) names;
    dg_arena texts;
    _Atomic(struct dg_cell_tree *) tree; /* see cell_tree.h */

    /* Of the whole mesh. */
    dg_index total_cells, type_counts[DG_CELL_TYPES];
    double measure;
    dg_cell_type usual_type;
    dg_set tags;                              /* of dg_used_tag */
    uint64_t fingerprint, parent_fingerprint; /* tell which mesh this one was refined from */
};

static inline int dg_cells_and_ghosts(const dg_mesh *mesh)
{
    return mesh->cell_count + mesh->ghost_count;
}

/* Whether an integral over the cell is its measure times the mean over the reference cell. */
static inline bool dg_has_uniform_weight(const dg_mesh *mesh, int cell)
{
    return mesh->cells[cell].affine && !mesh->is_revolved;
}

static inline size_t dg_cell_geometry_bytes(const dg_mesh *mesh, int cell)
{
    return (size_t)mesh->dim * (size_t)dg_basis_size(mesh->cells[cell].type, mesh->degree) * sizeof(double);
}

/* A mesh with zeroed cells and the names of `like`, which may be NULL. */
dg_mesh *dg_mesh_allocate(int dim, int degree, dg_index cell_count, const dg_mesh *like, dg_error *error);

/* Allocates the geometry, once the cells have their types. */
void dg_mesh_allocate_geometry(dg_mesh *mesh, dg_error *error);

/* The same cells and faces. The geometry is copied if the degree is the same, and else zero. */
dg_mesh *dg_mesh_copy(const dg_mesh *mesh, int degree, dg_error *error);

/* Measures and checks the cells, and returns the mesh; or destroys it on any failure, this one's or earlier.
 * Messages call the cells by their labels if there are any. */
dg_mesh *dg_mesh_finish(dg_mesh *mesh, const int64_t *labels, dg_error *error);

/* For dg_mesh_finish: sets the members that are of the whole mesh. The second sets only the tags. */
void dg_mesh_take_census(dg_mesh *mesh, dg_error *error);
void dg_mesh_collect_tags(dg_mesh *mesh, dg_error *error);

/* These three take ownership of the mesh, which is NULL after a failure.
 *
 * This rank's piece of a mesh without ghosts, whose cells have their ids and owners. */
dg_mesh *dg_mesh_piece(dg_mesh *cover, dg_communicator *communicator, dg_error *error);

/* This rank's piece of the first rank's mesh. The others give NULL. */
dg_mesh *dg_mesh_share_out(dg_mesh *whole, dg_communicator *communicator, dg_error *error);

/* The same mesh, with about the same load on each rank. */
dg_mesh *dg_mesh_rebalance(dg_mesh *mesh, dg_error *error);

/* The whole mesh on the first rank, as if it were alone, and NULL on the others. */
dg_mesh *dg_mesh_collect(const dg_mesh *mesh, dg_error *error);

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

/* A *half* is a face as one of its cells sees it. The first sides have the numbers of their faces, and the
 * second sides follow. */
static inline int dg_half_count(const dg_mesh *mesh)
{
    return 2 * mesh->faces.count;
}

static inline int dg_half(const dg_mesh *mesh, int face, int side)
{
    return face + side * mesh->faces.count;
}

static inline const dg_mesh_face *dg_face_of_half(const dg_mesh *mesh, int half)
{
    return &mesh->faces.items[half % mesh->faces.count];
}

/* The cell of a half; -1 outside the mesh. */
static inline int dg_cell_of_half(const dg_mesh *mesh, int half)
{
    return dg_face_of_half(mesh, half)->cells[half / mesh->faces.count];
}

/* Puts the faces or cells of `tag`, which must be negative, in all the groups that those of `from` are in. */
void dg_mesh_inherit_groups(dg_mesh *mesh, bool of_faces, int tag, int from, dg_error *error);

/* Whether the tag is this number, or stands for several groups of which one has it. */
bool dg_mesh_tag_has_number(const dg_mesh *mesh, int tag, long number);

/* Whether the tag is in a list of names and numbers with commas between. A name wins over a number. */
bool dg_mesh_tag_in(const dg_mesh *mesh, bool of_faces, int tag, const char *list);

/* Whether the tag is of cells, and in that list unless it is NULL. */
static inline bool dg_is_region_in(const dg_mesh *mesh, const dg_used_tag *used, const char *list)
{
    return used->kind == DG_REGION_TAG && (!list || dg_mesh_tag_in(mesh, false, used->tag, list));
}

/* Fails unless every item of the list names some faces that are not periodic, or some cells. */
dg_status dg_mesh_check_tags(const dg_mesh *mesh, bool of_faces, const char *list, dg_error *error);

/* How each cell is to be refined. The arrays have room for the ghosts. */
typedef struct dg_refinement {
    int *splits;         /* see dg_complete_split; 0 for none */
    const int *loads;    /* of each of its children; NULL for 0 */
    bool is_anisotropic; /* A neighbour that must follow is split only along the face. */
} dg_refinement;

/* Splits coarser neighbours too, until no two would be more than a level apart; or if it is anisotropic,
 * until no face would be less than half as long as a side. The ghosts get their splits. */
dg_status dg_mesh_balance(const dg_mesh *mesh, const dg_refinement *plan, dg_error *error);

/* dg_mesh_refine, by a plan that is balanced. */
dg_mesh *dg_mesh_split(const dg_mesh *mesh, const dg_refinement *plan, dg_error *error);

/* From regrow.c. The mesh was refined from `root` by full splits. This gives the one in which each cell's
 * level has changed by its -1, 0 or 1, as far as its siblings and the balance allow; with NULL, by 0. */
dg_mesh *dg_mesh_regrow(const dg_mesh *root, const dg_mesh *mesh, const int *changes, dg_error *error);

bool dg_face_hangs(const dg_mesh *mesh, const dg_mesh_face *face);

/* The first name of the tag, or NULL. */
const char *dg_mesh_tag_name(const dg_mesh *mesh, bool of_faces, int tag);

/* The image of a reference point, and unless NULL the Jacobian, as d x[k] / d point[a] at [k][a]. */
void dg_cell_map(const dg_mesh *mesh, int cell, const double point[3], double x[3], double jacobian[3][3]);

/* The image of the face's centre, or of one of its corners, on the first side. */
void dg_face_centre(const dg_mesh *mesh, const dg_mesh_face *face, double x[3]);
void dg_face_corner(const dg_mesh *mesh, const dg_mesh_face *face, int corner, double x[3]);

/* Whether the sides of one of this rank's periodic faces are not congruent, at the nodes of
 * this degree and after the mapping, which may be NULL. If so, x gets the place. */
bool dg_find_unlike_sides(const dg_mesh *mesh, int degree, dg_mapping *mapping, void *data, double x[3],
                          dg_error *error);

/* Whether the face is periodic under a rotation. If so, that takes the second side's vectors to the first's.
 */
bool dg_face_rotation(const dg_mesh *mesh, const dg_mesh_face *face, double rotation[3][3]);

/* From revolution.c. Fails if the mesh is revolved and some radius on this rank is negative. */
void dg_check_radii(const dg_mesh *mesh, dg_error *error);

/* Whether the mesh is revolved, and the face has no area in the body. */
bool dg_lies_on_axis(const dg_mesh *mesh, const dg_mesh_face *face);

/* The least and greatest coordinates of the corners on the boundary. */
void dg_mesh_bounds(const dg_mesh *mesh, double lower[3], double upper[3], dg_error *error);

/* From locate.c: the reference point of x, and how far outside the cell that is; infinite if none is found.
 */
double dg_invert_cell_map(const dg_mesh *mesh, int cell, const double x[3], bool is_damped, double point[3]);

/* A point of a cell, in reference coordinates. */
typedef struct dg_location {
    int cell;
    double point[3];
} dg_location;

/* Finds the points x, [count][dim]. For each, one rank gets a cell and the others -1. A point in the gap
 * between a face and the curved wall that it stands for is moved to the nearest point of the face. One
 * outside the mesh is an error. Of cells that share a point, one in the `preferred` regions wins, unless that
 * is NULL. It is collective. */
dg_status dg_mesh_locate(const dg_mesh *mesh, const char *preferred, int count, const double *x,
                         dg_location *locations, dg_error *error);

/* Sets a cell's geometry from its nodes [dim][basis], which it overwrites. `from_lattice` is from
 * dg_basis_from_lattice. */
void dg_cell_set_nodes(dg_mesh *mesh, int cell, const double *from_lattice, double *nodes);

#endif
