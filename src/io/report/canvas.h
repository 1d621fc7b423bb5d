/* A raster with a depth buffer, written as a PNG inside HTML. Its size does not grow with the mesh. */
#ifndef DG_IO_REPORT_CANVAS_H
#define DG_IO_REPORT_CANVAS_H

#include "io/file.h"

typedef struct dg_canvas {
    int width, height;
    struct dg_pixel {
        unsigned char colour[3];
        float depth; /* greater is nearer */
    } * pixels;
} dg_canvas;

/* In pixels, with y down. The value picks a colour, from 0 to 1; NaN is a pale grey. */
typedef struct dg_vertex {
    double x, y, depth, value;
} dg_vertex;

/* White. The caller frees the pixels. */
dg_canvas dg_canvas_create(int width, int height, dg_error *error);

/* `light` darkens it, from 1 down. */
void dg_draw_triangle(dg_canvas *canvas, const dg_vertex corners[3], double light);

/* The corners of the part of a triangle within [0, width] x [0, height], and how many: none if it only
 * touches. */
enum { DG_MAX_CLIPPED = 16 };
int dg_clip_triangle(const dg_vertex corners[3], double width, double height, dg_vertex part[DG_MAX_CLIPPED]);

/* A dark line, where it is no more than `slack` behind what is there. */
void dg_draw_line(dg_canvas *canvas, dg_vertex from, dg_vertex to, double slack);

/* An <img>, and a bar that shows the colours. */
void dg_write_canvas(dg_file *file, const dg_canvas *canvas, const char *description);
void dg_write_colour_bar(dg_file *file, double low, double high);

#endif
