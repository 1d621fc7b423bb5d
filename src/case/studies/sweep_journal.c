/* What a sweep needs to resume: STEM.sweep, and the checkpoints that it names. The last point goes to two
 * checkpoints in turn, and the journal is replaced after it, so a crash at any time leaves a pair that agree.
 * docs/checkpoints.md has the format. */
#include "case/studies/sweep_record.h"
#include "core/ranks/broadcast.h"
#include "dgfem/io.h"

#include <string.h>

static const char title[] = "dgfem sweep\n";

/* The first numbers. The parameter and the stride of each station follow, and then the rows. */
enum { VERSION, SIGNATURE, WIDTH, SAVES, BRANCH, TAKEN, HIDDEN, HAS_STATION, CROSSINGS, HEAD };

/* Station 0 is the last point, and the others are the crossings. */
static const char *path_of_station(const dg_run *run, int station, int saves)
{
    char ending[48];
    dg_format(ending, sizeof ending, station ? "_crossing%d.checkpoint" : "_sweep%d.checkpoint",
              station ? station : saves % 2);
    return dg_run_path(run, ending);
}

static double signature_of(const dg_run *run)
{
    return (double)(((const dg_case_sweep *)run->source->study_options)->signature >> 12);
}

static void write_numbers(dg_file *file, int count, const double *numbers)
{
    for (int i = 0; i < count; i++)
        dg_file_format(file, "%.17g%c", numbers[i], i + 1 < count ? ' ' : '\n');
}

static void write_journal(const dg_run *run, const dg_bookmark *bookmark, dg_error *error)
{
    const dg_sweep_record *record = run->record;
    const double head[HEAD] = {1,
                               signature_of(run),
                               dg_row_width(record),
                               record->saves,
                               bookmark->branch,
                               bookmark->taken,
                               bookmark->hidden,
                               bookmark->station.state != NULL,
                               bookmark->crossings.count};
    dg_file file = dg_file_begin(dg_run_path(run, ".sweep"), error);
    dg_file_text(&file, title);
    write_numbers(&file, HEAD, head);
    for (int i = 0; i <= bookmark->crossings.count; i++) {
        const dg_station *station = i ? &bookmark->crossings.items[i - 1] : &bookmark->station;
        write_numbers(&file, 2, (const double[]){station->parameter, station->stride});
    }
    for (int i = 0; i < dg_row_count(record); i++)
        write_numbers(&file, dg_row_width(record), dg_row_of(record, i));
    dg_file_flush(&file);
    dg_file_end(&file);
}

void dg_save_sweep(dg_run *run, const dg_bookmark *bookmark, dg_error *error)
{
    dg_sweep_record *record = run->record;
    const double start = dg_seconds();
    if (!record->saves++ && dg_run_leads(run)) /* An earlier run's would name checkpoints that change now. */
        (void)remove(dg_run_path(run, ".sweep"));
    if (bookmark->station.state)
        dg_write_checkpoint(path_of_station(run, 0, record->saves), bookmark->station.state, error);
    for (; record->saved_crossings < bookmark->crossings.count; record->saved_crossings++)
        dg_write_checkpoint(path_of_station(run, record->saved_crossings + 1, 0),
                            bookmark->crossings.items[record->saved_crossings].state, error);
    if (dg_run_leads(run) && !error->status) {
        write_journal(run, bookmark, error);
        if (!error->status)
            (void)remove(path_of_station(run, 0, record->saves + 1));
    }
    DG_AGREE(run->source->communicator, error);
    run->writing_seconds += dg_seconds() - start;
}

/* ---- Resuming ---- */

typedef DG_LIST(double) number_list;

static number_list read_journal(const dg_run *run, const char *path)
{
    dg_error *error = run->error;
    number_list numbers = {0};
    const dg_bytes bytes = dg_run_leads(run) ? dg_read_file(path, (size_t)1 << 32, error) : (dg_bytes){0};
    if (bytes.data && strncmp(bytes.data, title, strlen(title)) == 0)
        for (const char *next = bytes.data + strlen(title), *end = NULL; !error->status; next = end) {
            const double number = dg_parse_double(next, &end);
            if (end == next)
                break;
            DG_PUSH(numbers, number, error);
        }
    free(bytes.data);
    dg_broadcast(run->source->communicator, &numbers.count, sizeof numbers.count, error);
    dg_reserve(&numbers.items, &numbers.capacity, numbers.count, sizeof(double), error);
    dg_broadcast(run->source->communicator, numbers.items, (size_t)numbers.count * sizeof(double), error);
    return numbers;
}

static bool is_count(double number)
{
    return number >= 0 && number < 1e9 && number == floor(number);
}

