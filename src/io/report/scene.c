#include "io/report/scene.h"

#include <string.h>

enum { WIDTH = 900, TALLEST = 800, MARGIN = 4 };

static double coordinate_of(const dg_scene *scene, dg_index point, int axis)
{
    const dg_index i = point * scene->mesh->dim + axis;
    return scene->samples->x.values[i] + (scene->displacement ? scene->displacement[i] : 0);
}

/* Across, up and towards the viewer. */
static void project(const dg_scene *scene, dg_index point, double seen[3])
{
    static const double oblique[3][3] = {
        {0.8660, 0.5, 0}, {-0.2113, 0.3660, 0.9063}, {0.4532, -0.7849, 0.4226}};
    const int dim = scene->mesh->dim;
    seen[0] = seen[1] = seen[2] = 0;
    for (int k = 0; k < dim; k++) {
        const double x = coordinate_of(scene, point, k);
        for (int axis = 0; axis < 3; axis++)
            seen[axis] += x * (dim == 3 ? oblique[axis][k] : axis == k);
    }
}

bool dg_scene_has_cell(const dg_scene *scene, int cell)
{
    for (int k = 0; scene->window && k < scene->mesh->dim; k++) {
        double low = HUGE_VAL, high = -HUGE_VAL;
        for (dg_index point = scene->samples->offsets[cell]; point < scene->samples->offsets[cell + 1];
             point++) {
            low = fmin(low, coordinate_of(scene, point, k));
            high = fmax(high, coordinate_of(scene, point, k));
        }
        const double touching = 1e-9 * (high - low);
        if (high - touching <= scene->window[0][k] || low + touching >= scene->window[1][k])
            return false;
    }
    return true;
}

static void fit_view(dg_scene *scene)
{
    for (int k = 0; k < 2; k++) {
        scene->lower[k] = HUGE_VAL;
        scene->upper[k] = -HUGE_VAL;
    }
    for (int cell = 0; cell < scene->mesh->cell_count; cell++) {
        if (!dg_scene_has_cell(scene, cell))
            continue;
        for (dg_index point = scene->samples->offsets[cell]; point < scene->samples->offsets[cell + 1];
             point++) {
            double seen[3];
            project(scene, point, seen);
            for (int k = 0; k < 2; k++) {
                scene->lower[k] = fmin(scene->lower[k], seen[k]);
                scene->upper[k] = fmax(scene->upper[k], seen[k]);
            }
        }
    }
}

dg_scene dg_scene_of(const dg_mesh *mesh, const dg_samples *samples, const double *displacement)
{
    dg_scene scene = {mesh, samples, .displacement = displacement};
    fit_view(&scene);
    return scene;
}

void dg_scene_aim(dg_scene *scene, const double (*window)[3])
{
    scene->window = window;
    for (int k = 0; k < 2; k++) {
        scene->lower[k] = window[0][k];
        scene->upper[k] = window[1][k];
    }
    if (scene->mesh->dim == 3)
        fit_view(scene);
}

