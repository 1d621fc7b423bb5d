#include "io/vtk_order.h"

#include <string.h>

uint8_t dg_vtk_type(dg_cell_type type, int degree)
{
    /* VTK 9.7 reverses the linear wedge, so Lagrange's stands in for it. */
    static const uint8_t linear[DG_CELL_TYPES] = {1, 3, 5, 9, 10, 12, 73, 14};
    static const uint8_t lagrange[DG_CELL_TYPES] = {1, 68, 69, 70, 71, 72, 73};
    return degree > 1 ? lagrange[type] : linear[type];
}

/* A part of a cell, spanned from its first corner towards the next `dim`. */
typedef struct part {
    int dim;
    int corners[4];
    bool simplex; /* its first two axes span a triangle */
} part;

/* What follows the corners. Inside each part the first axis runs fastest. The last two edges of the
 * hexahedron are in the order of files before version 2.2; newer readers swap them. */
/* clang-format off */
static const part quadrilateral[] = {
    {1, {0, 1}, false}, {1, {1, 2}, false}, {1, {3, 2}, false}, {1, {0, 3}, false}, {2, {0, 1, 3}, false}, {0}};
static const part hexahedron[] = {
    {1, {0, 1}, false}, {1, {1, 2}, false}, {1, {3, 2}, false}, {1, {0, 3}, false},
    {1, {4, 5}, false}, {1, {5, 6}, false}, {1, {7, 6}, false}, {1, {4, 7}, false},
    {1, {0, 4}, false}, {1, {1, 5}, false}, {1, {3, 7}, false}, {1, {2, 6}, false},
    {2, {0, 3, 4}, false}, {2, {1, 2, 5}, false}, {2, {0, 1, 4}, false}, {2, {3, 2, 7}, false},
    {2, {0, 1, 3}, false}, {2, {4, 5, 7}, false}, {3, {0, 1, 3, 4}, false}, {0}};
static const part prism[] = {
    {1, {0, 1}, false}, {1, {1, 2}, false}, {1, {2, 0}, false}, {1, {3, 4}, false}, {1, {4, 5}, false}, {1, {5, 3}, false},
    {1, {0, 3}, false}, {1, {1, 4}, false}, {1, {2, 5}, false}, {2, {0, 1, 2}, true}, {2, {3, 4, 5}, true},
    {2, {0, 1, 3}, false}, {2, {1, 2, 4}, false}, {2, {2, 0, 5}, false}, {3, {0, 1, 2, 3}, true}, {0}};
/* clang-format on */

typedef int (*cursor)[3];

/* Writes the point that lies `steps` from the part's first corner, plus `offset` along every axis. */
static cursor emit(const dg_reference *cell, int degree, const part *p, const int steps[3], int offset,
                   cursor out)
{
    const int *origin = cell->corners[p->corners[0]];
    for (int k = 0; k < 3; k++) {
        (*out)[k] = offset + degree * origin[k];
        for (int axis = 0; axis < p->dim; axis++)
            (*out)[k] += steps[axis] * (cell->corners[p->corners[1 + axis]][k] - origin[k]);
    }
    return out + 1;
}

static void walk_parts(const dg_reference *cell, int degree, const part *parts, cursor out)
{
    for (const part *p = parts; p->dim; p++)
        for (int k = 1; k < (p->dim > 2 ? degree : 2); k++)
            for (int j = 1; j < (p->dim > 1 ? degree : 2); j++)
                for (int i = 1; i < (p->simplex ? degree - j : degree); i++)
                    out = emit(cell, degree, p, (const int[]){i, j, k}, 0, out);
}

/* A tetrahedron is shells within shells, and its faces are ordered as triangles are, which is as in Gmsh. */
static void walk_tetrahedron(int degree, cursor out)
{
    static const int edges[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
    static const int faces[4][3] = {{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}};
    const dg_reference *cell = &dg_references[DG_TETRAHEDRON];
    for (int shell = 0; degree >= 0; shell++, degree -= 4) {
        for (int i = 0; i < (degree ? 4 : 1); i++)
            out = emit(cell, degree, &(part){.corners = {i}}, (const int[3]){0}, shell, out);
        for (int e = 0; e < 6; e++)
            for (int i = 1; i < degree; i++)
                out = emit(cell, degree, &(part){1, {edges[e][0], edges[e][1]}, false}, (const int[3]){i},
                           shell, out);
        int inner[DG_MAX_DEGREE * DG_MAX_DEGREE][3];
        dg_lattice(DG_TRIANGLE, degree - 3, inner);
        for (int f = 0; f < 4 && degree >= 3; f++)
            for (int i = 0; i < dg_basis_size(DG_TRIANGLE, degree - 3); i++)
                out = emit(cell, degree, &(part){2, {faces[f][0], faces[f][1], faces[f][2]}, true},
                           (const int[3]){inner[i][0] + 1, inner[i][1] + 1}, shell, out);
    }
}

void dg_vtk_order(dg_cell_type type, int degree, int *order)
{
    const dg_reference *cell = &dg_references[type];
    int ours[DG_MAX_BASIS][3], theirs[DG_MAX_BASIS][3];
    dg_lattice(type, degree, ours);
    dg_lattice(type, degree, theirs);
    if (type == DG_TETRAHEDRON)
        walk_tetrahedron(degree, theirs);
    else if (cell->simplex_dim < cell->dim)
        walk_parts(cell, degree,
                   type == DG_PRISM        ? prism
                   : type == DG_HEXAHEDRON ? hexahedron
                                           : quadrilateral,
                   theirs + cell->corner_count);
    const int size = dg_basis_size(type, degree);
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            if (memcmp(theirs[i], ours[j], sizeof *ours) == 0)
                order[i] = j;
}
