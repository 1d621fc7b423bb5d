/* A time-dependent run, and its files: frames with their index, the history, and the checkpoint.
 *
 * The checkpoint is written after the others, so they always reach at least as far. A run that resumes keeps
 * what they hold up to its own start. Only the tallies come after it, as they name the checkpoint they are
 * for. */
#include "case/studies/transient_files.h"

#include "case/run/tallies.h"
#include "case/studies/following.h"
#include "dgfem/io.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const double checkpoint_seconds = 600; /* at most, between checkpoints */

typedef struct frame {
    double time; /* NaN for one that is missing */
    bool has_pieces;
} frame;

/* Only the first rank's frames are complete, but all have as many. */
typedef struct recorder {
    dg_run *run;
    double last_time, last_checkpoint_seconds;
    DG_LIST(frame) frames;
    dg_field_averages averages;
} recorder;

static const char *frame_ending(char text[32], int number, bool has_pieces)
{
    dg_format(text, 32, "_%04d.%s", number, has_pieces ? "pvtu" : "vtu");
    return text;
}

static void write_index(const recorder *r, dg_error *error)
{
    char ending[32];
    dg_file file = dg_file_begin(dg_run_path(r->run, ".pvd"), error);
    dg_file_text(&file, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile type=\"Collection\" "
                        "version=\"0.1\">\n<Collection>\n");
    for (int i = 0; i < r->frames.count; i++) {
        if (isnan(r->frames.items[i].time))
            continue;
        dg_file_format(&file, "<DataSet timestep=\"%.15g\" file=\"", r->frames.items[i].time);
        dg_file_markup(&file, r->run->source->stem);
        dg_file_format(&file, "%s\"/>\n", frame_ending(ending, i, r->frames.items[i].has_pieces));
    }
    dg_file_text(&file, "</Collection>\n</VTKFile>\n");
    dg_file_end(&file);
}

static void write_frame(recorder *r, const dg_solution *solution, dg_error *error)
{
    char ending[32];
    if (!r->run->source->writes_vtu)
        return;
    const frame next = {solution->time, dg_ranks_of(solution->space)};
    dg_write_vtu(dg_run_path(r->run, frame_ending(ending, r->frames.count, next.has_pieces)), solution,
                 r->run->source->requests.outputs, error);
    DG_PUSH(r->frames, next, error);
    if (dg_run_leads(r->run))
        write_index(r, error);
}

static void write_history(const dg_run *run, dg_error *error)
{
    const dg_case *source = run->source;
    const int width = 1 + source->quantities.count;
    if (width == 1 || !dg_run_leads(run))
        return;
    dg_file file = dg_file_begin(dg_run_path(run, ".csv"), error);
    dg_file_text(&file, "t");
    for (int i = 0; i < source->quantities.count; i++) {
        dg_file_text(&file, ",");
        dg_file_csv_field(&file, source->quantities.items[i].name);
    }
    for (int i = 0; i < run->history.count; i++)
        dg_file_format(&file, "%s%.17g", i % width ? "," : "\n", run->history.items[i]);
    dg_file_text(&file, "\n");
    dg_file_end(&file);
}

/* The tallies have the values, unless one is not finite; a second try then says why. */
static void add_history(dg_run *run, const dg_solution *solution, dg_error *error)
{
    const dg_case *source = run->source;
    const int kept = run->history.count;
    DG_PUSH(run->history, solution->time, error);
    for (int i = 0; i < source->quantities.count; i++) {
        const dg_quantity *quantity = &source->quantities.items[i];
        const double value = isnan(quantity->tally.value)
                                 ? dg_quantity_value(source, quantity, solution, error)
                                 : quantity->tally.value;
        DG_PUSH(run->history, value, error);
    }
    run->history.count = error->status ? kept : run->history.count;
}

