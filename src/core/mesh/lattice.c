/* Gmsh's order of nodes: corners, edges, faces and then the inside, the last two as smaller cells. */
#include "core/mesh/reference.h"

#include <string.h>

/* Takes a lattice point of a part of the cell to one of the cell: origin + sum of point[k] steps[k]. */
typedef struct frame {
    int origin[3], steps[3][3];
} frame;

typedef int (*cursor)[3];

static cursor emit(const frame *f, const int point[3], cursor out)
{
    for (int k = 0; k < 3; k++)
        (*out)[k] =
            f->origin[k] + point[0] * f->steps[0][k] + point[1] * f->steps[1][k] + point[2] * f->steps[2][k];
    return out + 1;
}

/* The frame of what lies strictly inside the part of the cell that is spanned from one corner to `count`
 * others. */
static frame inside(const frame *f, int degree, const int *from, int count, const int *const *to)
{
    frame inner = {.origin = {0}};
    int origin[3] = {degree * from[0], degree * from[1], degree * from[2]};
    for (int axis = 0; axis < count; axis++)
        for (int via = 0; via < 3; via++) {
            const int step = to[axis][via] - from[via];
            origin[via] += step;
            for (int k = 0; k < 3; k++)
                inner.steps[axis][k] += step * f->steps[via][k];
        }
    emit(f, origin, &inner.origin);
    return inner;
}

static cursor walk(dg_cell_type type, int degree, const frame *f, cursor out);

static cursor walk_inside(dg_cell_type type, int degree, const frame *f, cursor out)
{
    static const int corner[3] = {0}, x[3] = {1, 0, 0}, y[3] = {0, 1, 0}, z[3] = {0, 0, 1};
    const dg_reference *cell = &dg_references[type];
    const frame inner = inside(f, degree, corner, cell->dim, (const int *const[]){x, y, z});
    if (type == DG_PYRAMID)
        return walk(type, degree - 3, &inner, out);
    if (type != DG_PRISM)
        return walk(type, degree - cell->simplex_dim - 1, &inner, out);

    int base[DG_MAX_DEGREE * DG_MAX_DEGREE][3];
    cursor end = walk(DG_TRIANGLE, degree - 3, &inner, base);
    for (cursor point = base; point < end; point++) {
        frame column = {.steps = {{0, 0, 1}}};
        memcpy(column.origin, *point, sizeof column.origin);
        out = walk(DG_LINE, degree - 2, &column, out);
    }
    return out;
}

static cursor walk(dg_cell_type type, int degree, const frame *f, cursor out)
{
    const dg_reference *cell = &dg_references[type];
    if (degree <= 0 || type == DG_POINT)
        return degree < 0 ? out : emit(f, cell->corners[0], out);
    for (int i = 0; i < cell->corner_count; i++) {
        const int *at = cell->corners[i];
        out = emit(f, (const int[]){degree * at[0], degree * at[1], degree * at[2]}, out);
    }
    for (int i = 0; i < cell->edge_count; i++) {
        const int *to = cell->corners[cell->edges[i][1]];
        const frame edge = inside(f, degree, cell->corners[cell->edges[i][0]], 1, &to);
        for (int step = 0; step < degree - 1; step++)
            out = emit(&edge, (const int[]){step, 0, 0}, out);
    }
    for (int i = 0; cell->dim == 3 && i < cell->face_count; i++) {
        const struct dg_reference_face *face = &cell->faces[i];
        const bool triangle = face->type == DG_TRIANGLE;
        const int *const to[] = {cell->corners[face->corners[1]],
                                 cell->corners[face->corners[triangle ? 2 : 3]]};
        const frame inner = inside(f, degree, cell->corners[face->corners[0]], 2, to);
        out = walk(face->type, degree - (triangle ? 3 : 2), &inner, out);
    }
    return cell->dim > 1 ? walk_inside(type, degree, f, out) : out;
}

void dg_lattice(dg_cell_type type, int degree, int (*points)[3])
{
    walk(type, degree, &(const frame){.steps = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, points);
}