static int compare_doubles(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

bool dg_scene_zoom(dg_scene *scene, dg_error *error)
{
    const int count = scene->mesh->cell_count;
    double *places = scene->mesh->dim == 2 && count > 100 ? dg_allocate(count, sizeof *places, error) : NULL,
           middle[2], reach = 0;
    for (int k = 0; places && k < 2; k++) {
        for (int cell = 0; cell < count; cell++)
            places[cell] = scene->samples->x.values[2 * scene->samples->offsets[cell] + k];
        qsort(places, (size_t)count, sizeof *places, compare_doubles);
        middle[k] = (places[count / 5] + places[count - count / 5]) / 2;
        reach = fmax(reach, places[count - count / 5] - places[count / 5]);
    }
    const bool zooms =
        reach > 0 && 12 * reach < fmin(scene->upper[0] - scene->lower[0], scene->upper[1] - scene->lower[1]);
    for (int k = 0; zooms && k < 2; k++) {
        scene->lower[k] = middle[k] - reach * (k ? 0.6 : 0.9);
        scene->upper[k] = middle[k] + reach * (k ? 0.6 : 0.9);
    }
    free(places);
    return zooms;
}

typedef struct painter {
    const dg_scene *scene;
    const double *values;
    double low, high, scale;
    int margin;
    bool is_measuring; /* Triangles then widen the range to their values in the window, and are not drawn. */
    bool *has_cell;    /* by cell: dg_scene_has_cell */
    dg_canvas canvas;
    int positions[DG_CELL_TYPES][DG_MAX_DEGREE + 1][DG_MAX_DEGREE + 1][DG_MAX_DEGREE + 1]; /* in dg_lattice */
} painter;

/* Point (i, j) of the lattice of a cell of a plane mesh, or of a face. */
static dg_vertex vertex_at(const painter *p, int cell, const dg_placement *placement, int i, int j)
{
    const dg_scene *scene = p->scene;
    const double degree = scene->samples->degree;
    double at[3], seen[3];
    dg_place(placement, (const double[]){i / degree, j / degree, 0}, at);
    const dg_index point =
        scene->samples->offsets[cell] +
        p->positions[placement->into][lround(degree * at[0])][lround(degree * at[1])][lround(degree * at[2])];
    project(scene, point, seen);
    const double value = p->values ? p->values[point] : (double)NAN;
    return (dg_vertex){p->margin + p->scale * (seen[0] - scene->lower[0]),
                       p->margin + p->scale * (scene->upper[1] - seen[1]), p->scale * seen[2],
                       p->is_measuring ? value
                                       : (value - p->low) / (p->high > p->low ? p->high - p->low : 1)};
}

static void widen_range(painter *p, double value)
{
    if (isfinite(value)) {
        p->low = fmin(p->low, value);
        p->high = fmax(p->high, value);
    }
}

static void measure(painter *p, const dg_vertex v[3])
{
    const dg_scene *scene = p->scene;
    dg_vertex part[DG_MAX_CLIPPED];
    const int count = dg_clip_triangle(v, p->scale * (scene->upper[0] - scene->lower[0]),
                                       p->scale * (scene->upper[1] - scene->lower[1]), part);
    for (int i = 0; i < count; i++)
        widen_range(p, part[i].value);
}

static void fill(painter *p, const dg_vertex v[3])
{
    const double a[3] = {v[1].x - v[0].x, v[1].y - v[0].y, v[1].depth - v[0].depth},
                 b[3] = {v[2].x - v[0].x, v[2].y - v[0].y, v[2].depth - v[0].depth};
    const double facing = fabs(a[0] * b[1] - a[1] * b[0]),
                 aside = hypot(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2]);
    if (p->is_measuring)
        measure(p, v);
    else if (facing > 0)
        dg_draw_triangle(&p->canvas, v, 0.6 + 0.4 * facing / hypot(facing, aside));
}

static void draw_polygon(painter *p, int cell, const dg_placement *placement, bool outline)
{
    const int degree = p->scene->samples->degree;
    const dg_reference *shape = &dg_references[placement->from];
    for (int e = 0; outline && e < shape->edge_count; e++) {
        const int *a = shape->corners[shape->edges[e][0]], *b = shape->corners[shape->edges[e][1]];
        for (int s = 0; s < degree; s++)
            dg_draw_line(
                &p->canvas,
                vertex_at(p, cell, placement, (degree - s) * a[0] + s * b[0], (degree - s) * a[1] + s * b[1]),
                vertex_at(p, cell, placement, (degree - s - 1) * a[0] + (s + 1) * b[0],
                          (degree - s - 1) * a[1] + (s + 1) * b[1]),
                4);
    }
    for (int j = 0; !outline && j < degree; j++)
        for (int i = 0; i < degree - (placement->from == DG_TRIANGLE ? j : 0); i++) {
            dg_vertex v[3] = {vertex_at(p, cell, placement, i, j), vertex_at(p, cell, placement, i + 1, j),
                              vertex_at(p, cell, placement, i, j + 1)};
            fill(p, v);
            if (placement->from == DG_TRIANGLE && i + j + 1 == degree)
                continue;
            v[0] = vertex_at(p, cell, placement, i + 1, j + 1);
            fill(p, v);
        }
}

