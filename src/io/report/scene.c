#include "io/report/scene.h"

#include <string.h>

enum { WIDTH = 900, TALLEST = 800, MARGIN = 4 };

/* Across, up and towards the viewer. */
static void project(const dg_scene *scene, dg_index point, double seen[3])
{
    static const double oblique[3][3] = {
        {0.8660, 0.5, 0}, {-0.2113, 0.3660, 0.9063}, {0.4532, -0.7849, 0.4226}};
    const int dim = scene->mesh->dim;
    seen[0] = seen[1] = seen[2] = 0;
    for (int k = 0; k < dim; k++) {
        const double x = scene->samples->x.values[point * dim + k] +
                         (scene->displacement ? scene->displacement[point * dim + k] : 0);
        for (int axis = 0; axis < 3; axis++)
            seen[axis] += x * (dim == 3 ? oblique[axis][k] : axis == k);
    }
}

dg_scene dg_scene_of(const dg_mesh *mesh, const dg_samples *samples, const double *displacement)
{
    dg_scene scene = {mesh, samples, displacement, {HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL}};
    for (dg_index point = 0; point < samples->offsets[mesh->cell_count]; point++) {
        double seen[3];
        project(&scene, point, seen);
        for (int k = 0; k < 2; k++) {
            scene.lower[k] = fmin(scene.lower[k], seen[k]);
            scene.upper[k] = fmax(scene.upper[k], seen[k]);
        }
    }
    return scene;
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
    return (dg_vertex){MARGIN + p->scale * (seen[0] - scene->lower[0]),
                       MARGIN + p->scale * (scene->upper[1] - seen[1]), p->scale * seen[2],
                       p->values ? (p->values[point] - p->low) / (p->high > p->low ? p->high - p->low : 1)
                                 : (double)NAN};
}

static void fill(painter *p, const dg_vertex v[3])
{
    const double a[3] = {v[1].x - v[0].x, v[1].y - v[0].y, v[1].depth - v[0].depth},
                 b[3] = {v[2].x - v[0].x, v[2].y - v[0].y, v[2].depth - v[0].depth};
    const double facing = fabs(a[0] * b[1] - a[1] * b[0]),
                 aside = hypot(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2]);
    if (facing > 0)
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

static void draw_all(painter *p, bool outline)
{
    const dg_mesh *mesh = p->scene->mesh;
    for (int cell = 0; mesh->dim == 2 && cell < mesh->cell_count; cell++) {
        const dg_placement whole = dg_identity_placement(mesh->cells[cell].type);
        draw_polygon(p, cell, &whole, outline);
    }
    for (const dg_mesh_face *face = mesh->faces.items;
         mesh->dim == 3 && face < mesh->faces.items + mesh->faces.count; face++)
        for (int side = 0; side < (face->periodic ? 2 : dg_on_boundary(face)); side++)
            draw_polygon(p, face->cells[side], dg_mesh_placement(mesh, face->placements[side]), outline);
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
    for (dg_index point = 0; p->values && point < scene->samples->offsets[scene->mesh->cell_count]; point++)
        if (isfinite(p->values[point])) {
            p->low = fmin(p->low, p->values[point]);
            p->high = fmax(p->high, p->values[point]);
        }
    if (p->high - p->low <= 1e-10 * fabs(p->high))
        p->high = p->low;
    const double across = scene->upper[0] - scene->lower[0], up = scene->upper[1] - scene->lower[1];
    p->scale = fmin(WIDTH / across, TALLEST / up);
    p->canvas = dg_canvas_create(2 * MARGIN + (int)fmin(p->scale * across, WIDTH),
                                 2 * MARGIN + (int)fmin(p->scale * up, TALLEST), error);
}

void dg_write_scene(dg_file *file, const dg_scene *scene, const char *title, const double *values)
{
    painter p = {scene, values, HUGE_VAL, .high = -HUGE_VAL};
    prepare(&p, file->error);
    if (!p.canvas.pixels)
        return;
    draw_all(&p, false);
    if (!values)
        draw_all(&p, true);
    dg_file_text(file, "<figure><figcaption>");
    dg_file_markup(file, title);
    dg_file_text(file, "</figcaption>\n");
    dg_write_canvas(file, &p.canvas, title);
    if (values)
        dg_write_colour_bar(file, p.low, p.high);
    dg_file_text(file, "</figure>\n");
    free(p.canvas.pixels);
}
