/* The dgfem program. Each command is a file. */
#ifndef DG_CLI_CLI_H
#define DG_CLI_CLI_H

#include "case/drive.h"
#include "case/run/summary.h"
#include "io/json.h"
#include "io/text_table.h"

typedef struct invocation {
    const char *operand;
    const char *folder; /* NULL unless given */
    bool resumes;
    dg_case_options options;
    int degrees[DG_MAX_DEGREE + 1], degree_count, levels;

    /* A command writes to one of these. The JSON object is open already. */
    dg_json *json;
    dg_file *text;
} invocation;

void command_run(const invocation *call, dg_error *error);
void command_converge(const invocation *call, dg_error *error);
void command_check(const invocation *call, dg_error *error);
void command_mesh(const invocation *call, dg_error *error);
void command_bench(const invocation *call, dg_error *error);
void command_new(const invocation *call, dg_error *error);
void command_list(const invocation *call, dg_error *error);
void command_schema(const invocation *call, dg_error *error);

/* From progress.c. Notices always go to standard error, and progress only if that is a terminal. */
void show_step(const dg_run *run, const dg_progress *progress);
void show_time_step(const dg_run *run, double t, const dg_time_progress *progress);
void show_progress(const char *format, ...) DG_PRINTF(1, 2);
void clear_progress(void);
void mute_progress(void); /* and notices, on all ranks but the first */

/* Call it first. It may start the program again. */
void set_up_process(char **argv);

#endif
