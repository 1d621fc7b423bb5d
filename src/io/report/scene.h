/* A mesh of 2 or 3 dimensions as a picture: its cells, or its surface. */
#ifndef DG_IO_REPORT_SCENE_H
#define DG_IO_REPORT_SCENE_H

#include "io/report/canvas.h"
#include "io/samples.h"

typedef struct dg_scene {
    const dg_mesh *mesh;
    const dg_samples *samples;
    const double *displacement; /* [points][dim], or NULL */
    double lower[2], upper[2];  /* of what is in view, across and up */
    const double (*window)[3];  /* its lower and upper corner in space, or NULL */
    const char *caption;        /* before the titles of the fields' pictures; or NULL */
} dg_scene;

/* A view of everything. */
dg_scene dg_scene_of(const dg_mesh *mesh, const dg_samples *samples, const double *displacement);

/* Narrows the view and the range of the colours to a box, which it borrows. In 3D the cells that do not reach
 * into the box are cut away. */
void dg_scene_aim(dg_scene *scene, const double (*window)[3]);

/* Whether the cell's bounding box reaches into the window, or there is none. */
bool dg_scene_has_cell(const dg_scene *scene, int cell);

/* If most cells lie in a small part of a plane mesh, as around an airfoil, narrows the view to it and says
 * so. */
bool dg_scene_zoom(dg_scene *scene, dg_error *error);

/* A <figure> of the values, by point, with NaN for a missing one; or with NULL of the cells. */
void dg_write_scene(dg_file *file, const dg_scene *scene, const char *title, const double *values);

#endif
