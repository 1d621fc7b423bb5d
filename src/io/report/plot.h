/* Line plots, as inline SVG. */
#ifndef DG_IO_REPORT_PLOT_H
#define DG_IO_REPORT_PLOT_H

#include "io/file.h"

/* A solid line has dots too if the plot has markers. A bar is a thick line. */
typedef enum dg_stroke { DG_SOLID, DG_DASHED, DG_DOTS, DG_BARS } dg_stroke;

/* A point that is not finite, or not positive on a logarithmic axis, breaks the line. */
typedef struct dg_series {
    const char *label; /* NULL for none */
    int count;
    const double *x, *y;
    int stride; /* in doubles, for both; 0 means 1 */
    dg_stroke stroke;
} dg_series;

typedef struct dg_plot {
    const char *title, *x_label;
    bool log_x, log_y;
    bool markers;
    int series_count;
    const dg_series *series;
} dg_plot;

void dg_write_plot(dg_file *file, const dg_plot *plot);

/* The same with small dots and no lines, for points that have no order. */
void dg_write_scatter(dg_file *file, const dg_plot *plot);

#endif