static bool is_sound(const number_list *numbers, int width)
{
    const double *head = numbers->items;
    bool sound = numbers->count >= HEAD && head[WIDTH] == width;
    for (int i = SAVES; sound && i < HEAD; i++)
        sound = is_count(head[i]);
    if (!sound || head[BRANCH] > 2 * head[CROSSINGS] || (head[HAS_STATION] == 0 && head[CROSSINGS] > 0))
        return false;
    const double rest = numbers->count - HEAD - 2 * (1 + head[CROSSINGS]);
    for (int i = numbers->count - (int)rest; rest >= 0 && i < numbers->count - DG_BRANCH; i += width)
        sound &= is_count(head[i + DG_KIND]) && head[i + DG_KIND] <= DG_HOPF_BIFURCATION &&
                 is_count(head[i + DG_BRANCH]);
    return sound && rest >= 0 && fmod(rest, width) == 0;
}

/* Onto the case's own mesh for that value of the let, however that is shared out. */
static dg_station read_station(const dg_run *run, const dg_sweeper *sweeper, const char *path,
                               const double *numbers)
{
    dg_error *error = run->error;
    sweeper->parameter->value = numbers[0];
    dg_move_model(sweeper->driver, NULL, error);
    const dg_case *source = run->source;
    dg_solution *stored =
        dg_read_checkpoint(path, source->fields.count, source->fields.items, source->communicator, error);
    dg_station station = {dg_solution_create(source->solution->space, error), numbers[0], numbers[1]};
    if (stored && station.state && !stored->momenta)
        dg_fail(error, DG_BAD_INPUT, "%s is not from a sweep", path);
    if (dg_solution_transfer(station.state, stored, error))
        dg_station_free(&station);
    dg_solution_destroy(stored);
    return station;
}

/* The values that were solved for must be the first of the case's. By arclength only the start is given. */
static bool has_same_values(const dg_sweep_record *record, const dg_sweep_options *options)
{
    for (int i = 0, taken = 0; !(options->by_arclength && taken) && i < dg_row_count(record); i++) {
        const double *row = dg_row_of(record, i);
        if (row[DG_BRANCH] == 0 && row[DG_KIND] <= DG_FAILED_POINT &&
            !(fabs(row[DG_PARAMETER] - dg_sweep_value(options, taken++)) <= 1e-12 * fabs(row[DG_PARAMETER])))
            return false;
    }
    return true;
}

static void restore(dg_run *run, dg_sweeper *sweeper, const number_list *numbers, const char *path)
{
    dg_sweep_record *record = run->record;
    const double *head = numbers->items;
    dg_bookmark *bookmark = &sweeper->bookmark;
    *bookmark = (dg_bookmark){(int)head[BRANCH], (int)head[TAKEN], .hidden = (int)head[HIDDEN]};
    record->saves = (int)head[SAVES];
    record->saved_crossings = (int)head[CROSSINGS];
    for (int i = HEAD + 2 * (1 + record->saved_crossings); i < numbers->count; i++)
        DG_PUSH(record->rows, head[i], run->error);
    for (int i = 0; i < dg_row_count(record); i++)
        run->stages += dg_row_of(record, i)[DG_KIND] <= DG_FAILED_POINT;
    if (!run->error->status && !has_same_values(record, &sweeper->options))
        dg_fail(run->error, DG_BAD_INPUT, "%s: the sweep had other values; leave out --resume to start again",
                path);
    for (ptrdiff_t i = 1; i <= record->saved_crossings; i++) {
        dg_station crossing =
            read_station(run, sweeper, path_of_station(run, (int)i, 0), head + HEAD + 2 * i);
        if (!DG_PUSH(bookmark->crossings, crossing, run->error))
            dg_station_free(&crossing);
    }
    if (head[HAS_STATION] != 0)
        bookmark->station = read_station(run, sweeper, path_of_station(run, 0, record->saves), head + HEAD);
}

void dg_resume_sweep(dg_run *run, dg_sweeper *sweeper)
{
    const char *path = dg_run_path(run, ".sweep");
    if (!dg_run_has_file(run, ".sweep")) {
        dg_notify_of_fresh_start(run, path);
        return;
    }
    const number_list numbers = read_journal(run, path);
    if (!run->error->status && numbers.count >= HEAD && numbers.items[VERSION] != 1)
        dg_fail(run->error, DG_BAD_INPUT, "%s is from a later release", path);
    if (!run->error->status && numbers.count >= HEAD && numbers.items[SIGNATURE] != signature_of(run))
        dg_fail(run->error, DG_BAD_INPUT, "%s is from another case; leave out --resume to start again", path);
    if (!run->error->status && !is_sound(&numbers, dg_row_width(run->record)))
        dg_fail(run->error, DG_BAD_INPUT, "%s is damaged; leave out --resume to start again", path);
    if (!run->error->status)
        restore(run, sweeper, &numbers, path);
    run->has_resumed = !run->error->status;
    free(numbers.items);
}