/* All faces of a cell at a cut. The mesh's face there may be a part of one, whose corners are not on the
 * lattice. */
static void draw_cell(painter *p, int cell, bool outline)
{
    const dg_cell_type type = p->scene->mesh->cells[cell].type;
    for (int face = 0; face < dg_references[type].face_count; face++) {
        const dg_placement placement = dg_face_placement(type, face);
        draw_polygon(p, cell, &placement, outline);
    }
}

static void draw_all(painter *p, bool outline)
{
    const dg_mesh *mesh = p->scene->mesh;
    for (int cell = 0; mesh->dim == 2 && cell < mesh->cell_count; cell++) {
        const dg_placement whole = dg_identity_placement(mesh->cells[cell].type);
        if (p->has_cell[cell])
            draw_polygon(p, cell, &whole, outline);
    }
    for (const dg_mesh_face *face = mesh->faces.items;
         mesh->dim == 3 && face < mesh->faces.items + mesh->faces.count; face++)
        for (int side = 0; side < (dg_on_boundary(face) ? 1 : 2); side++) {
            const int cell = face->cells[side];
            if (p->has_cell[cell] && (dg_on_boundary(face) || face->periodic))
                draw_polygon(p, cell, dg_mesh_placement(mesh, face->placements[side]), outline);
            else if (p->has_cell[cell] && !p->has_cell[face->cells[!side]])
                draw_cell(p, cell, outline);
        }
}

/* On a plane a window may cut through cells, or lie within one. */
static void find_range(painter *p)
{
    const dg_scene *scene = p->scene;
    p->is_measuring = scene->window && scene->mesh->dim == 2;
    if (p->is_measuring)
        draw_all(p, false);
    for (int cell = 0; !p->is_measuring && cell < scene->mesh->cell_count; cell++)
        for (dg_index point = scene->samples->offsets[cell];
             p->has_cell[cell] && point < scene->samples->offsets[cell + 1]; point++)
            widen_range(p, p->values[point]);
    p->is_measuring = false;
    if (p->low <= p->high && p->high - p->low <= 1e-10 * fabs(p->high))
        p->high = p->low;
}

static void prepare(painter *p, dg_error *error)
{
    const dg_scene *scene = p->scene;
    const int degree = scene->samples->degree;
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PYRAMID; type++) {
        int lattice[DG_MAX_BASIS][3];
        dg_lattice(type, degree, lattice);
        for (int i = 0; i < dg_basis_size(type, degree); i++)
            p->positions[type][lattice[i][0]][lattice[i][1]][lattice[i][2]] = i;
    }
    p->has_cell = dg_allocate(scene->mesh->cell_count, sizeof *p->has_cell, error);
    if (!p->has_cell)
        return;
    for (int cell = 0; cell < scene->mesh->cell_count; cell++)
        p->has_cell[cell] = dg_scene_has_cell(scene, cell);
    p->margin = scene->window && scene->mesh->dim == 2 ? 0 : MARGIN;
    const double across = scene->upper[0] - scene->lower[0], up = scene->upper[1] - scene->lower[1];
    p->scale = fmin(WIDTH / across, TALLEST / up);
    if (p->values)
        find_range(p);
    p->canvas = dg_canvas_create(2 * p->margin + (int)fmax(fmin(p->scale * across, WIDTH), 1),
                                 2 * p->margin + (int)fmax(fmin(p->scale * up, TALLEST), 1), error);
}

void dg_write_scene(dg_file *file, const dg_scene *scene, const char *title, const double *values)
{
    painter p = {scene, values, HUGE_VAL, .high = -HUGE_VAL};
    prepare(&p, file->error);
    if (!p.canvas.pixels) {
        free(p.has_cell);
        return;
    }
    draw_all(&p, false);
    if (!values)
        draw_all(&p, true);
    dg_file_text(file, "<figure><figcaption>");
    dg_file_markup(file, title);
    dg_file_text(file, "</figcaption>\n");
    dg_write_canvas(file, &p.canvas, title);
    if (p.low <= p.high)
        dg_write_colour_bar(file, p.low, p.high);
    dg_file_text(file, "</figure>\n");
    free(p.canvas.pixels);
    free(p.has_cell);
}
