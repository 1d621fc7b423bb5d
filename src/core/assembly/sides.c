#include "core/assembly/sides.h"

#include <float.h>

/* A step from an interior face, as a share of the cell, that passes the last digits which mesh generators
 * print. */
static const double least_step = 1e-12;

/* A decimal is short if it has this many digits beside the largest coordinate of its cell. */
enum { SHORT_DIGITS = 9 };

static const dg_mesh *mesh_of(const dg_side *side)
{
    return side->batch->worker->sweep->space->mesh;
}

/* A bound on the coordinates of a member's cell, but for a small factor. */
static double magnitude_of(const dg_side *side, int member)
{
    const dg_mesh *mesh = mesh_of(side);
    const double *coefficients = mesh->geometry + mesh->cells[side->cells[member]].geometry;
    double sum = 0;
    const int count = mesh->dim * side->tables[side->batch->worker->sweep->space->field_count]->size;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < count; i++)
        sum += fabs(coefficients[i]);
    return sum;
}

/* A bound on the rounding in a coordinate. Nodes become coefficients, and those become points again, by sums
 * whose errors grow with the degree. */
static double rounding_of(const dg_side *side, double magnitude)
{
    return 16 * DBL_EPSILON * mesh_of(side)->degree * magnitude;
}

static double decimal_exponent(double magnitude)
{
    return floor(log10(magnitude)) - SHORT_DIGITS;
}

/* The nearest multiple of 10^exponent. Only the powers above 1 are exact. */
static double nearest_decimal(double x, double exponent, double power)
{
    return exponent < 0 ? round(x * power) / power : round(x / power) * power;
}

static void round_to_decimals(dg_side *side)
{
    const dg_layout layout = side->batch->layout;
    double *x = (double *)side->x; /* A boundary face shares them with no other side. */
    for (int member = 0; member < layout.width; member++) {
        const double magnitude = magnitude_of(side, member), rounding = rounding_of(side, magnitude);
        const double exponent = decimal_exponent(magnitude), power = pow(10, fabs(exponent));
        for (int i = member; i < layout.dim * layout.points * layout.width; i += layout.width) {
            const double decimal = nearest_decimal(x[i], exponent, power);
            x[i] = fabs(decimal - x[i]) <= rounding ? decimal : x[i];
        }
    }
}

static void step_along_normal(const dg_side *side, double *inner)
{
    const dg_batch *batch = side->batch;
    const ptrdiff_t width = batch->layout.width, points = batch->layout.points;
    const double share = batch->kind == DG_INTERIOR_FACES ? least_step : 0;
    double steps[DG_MAX_WIDTH];
    for (int i = 0; i < width; i++)
        steps[i] = (side == batch->sides ? -1 : 1) *
                   (share * batch->h[i] + rounding_of(side, magnitude_of(side, i)));
    for (ptrdiff_t row = 0; row < batch->layout.dim * points; row++) {
        const double *normal = batch->normal + (batch->affine ? row / points : row) * width;
        const double *x = side->x + row * width;
#pragma omp simd
        for (ptrdiff_t i = 0; i < width; i++)
            inner[row * width + i] = x[i] + steps[i] * normal[i];
    }
}

/* The first coefficient of a coordinate is its mean over the reference cell. */
static void step_to_centre(const dg_side *side, double *inner)
{
    const dg_batch *batch = side->batch;
    const dg_mesh *mesh = mesh_of(side);
    const ptrdiff_t width = batch->layout.width, points = batch->layout.points,
                    size = dg_basis_size(side->type, mesh->degree);
    for (int i = 0; i < width; i++) {
        const double *coefficients = mesh->geometry + mesh->cells[side->cells[i]].geometry;
        const double share = 4 * rounding_of(side, magnitude_of(side, i)) / batch->h[i];
        for (ptrdiff_t row = 0; row < batch->layout.dim * points; row++) {
            const double x = side->x[row * width + i];
            inner[row * width + i] = x + share * (coefficients[row / points * size] - x);
        }
    }
}

