/* One HTML page that needs nothing else: it has no scripts, and refers to no other file. */
#ifndef DG_IO_REPORT_PAGE_H
#define DG_IO_REPORT_PAGE_H

#include "dgfem/problem.h"
#include "dgfem/solution.h"
#include "io/report/plot.h"

dg_file dg_begin_page(const char *path, const char *title, dg_error *error);
void dg_begin_section(dg_file *page, const char *heading);
void dg_write_listing(dg_file *page, const char *text);
dg_status dg_end_page(dg_file *page);

/* A field or an output that is drawn however many others there are. */
typedef struct dg_wanted_picture {
    const char *name;
    const char *region; /* outside which it is missing; NULL for none */
} dg_wanted_picture;

typedef struct dg_picture_plan {
    const double (*window)[3]; /* the lower and the upper corner of what is drawn; NULL for all */
    int wanted_count;
    const dg_wanted_picture *wanted; /* those that the solution does not have are passed over */
    bool only_wanted;
} dg_picture_plan;

/* From pictures.c: figures of the mesh, the fields and the operators' outputs. */
void dg_write_pictures(dg_file *page, const dg_solution *solution, dg_problem *problem,
                       const dg_picture_plan *plan);

/* Also from there: a picture of each field of a mode. The first field of a solid deforms it visibly. */
void dg_write_mode(dg_file *page, const dg_solution *mode, const char *caption, bool is_solid,
                   const double (*window)[3]);

#endif