/* Whether the CSV text starts with the heading that this case writes, quotes aside. */
static bool has_own_heading(const dg_case *source, const char *text)
{
    text += strcspn(text, ",");
    for (int i = 0; i < source->quantities.count; i++) {
        text += *text == ',';
        for (const char *name = source->quantities.items[i].name; *name; name++)
            if (*name != '"' && (text += strspn(text, "\""), *text++ != *name))
                return false;
        text += strspn(text, "\"");
    }
    return *text == '\n' || *text == '\r';
}

/* Takes back the rows up to time t of the earlier run's history. */
static void read_history(dg_run *run, double t, dg_error *error)
{
    const dg_bytes bytes = dg_read_file(dg_run_path(run, ".csv"), INT32_MAX, &(dg_error){0});
    for (const char *line = bytes.data ? strchr(bytes.data, '\n') : NULL; line && line[1];
         line = strchr(line + 1, '\n')) {
        const int kept = run->history.count;
        const char *cursor = line;
        do
            DG_PUSH(run->history, dg_parse_double(cursor + 1, &cursor), error);
        while (*cursor == ',' && !error->status);
        if (error->status || run->history.items[kept] > t)
            run->history.count = kept;
        else if (run->history.count - kept != 1 + run->source->quantities.count ||
                 !has_own_heading(run->source, bytes.data))
            dg_fail(error, DG_BAD_INPUT,
                    "%s has other columns than the case has functionals and probes: move it away",
                    dg_run_path(run, ".csv"));
    }
    free(bytes.data);
}

/* And the frames, from their index. If that is lost, the frames that exist keep their numbers. */
static void read_frames(recorder *r, double t, dg_error *error)
{
    static const char key[] = "timestep=\"";
    char ending[32];
    const dg_bytes bytes = dg_read_file(dg_run_path(r->run, ".pvd"), INT32_MAX, &(dg_error){0});
    for (const char *cursor = bytes.data; cursor && (cursor = strstr(cursor, key));) {
        const double time = dg_parse_double(cursor + strlen(key), &cursor);
        const char *end = strstr(cursor, "vtu\"/>"), *digits = end;
        while (digits && digits > cursor && digits[-1] != '_')
            digits--;
        const long number = digits && time <= t * (1 + 1e-13) ? strtol(digits, NULL, 10) : -1;
        while (r->frames.count <= number && number < 10000000 && !error->status)
            DG_PUSH(r->frames, ((frame){r->frames.count == number ? time : (double)NAN, end[-1] == 'p'}),
                    error);
    }
    while (!bytes.data && !error->status &&
           (access(dg_run_path(r->run, frame_ending(ending, r->frames.count, false)), F_OK) == 0 ||
            access(dg_run_path(r->run, frame_ending(ending, r->frames.count, true)), F_OK) == 0))
        DG_PUSH(r->frames, ((frame){.time = (double)NAN}), error);
    free(bytes.data);
}

static void take_over_files(recorder *r, double t, dg_error *error)
{
    if (dg_run_leads(r->run)) {
        read_history(r->run, t, error);
        read_frames(r, t, error);
    }
    const dg_index count = dg_total(r->run->source->communicator, r->frames.count, error);
    while (!error->status && r->frames.count < count)
        DG_PUSH(r->frames, ((frame){.time = (double)NAN}), error);
}

/* An earlier run's checkpoint does not belong with the files that this one is about to write. */
static void set_checkpoint_aside(const dg_run *run, dg_error *error)
{
    dg_run_rename(run, ".checkpoint", ".checkpoint.old", error);
    DG_AGREE(run->source->communicator, error);
}

static bool passes_multiple(double from, double to, double interval)
{
    return floor(to / interval + 1e-9) > floor(from / interval + 1e-9);
}

