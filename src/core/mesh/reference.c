#include "core/mesh/reference.h"

#include "core/memory.h"

#include <math.h>
#include <string.h>

/* clang-format off */
const dg_reference dg_references[DG_CELL_TYPES] = {
    [DG_POINT] = {.name = "point", .measure = 1, .corner_count = 1},
    [DG_LINE] = {"line", 1, 1, 1, 2, 1, 2,
        {{0}, {1}},
        {{0, 1}},
        {{DG_POINT, {0}}, {DG_POINT, {1}}}},
    [DG_TRIANGLE] = {"triangle", 2, 2, 0.5, 3, 3, 3,
        {{0, 0}, {1, 0}, {0, 1}},
        {{0, 1}, {1, 2}, {2, 0}},
        {{DG_LINE, {0, 1}}, {DG_LINE, {1, 2}}, {DG_LINE, {2, 0}}}},
    [DG_QUADRILATERAL] = {"quadrilateral", 2, 1, 1, 4, 4, 4,
        {{0, 0}, {1, 0}, {1, 1}, {0, 1}},
        {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
        {{DG_LINE, {0, 1}}, {DG_LINE, {1, 2}}, {DG_LINE, {2, 3}}, {DG_LINE, {3, 0}}}},
    [DG_TETRAHEDRON] = {"tetrahedron", 3, 3, 1.0 / 6, 4, 6, 4,
        {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
        {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
        {{DG_TRIANGLE, {0, 2, 1}}, {DG_TRIANGLE, {0, 1, 3}}, {DG_TRIANGLE, {0, 3, 2}}, {DG_TRIANGLE, {3, 1, 2}}}},
    [DG_HEXAHEDRON] = {"hexahedron", 3, 1, 1, 8, 12, 6,
        {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
        {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
        {{DG_QUADRILATERAL, {0, 3, 2, 1}}, {DG_QUADRILATERAL, {0, 1, 5, 4}}, {DG_QUADRILATERAL, {0, 4, 7, 3}},
         {DG_QUADRILATERAL, {1, 2, 6, 5}}, {DG_QUADRILATERAL, {2, 3, 7, 6}}, {DG_QUADRILATERAL, {4, 5, 6, 7}}}},
    [DG_PRISM] = {"prism", 3, 2, 0.5, 6, 9, 5,
        {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
        {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
        {{DG_TRIANGLE, {0, 2, 1}}, {DG_TRIANGLE, {3, 4, 5}},
         {DG_QUADRILATERAL, {0, 1, 4, 3}}, {DG_QUADRILATERAL, {0, 3, 5, 2}}, {DG_QUADRILATERAL, {1, 2, 5, 4}}}},
    [DG_PYRAMID] = {"pyramid", 3, 3, 1.0 / 3, 5, 8, 5,
        {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}},
        {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}},
        {{DG_TRIANGLE, {0, 1, 4}}, {DG_TRIANGLE, {3, 0, 4}}, {DG_TRIANGLE, {1, 2, 4}}, {DG_TRIANGLE, {2, 3, 4}},
         {DG_QUADRILATERAL, {0, 3, 2, 1}}}},
};

/* The children of a simplex, each corner as the midpoint of two of the parent's. The order for tetrahedra is
 * Bey's, under which all descendants have one of three shapes. */
static const int simplex_children[3][DG_MAX_CHILDREN][4][2] = {
    {{{0, 0}, {0, 1}}, {{0, 1}, {1, 1}}},
    {{{0, 0}, {0, 1}, {0, 2}}, {{0, 1}, {1, 1}, {1, 2}}, {{0, 2}, {1, 2}, {2, 2}}, {{1, 2}, {0, 2}, {0, 1}}},
    {{{0, 0}, {0, 1}, {0, 2}, {0, 3}}, {{0, 1}, {1, 1}, {1, 2}, {1, 3}},
     {{0, 2}, {1, 2}, {2, 2}, {2, 3}}, {{0, 3}, {1, 3}, {2, 3}, {3, 3}},
     {{0, 1}, {0, 2}, {0, 3}, {1, 3}}, {{0, 1}, {0, 2}, {1, 2}, {1, 3}},
     {{0, 2}, {0, 3}, {1, 3}, {2, 3}}, {{0, 2}, {1, 2}, {1, 3}, {2, 3}}},
};

/* The same for a pyramid: one at each corner, one upside down under the top one, and the tetrahedra between. */
enum { PYRAMIDS_IN_PYRAMID = 6 };
static const int pyramid_children[DG_MAX_CHILDREN][5][2] = {
    {{0, 0}, {0, 1}, {0, 2}, {0, 3}, {0, 4}}, {{1, 0}, {1, 1}, {1, 2}, {1, 3}, {1, 4}},
    {{2, 0}, {2, 1}, {2, 2}, {2, 3}, {2, 4}}, {{3, 0}, {3, 1}, {3, 2}, {3, 3}, {3, 4}},
    {{4, 0}, {4, 1}, {4, 2}, {4, 3}, {4, 4}}, {{4, 2}, {4, 1}, {4, 0}, {4, 3}, {0, 2}},
    {{0, 1}, {0, 2}, {0, 4}, {1, 4}}, {{1, 2}, {0, 2}, {1, 4}, {2, 4}},
    {{2, 3}, {0, 2}, {2, 4}, {3, 4}}, {{3, 0}, {0, 2}, {3, 4}, {0, 4}},
};
/* clang-format on */

void dg_reference_centre(dg_cell_type type, double centre[3])
{
    const dg_reference *cell = &dg_references[type];
    for (int k = 0; k < 3; k++)
        centre[k] = k < cell->simplex_dim ? 1.0 / (cell->simplex_dim + 1) : k < cell->dim ? 0.5 : 0;
    if (type == DG_PYRAMID)
        centre[0] = centre[1] = 3.0 / 8; /* The centroid is at z = 1/4, and x = y = (1 - z) / 2. */
}

double dg_reference_excess(dg_cell_type type, const double point[3])
{
    const dg_reference *cell = &dg_references[type];
    if (type == DG_PYRAMID)
        return fmax(-fmin(fmin(point[0], point[1]), point[2]), fmax(point[0], point[1]) + point[2] - 1);
    double sum = 0, excess = -1;
    for (int k = 0; k < cell->dim; k++) {
        sum = point[k] + (k < cell->simplex_dim ? sum : 0);
        excess = fmax(excess, fmax(-point[k], sum - 1));
    }
    return excess;
}

void dg_place(const dg_placement *placement, const double point[3], double image[3])
{
    const double(*axes)[3] = placement->axes, a = point[0], b = point[1], c = point[2];
    for (int k = 0; k < 3; k++)
        image[k] = placement->origin[k] + a * axes[0][k] + b * axes[1][k] + c * axes[2][k];
}

dg_placement dg_placement_through(dg_cell_type from, dg_cell_type into, double images[][3])
{
    const dg_reference *cell = &dg_references[from];
    dg_placement placement = {.from = from, .into = into};
    memcpy(placement.origin, images[0], sizeof placement.origin);
    for (int corner = 1; corner < cell->corner_count; corner++) {
        const int *at = cell->corners[corner];
        for (int k = 0; k < 3 && at[0] + at[1] + at[2] == 1; k++)
            placement.axes[at[1] + 2 * at[2]][k] = images[corner][k] - images[0][k];
    }
    return placement;
}

dg_placement dg_identity_placement(dg_cell_type type)
{
    dg_placement placement = {.from = type, .into = type};
    for (int k = 0; k < dg_references[type].dim; k++)
        placement.axes[k][k] = 1;
    return placement;
}

dg_placement dg_face_placement(dg_cell_type type, int face)
{
    const dg_reference *cell = &dg_references[type];
    double images[4][3];
    for (int corner = 0; corner < 4; corner++)
        for (int k = 0; k < 3; k++)
            images[corner][k] = cell->corners[cell->faces[face].corners[corner]][k];
    return dg_placement_through(cell->faces[face].type, type, images);
}

int dg_child_count(dg_cell_type type)
{
    return type == DG_PYRAMID ? DG_COUNT(pyramid_children) : 1 << dg_references[type].dim;
}

int dg_complete_split(dg_cell_type type, int split)
{
    const int simplex = (1 << dg_references[type].simplex_dim) - 1;
    return (split & simplex ? split | simplex : split) & dg_full_split(type);
}

int dg_list_children(dg_cell_type type, int split, int children[DG_MAX_CHILDREN])
{
    const int kept = dg_full_split(type) & ~split;
    int count = 0;
    for (int child = 0; child < (split ? dg_child_count(type) : 1); child++)
        if (!(child & kept))
            children[count++] = child + DG_KEPT_AXES * kept;
    return count;
}

int dg_split_of_face(const dg_placement *face, int split)
{
    int halved = 0;
    for (int axis = 0; axis < 2; axis++)
        for (int k = 0; k < 3; k++)
            halved |= (split >> k & 1 && fabs(face->axes[axis][k]) == 1) << axis;
    return dg_complete_split(face->from, halved);
}

static dg_placement child_of_pyramid(int child)
{
    const int(*corners)[3] = dg_references[DG_PYRAMID].corners;
    double images[5][3];
    for (int i = 0; i < DG_COUNT(images); i++)
        for (int k = 0; k < 3; k++)
            images[i][k] =
                0.5 * (corners[pyramid_children[child][i][0]][k] + corners[pyramid_children[child][i][1]][k]);
    return dg_placement_through(child < PYRAMIDS_IN_PYRAMID ? DG_PYRAMID : DG_TETRAHEDRON, DG_PYRAMID,
                                images);
}

dg_placement dg_child_placement(dg_cell_type type, int child)
{
    const int kept = child / DG_KEPT_AXES;
    if (type == DG_PYRAMID && !kept)
        return child_of_pyramid(child);
    const dg_reference *cell = &dg_references[type];
    dg_placement placement = dg_identity_placement(type);
    for (int k = 0; k < cell->simplex_dim && !(kept & 1); k++) {
        const int(*corners)[2] = simplex_children[cell->simplex_dim - 1][child % (1 << cell->simplex_dim)];
        placement.origin[k] = 0.5 * ((corners[0][0] == k + 1) + (corners[0][1] == k + 1));
        for (int axis = 0; axis < cell->simplex_dim; axis++)
            placement.axes[axis][k] =
                0.5 * ((corners[axis + 1][0] == k + 1) + (corners[axis + 1][1] == k + 1)) -
                placement.origin[k];
    }
    for (int k = cell->simplex_dim; k < cell->dim; k++) {
        placement.origin[k] = 0.5 * (child >> k & 1);
        placement.axes[k][k] = kept >> k & 1 ? 1 : 0.5;
    }
    return placement;
}

dg_placement dg_compose_placements(const dg_placement *outer, const dg_placement *inner)
{
    dg_placement placement = {.from = inner->from, .into = outer->into};
    dg_place(outer, inner->origin, placement.origin);
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k < 3; k++)
            for (int via = 0; via < 3; via++)
                placement.axes[axis][k] += inner->axes[axis][via] * outer->axes[via][k];
    return placement;
}

double dg_invert_small(int dim, double matrix[3][3], double inverse[3][3])
{
    double m[3][3], determinant = 0;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            m[i][j] = i < dim && j < dim ? matrix[i][j] : i == j;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            inverse[j][i] = m[(i + 1) % 3][(j + 1) % 3] * m[(i + 2) % 3][(j + 2) % 3] -
                            m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3];
    for (int j = 0; j < 3; j++)
        determinant += m[0][j] * inverse[j][0];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            inverse[i][j] = i < dim && j < dim ? inverse[i][j] / determinant : 0;
    return determinant;
}

dg_placement dg_invert_placement(const dg_placement *placement)
{
    dg_placement forward = *placement, inverse = {.from = placement->into, .into = placement->from};
    dg_invert_small(dg_references[placement->from].dim, forward.axes, inverse.axes);
    double shift[3];
    dg_place(&inverse, placement->origin, shift);
    for (int k = 0; k < 3; k++)
        inverse.origin[k] -= shift[k];
    return inverse;
}

bool dg_placement_normal(const dg_placement *placement, double normal[3])
{
    static const double y_axis[3] = {0, 1, 0}, z_axis[3] = {0, 0, 1};
    const int dim = dg_references[placement->into].dim;
    const double *a = dim > 1 ? placement->axes[0] : y_axis, *b = dim > 2 ? placement->axes[1] : z_axis;
    double centre[3], outward = 0;
    dg_reference_centre(placement->into, centre);
    for (int k = 0; k < 3; k++) {
        normal[k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
        outward += normal[k] * (placement->origin[k] - centre[k]);
    }
    for (int k = 0; k < 3 && outward < 0; k++)
        normal[k] = -normal[k];
    return outward > 0;
}
