/* STEM.tallies has a line of numbers for each quantity, and one for all averaged fields, whose values are in
 * STEM.averages. Each line starts with a key: a hash of what the line is of, and of the checkpoint's
 * checksum. So a line is found only by the same quantity, and only with the checkpoint that it was written
 * for.
 *
 * A run may be killed between the checkpoint and these. So they are first written as .next files, whose keys
 * have the time in place of the checksum. Those exist only during a save, or after one that was cut short. */
#include "case/run/tallies.h"

#include "core/ranks/post.h"
#include "dgfem/io.h"

#include <inttypes.h>
#include <string.h>

/* A quantity without an average need only be finite where the history has it. Else its extremes are unknown.
 */
void dg_tally_quantities(dg_case *source, const dg_solution *solution, dg_error *error)
{
    for (int i = 0; !error->status && i < source->quantities.count; i++) {
        dg_quantity *quantity = &source->quantities.items[i];
        dg_error trial = {0};
        dg_tally_add(&quantity->tally, solution->time, dg_quantity_value(source, quantity, solution, &trial));
        if (trial.status != DG_BAD_STATE || solution->time >= quantity->tally.average_from)
            *error = trial;
    }
}

/* The last bytes of the checkpoint. */
static uint64_t checksum_of(const dg_run *run, dg_error *error)
{
    const char *path = dg_run_path(run, ".checkpoint");
    unsigned char bytes[4] = {0};
    FILE *stream = error->status ? NULL : fopen(path, "rb");
    if (!stream || fseek(stream, -(long)sizeof bytes, SEEK_END) != 0 ||
        fread(bytes, sizeof bytes, 1, stream) != 1)
        dg_fail(error, DG_BAD_INPUT, "%s: cannot read its checksum", path);
    if (stream)
        (void)fclose(stream);
    return dg_hash(bytes, sizeof bytes);
}

static uint64_t key_of_quantity(uint64_t checksum, const dg_quantity *quantity)
{
    return dg_hash_pair(dg_hash_pair(checksum, quantity->signature),
                        dg_hash(quantity->name, strlen(quantity->name)));
}

static uint64_t key_of_fields(uint64_t checksum, const dg_field_averages *fields)
{
    uint64_t key = checksum;
    for (int i = 0; i < fields->shows.count; i++) {
        const dg_show *show = &fields->shows.items[i];
        key = dg_hash_pair(dg_hash_pair(key, show->signature),
                           dg_hash(&show->average_from, sizeof show->average_from));
    }
    return key;
}

enum { SAVED_NUMBERS = 7 };

static double *saved_number(dg_tally *t, int i)
{
    return (double *[SAVED_NUMBERS]){&t->average_from, &t->average,     &t->least, &t->least_at,
                                     &t->greatest,     &t->greatest_at, &t->start}[i];
}

static void write_line(dg_file *file, uint64_t key, dg_tally tally)
{
    dg_file_format(file, "%016" PRIx64 ":", key);
    for (int i = 0; i < SAVED_NUMBERS; i++)
        dg_file_format(file, " %.17g", *saved_number(&tally, i));
    dg_file_text(file, "\n");
}

/* Whether the text has a whole line with this key. */
static bool read_line(const char *text, uint64_t key, dg_tally *tally)
{
    char start[24];
    dg_format(start, sizeof start, "%016" PRIx64 ":", key);
    const char *cursor = text ? strstr(text, start) : NULL;
    if (!cursor)
        return false;
    cursor += strlen(start);
    for (int i = 0; i < SAVED_NUMBERS; i++) {
        if (*cursor != ' ')
            return false;
        *saved_number(tally, i) = dg_parse_double(cursor, &cursor);
    }
    return *cursor == '\n';
}

static uint64_t stamp_of(double t)
{
    return dg_hash(&t, sizeof t);
}

static void write_tallies(const dg_run *run, const dg_field_averages *fields, const char *ending,
                          uint64_t checksum, dg_error *error)
{
    const dg_case *source = run->source;
    dg_file file = dg_file_begin(dg_run_path(run, ending), error);
    write_line(&file, checksum, (dg_tally){0});
    for (int i = 0; i < source->quantities.count; i++)
        write_line(&file, key_of_quantity(checksum, &source->quantities.items[i]),
                   source->quantities.items[i].tally);
    if (fields->averages)
        write_line(&file, key_of_fields(checksum, fields), (dg_tally){0});
    dg_file_end(&file);
}

void dg_save_state(const dg_run *run, const dg_solution *solution, const dg_field_averages *fields,
                   dg_error *error)
{
    const dg_case *source = run->source;
    const bool writes = dg_run_leads(run) && (source->quantities.count || fields->averages);
    const char *averages = dg_run_path(run, ".averages.next"), *checkpoint = dg_run_path(run, ".checkpoint");
    if (!DG_AGREE(source->communicator, error) && fields->averages)
        dg_write_checkpoint(averages, fields->averages, error);
    if (!error->status && writes)
        write_tallies(run, fields, ".tallies.next", stamp_of(solution->time), error);
    if (!DG_AGREE(source->communicator, error))
        dg_write_checkpoint(checkpoint, solution, error);
    if (!error->status && writes) {
        dg_run_rename(run, ".averages.next", ".averages", error);
        write_tallies(run, fields, ".tallies", checksum_of(run, error), error);
        const char *next = dg_run_path(run, ".tallies.next");
        if (!error->status)
            (void)remove(next);
    }
    DG_AGREE(source->communicator, error);
}

