/* Decides what to draw of a solution. */
#include "core/text.h"
#include "io/report/page.h"
#include "io/report/scene.h"

#include <string.h>

enum { MAX_PICTURES = 10, MAX_LINE_POINTS = 20000 };

/* Enough points in each cell for its polynomial to look smooth, as long as they are further apart than
 * pixels. */
static int lattice_degree(const dg_space *space)
{
    const dg_mesh *mesh = space->mesh;
    const double room = pow((mesh->dim == 1 ? 4e3 : 4e5) / mesh->cell_count, 1.0 / mesh->dim);
    return (int)fmax(1, fmin(fmin(room, DG_MAX_DEGREE), 2 * dg_larger(space->degree, mesh->degree)));
}

/* Cell by cell from left to right, with a break after each, so that jumps show. */
static void write_line(dg_file *page, const dg_scene *scene, const char *title, const double *values)
{
    const dg_samples *samples = scene->samples;
    const int size = samples->degree + 1, skip = 1 + scene->mesh->cell_count / MAX_LINE_POINTS;
    double *points =
               dg_allocate((dg_index)2 * (size + 1) * scene->mesh->cell_count, sizeof *points, page->error),
           *next = points;
    for (int cell = 0; points && cell < scene->mesh->cell_count; cell += skip)
        for (int i = 0; i <= size; i++) { /* The lattice has both ends first. */
            const dg_index point = samples->offsets[cell] + (i == 0 ? 0 : i >= size - 1 ? 1 : i + 1);
            *next++ = samples->x.values[point];
            *next++ = i < size ? values[point] : (double)NAN;
        }
    if (points)
        dg_write_plot(
            page, &(dg_plot){title, "x", .series_count = 1,
                             .series = &(dg_series){NULL, (int)(next - points) / 2, points, points + 1, 2}});
    free(points);
}

/* One entry of the quantity, or with -1 its magnitude. */
static void write_picture(dg_file *page, const dg_scene *scene, const dg_sampled *quantity, int entry)
{
    const dg_index count = scene->samples->offsets[scene->mesh->cell_count];
    const int size = dg_shape_size(quantity->shape);
    double *values = dg_allocate(count, sizeof *values, page->error);
    if (!values)
        return;
    for (dg_index point = 0; point < count; point++)
        for (int i = 0; i < size; i++) {
            const double own = quantity->values[point * size + i];
            values[point] = entry < 0 ? hypot(values[point], own) : i == entry ? own : values[point];
        }
    char title[256];
    dg_format(title, sizeof title, entry < 0 ? "|%s|" : "%s", quantity->name);
    if (entry >= 0 && size > 1)
        dg_append(title, sizeof title, "[%d]", entry);
    if (scene->mesh->dim == 1)
        write_line(page, scene, title, values);
    else
        dg_write_scene(page, scene, title, values);
    free(values);
}

/* A solid, which is what gives a stress, is drawn deformed. */
static const double *displacement_of(const dg_space *space, const dg_samples *samples)
{
    for (int i = space->field_count; i < samples->quantities.count; i++)
        if (strcmp(samples->quantities.items[i].name, "stress") == 0 &&
            space->fields[0].size == space->mesh->dim)
            return samples->quantities.items[0].values;
    return NULL;
}

static void write_all(dg_file *page, const dg_space *space, const dg_samples *samples)
{
    const int dim = space->mesh->dim;
    dg_scene scene = dg_scene_of(space->mesh, samples, displacement_of(space, samples));
    if (dim > 1)
        dg_write_scene(page, &scene, scene.displacement ? "mesh, deformed" : "mesh", NULL);
    if (dg_scene_zoom(&scene, page->error))
        dg_write_scene(page, &scene, "mesh, near its finest part", NULL);
    const bool has_outputs = samples->quantities.count > space->field_count;
    for (int i = 0, drawn = 0; i < samples->quantities.count; i++) {
        const dg_sampled *quantity = &samples->quantities.items[i];
        const int size = dg_shape_size(quantity->shape);
        const bool is_spatial = size > 1 && quantity->shape.rows == dim;
        if (is_spatial && drawn++ < MAX_PICTURES)
            write_picture(page, &scene, quantity, -1);
        /* Where there are outputs, as for a gas, they say more than the components would. */
        for (int entry = 0; !is_spatial && (size == 1 || !has_outputs || i >= space->field_count) &&
                            entry < size && drawn++ < MAX_PICTURES;
             entry++)
            write_picture(page, &scene, quantity, entry);
    }
}

void dg_write_pictures(dg_file *page, const dg_solution *solution, dg_problem *problem)
{
    dg_samples samples = dg_sample(solution, problem, lattice_degree(solution->space), page->error);
    if (!page->error->status)
        write_all(page, solution->space, &samples);
    dg_samples_free(&samples);
}