static void record_step(const dg_solution *solution, const dg_time_progress *progress, void *data,
                        dg_error *error)
{
    recorder *r = data;
    dg_run *run = r->run;
    const dg_case *source = run->source;
    const double start = dg_seconds(), t = solution->time;
    /* Signals and clocks differ between ranks. */
    double events[2] = {run->interruption && *run->interruption,
                        start > r->last_checkpoint_seconds + checkpoint_seconds};
    dg_reduce(source->communicator, DG_MAX, DG_COUNT(events), events, error);
    const bool stops = events[0] > 0 && t < source->time.end;
    const bool is_overdue = events[1] > 0;
    if (progress->notice)
        dg_run_notify(run, progress->notice);
    if (progress->steps) {
        dg_tally_quantities(run->source, solution, error);
        dg_field_averages_add(&r->averages, solution, error);
    }
    if (progress->at_interval || passes_multiple(r->last_time, t, source->history_interval)) {
        add_history(run, solution, error);
        dg_advise_on_state(run, solution, error);
    }

    const bool saves =
        source->writes_checkpoints && (stops || t == source->time.end || is_overdue ||
                                       passes_multiple(r->last_time, t, source->checkpoint_interval));
    if (run->folder && progress->at_interval)
        write_frame(r, solution, error);
    if (run->folder && (progress->at_interval || saves || stops))
        write_history(run, error);
    if (!DG_AGREE(source->communicator, error) && run->folder && saves) {
        dg_save_state(run, solution, &r->averages, error);
        r->last_checkpoint_seconds = dg_seconds();
    }
    if (stops)
        dg_fail(error, DG_INTERRUPTED, "interrupted at t = %.9g%s", t,
                saves ? "; --resume goes on from there" : "");
    r->last_time = t;
    run->writing_seconds += dg_seconds() - start;
    if (run->on_time_step)
        run->on_time_step(run, t, progress);
}

static void list_files(dg_run *run, const recorder *r)
{
    const char *const endings[] = {r->frames.count ? ".pvd" : NULL,
                                   run->source->quantities.count ? ".csv" : NULL,
                                   run->source->writes_checkpoints ? ".checkpoint" : NULL};
    dg_error *kept = run->error, ignored = {0};
    run->error = &ignored;
    for (int i = 0; i < DG_COUNT(endings); i++) {
        const char *path = endings[i] ? dg_run_path(run, endings[i]) : "";
        if (access(path, F_OK) == 0)
            DG_PUSH(run->files, path, &ignored);
    }
    run->error = kept;
}

void dg_run_transient(dg_run *run, const dg_solver_options *solver)
{
    dg_case *source = run->source;
    dg_error *error = run->error;
    const double start = source->solution->time;
    recorder r = {run, start, .last_checkpoint_seconds = dg_seconds()};
    run->start_time = start;
    if (run->has_resumed)
        take_over_files(&r, start, error);
    dg_time_options options = source->time;
    options.linear_solver = solver->linear_solver;
    options.on_step = record_step;
    options.data = &r;
    if (!run->has_resumed) { /* A march of no length checks and limits the initial state. */
        const dg_time_options at_start = {start, options.method, .interval = options.end,
                                          .switch_count = options.switch_count, .switches = options.switches};
        dg_march_case(run, &at_start, true, NULL);
    }
    if (source->follow.every > 0)
        dg_advise_before(run);
    r.averages = dg_start_tallies(run);
    if (!run->has_resumed) {
        if (run->folder)
            set_checkpoint_aside(run, error);
        record_step(source->solution, &(dg_time_progress){.at_interval = true}, &r, error);
    }
    const bool has_started = !error->status;
    dg_march_case(run, &options, false, &run->time_progress);
    run->progress.newton_steps = (int)run->time_progress.newton_steps;
    run->progress.linear_iterations = (int)run->time_progress.linear_iterations;
    if (run->folder && error->status == DG_NOT_CONVERGED)
        write_history(run, &(dg_error){0});
    if (run->folder && has_started)
        list_files(run, &r);
    run->averages = dg_field_averages_result(&r.averages, error);
    dg_run_write_averages(run);
    dg_field_averages_free(&r.averages);
    free(r.frames.items);
}