static void refuse(const dg_run *run, const char *place, const char *name, double from)
{
    const double t = run->source->solution->time;
    if (!run->has_resumed)
        dg_fail(run->error, DG_BAD_INPUT,
                "%s: the average of %s is from t = %g, but the march starts at %.9g", place, name, from, t);
    else
        dg_fail(run->error, DG_BAD_INPUT,
                "%s: the average of %s from t = %g cannot be resumed, as %s does not have it for this "
                "checkpoint and "
                "this case: run without --resume, or set average-from to %.17g or later",
                place, name, from, dg_run_path(run, ".tallies"), t);
}

static void restore_quantities(dg_run *run, const char *text, uint64_t checksum)
{
    dg_case *source = run->source;
    const double t = source->solution->time;
    char lost[256] = "";
    for (int i = 0; i < source->quantities.count; i++) {
        dg_quantity *quantity = &source->quantities.items[i];
        const double from = quantity->tally.average_from;
        dg_tally saved = quantity->tally;
        const bool is_found = read_line(text, key_of_quantity(checksum, quantity), &saved);
        if (from < t && !(is_found && saved.average_from == from))
            refuse(run, quantity->place, quantity->name, from);
        saved.average_from = from;
        saved.average = from < t ? saved.average : (double)NAN;
        if (is_found)
            quantity->tally = saved;
        else
            dg_append(lost, sizeof lost, "%s%s", *lost ? ", " : "", quantity->name);
    }
    if (*lost && run->has_resumed && t > 0 && !run->error->status)
        dg_run_notify(run,
                      dg_document_format(&source->document, run->error,
                                         "the greatest and least of %s are only from t = %.9g on, as %s does "
                                         "not have them for this checkpoint and this case",
                                         lost, t, dg_run_path(run, ".tallies")));
}

static void restore_fields(const dg_run *run, dg_field_averages *fields, const char *text, uint64_t checksum)
{
    const double t = run->source->solution->time;
    const dg_show *begun = NULL;
    for (int i = fields->shows.count - 1; i >= 0; i--)
        begun = fields->shows.items[i].average_from < t ? &fields->shows.items[i] : begun;
    if (begun && !read_line(text, key_of_fields(checksum, fields), &(dg_tally){0}))
        refuse(run, begun->place, begun->name, begun->average_from);
    const char *path = begun && run->has_resumed ? dg_run_path(run, ".averages") : NULL;
    if (DG_AGREE(run->source->communicator, run->error) || !begun)
        return;
    const dg_space *space = fields->averages->space;
    dg_solution *stored =
        dg_read_checkpoint(path, space->field_count, space->fields, run->source->communicator, run->error);
    dg_error_context(run->error, "%s: the average of %s cannot be resumed", begun->place, begun->name);
    if (stored && (stored->time != t || !dg_spaces_match(stored->space, space)))
        refuse(run, begun->place, begun->name, begun->average_from);
    if (stored && !run->error->status)
        dg_solution_transfer(fields->averages, stored, run->error);
    dg_solution_destroy(stored);
}

/* The first rank sends the checksum, and the text unless there is no such file. */
static void post_saved(const dg_run *run, dg_post *post)
{
    uint64_t checksum = stamp_of(run->source->solution->time);
    dg_error trial = {0};
    dg_bytes bytes = dg_read_file(dg_run_path(run, ".tallies.next"), INT32_MAX, &trial);
    if (read_line(bytes.data, checksum, &(dg_tally){0})) {
        dg_run_rename(run, ".averages.next", ".averages", run->error);
    } else if (trial.status != DG_OUT_OF_MEMORY) {
        free(bytes.data);
        trial.status = DG_OK;
        checksum = checksum_of(run, run->error);
        bytes = dg_read_file(dg_run_path(run, ".tallies"), INT32_MAX, &trial);
    }
    if (trial.status == DG_OUT_OF_MEMORY && !run->error->status)
        *run->error = trial;
    dg_post_put(post, DG_EVERY_RANK, &checksum, sizeof checksum);
    if (bytes.data)
        dg_post_put_text(post, DG_EVERY_RANK, bytes.data);
    free(bytes.data);
}

dg_field_averages dg_start_tallies(dg_run *run)
{
    dg_case *source = run->source;
    dg_field_averages fields = dg_field_averages_start(source, run->error);
    for (int i = 0; i < source->quantities.count; i++) {
        dg_tally *tally = &source->quantities.items[i].tally;
        *tally = (dg_tally){.average_from = tally->average_from};
    }
    dg_tally_quantities(source, source->solution, run->error);
    dg_post post = {source->communicator, .error = run->error};
    if (run->has_resumed && dg_run_leads(run))
        post_saved(run, &post);
    dg_post_deliver(&post);
    const uint64_t *checksum = dg_post_take(&post, 0, sizeof *checksum);
    const char *text = dg_post_take_text(&post, 0);
    if (!run->error->status) {
        restore_quantities(run, text, checksum ? *checksum : 0);
        restore_fields(run, &fields, text, checksum ? *checksum : 0);
    }
    dg_post_free(&post);
    DG_AGREE(source->communicator, run->error);
    return fields;
}