void dg_place_side(dg_side *side)
{
    const dg_batch *batch = side->batch;
    side->inner_x = side->x;
    if (batch->kind == DG_CELLS && !batch->worker->sweep->reaches_faces)
        return;
    double *inner = dg_batch_take_for_points(batch, (dg_index)batch->layout.dim * dg_batch_lanes(batch));
    if (!inner)
        return;
    if (batch->kind == DG_BOUNDARY_FACES)
        round_to_decimals(side);
    if (batch->kind == DG_CELLS)
        step_to_centre(side, inner);
    else
        step_along_normal(side, inner);
    side->inner_x = inner;
}

static void find_deep_points(const dg_side *side, double *deep)
{
    const dg_batch *batch = side->batch;
    const dg_mesh *mesh = mesh_of(side);
    /* The first of n Gauss points is about 2.9 / (n + 1/2)^2 of the way from a face to the centre. */
    const double share = fmin(2 / pow(batch->worker->sweep->space->degree + 1.5, 2), 0.5);
    const int lanes = dg_batch_lanes(batch), width = batch->layout.width;
    const int half = dg_half(mesh, batch->members[0], (int)(side - batch->sides));
    const dg_placement *placement =
        dg_mesh_placement(mesh, dg_face_of_half(mesh, half)->placements[half / mesh->faces.count]);
    double centre[3];
    dg_reference_centre(side->type, centre);
    for (int lane = 0; lane < lanes; lane++) {
        double point[3], x[3];
        dg_place(placement, batch->rule->points[lane / width].at, point);
        for (int k = 0; k < mesh->dim; k++)
            point[k] += share * (centre[k] - point[k]);
        dg_cell_map(mesh, side->cells[lane % width], point, x, NULL);
        for (int k = 0; k < mesh->dim; k++)
            deep[k * lanes + lane] = x[k];
    }
}

dg_dual dg_deep_points(const dg_points *at)
{
    dg_side *side = at->side;
    double *deep = side->deep_x ? NULL : dg_batch_take(side->batch, (dg_index)at->dim * at->count);
    if (deep) {
        find_deep_points(side, deep);
        side->deep_x = deep;
    }
    return dg_dual_wrap(at->workspace, dg_vector_shape(at->dim), side->deep_x, at->count);
}

dg_points dg_on_face(const dg_points *at)
{
    dg_points on_face = *at;
    dg_side *side = at->side;
    if (!side || side->batch->kind != DG_BOUNDARY_FACES || at->x.tensor != side->x_dual)
        return on_face;
    if (!side->face_x_dual)
        side->face_x_dual = dg_dual_wrap(at->workspace, dg_vector_shape(at->dim), side->x, at->count).tensor;
    on_face.x = side->face_x_dual ? dg_dual_of(side->face_x_dual) : at->x;
    return on_face;
}

/* A short decimal is taken as exact. What is left is the rounding in the user's own arithmetic. */
dg_dual dg_face_uncertainty(const dg_points *at)
{
    const dg_side *side = at->side;
    const int width = side->batch->layout.width, count = at->dim * at->count;
    double *bounds = dg_workspace_doubles(at->workspace, count);
    for (int member = 0; bounds && member < width; member++) {
        const double magnitude = magnitude_of(side, member);
        const double exponent = decimal_exponent(magnitude), power = pow(10, fabs(exponent));
        for (int i = member; i < count; i += width)
            bounds[i] = nearest_decimal(side->x[i], exponent, power) == side->x[i]
                            ? 2 * DBL_EPSILON * fabs(side->x[i])
                            : rounding_of(side, magnitude);
    }
    return dg_dot(dg_abs(at->normal),
                  dg_dual_wrap(at->workspace, dg_vector_shape(at->dim), bounds, at->count));
}
