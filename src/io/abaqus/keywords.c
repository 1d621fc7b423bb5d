/* Goes through the keywords of a deck. A part is passed over, and then read once for each of its instances.
 */
#include "io/abaqus/deck.h"

#include <math.h>
#include <string.h>

static bool is(const dg_inp_keyword *keyword, const char *name)
{
    return strcmp(keyword->name, name) == 0;
}

/* Keywords that shape the mesh must not be passed over like the rest. */
static void refuse_unsupported(dg_scanner *s, const dg_inp_keyword *keyword)
{
    static const char *const generators[] = {"NGEN",   "NFILL",        "NCOPY",
                                             "NMAP",   "ELGEN",        "ELCOPY",
                                             "IMPORT", "IMPERFECTION", "SYMMETRICMODELGENERATION"};
    dg_word line;
    bool generates = is(keyword, "SYSTEM") && dg_inp_next_data(s, &line);
    for (int i = 0; i < DG_COUNT(generators); i++)
        generates |= is(keyword, generators[i]);
    if (generates)
        dg_scan_fail_at(
            s, keyword->place,
            "keywords that make or move nodes and elements are not supported. Import the file into "
            "Abaqus/CAE and write it again, which lists them all");
    if (is(keyword, "INCLUDE"))
        dg_scan_fail_at(
            s, keyword->place,
            "other files are not read. Put the file's text in place of this line, or remove the line "
            "if that has no part of the mesh");
    if (is(keyword, "TIE"))
        dg_scan_fail_at(s, keyword->place,
                        "tied surfaces are not supported. Merge the parts, so that they share their nodes");
}

static void read_mesh_keyword(dg_inp_deck *deck, const dg_inp_keyword *keyword)
{
    static const struct {
        const char *name;
        dg_inp_reader *read;
    } readers[] = {{"NODE", dg_inp_read_nodes},
                   {"ELEMENT", dg_inp_read_elements},
                   {"NSET", dg_inp_read_set},
                   {"ELSET", dg_inp_read_set},
                   {"SURFACE", dg_inp_read_surface}};
    refuse_unsupported(deck->s, keyword);
    for (int i = 0; i < DG_COUNT(readers); i++) {
        if (!is(keyword, readers[i].name))
            continue;
        if (dg_inp_parameter(keyword, "INPUT").start)
            dg_scan_fail_at(
                deck->s, keyword->place,
                "other files are not read. Remove INPUT=, and put the file's text below this line");
        readers[i].read(deck, keyword);
    }
}

/* Goes through the body of a part or an instance. */
static void read_until(dg_inp_deck *deck, const char *end, bool skipping)
{
    dg_inp_keyword keyword;
    while (dg_inp_next_keyword(deck->s, &keyword)) {
        if (strncmp(keyword.name, "END", 3) == 0 && strcmp(keyword.name + 3, end) == 0)
            return;
        if (is(&keyword, "PART") || is(&keyword, "INSTANCE"))
            dg_scan_fail_at(deck->s, keyword.place, "*END %s must come first", end);
        if (!skipping)
            read_mesh_keyword(deck, &keyword);
    }
    dg_scan_fail(deck->s, "the file ends before *END %s", end);
}

static int define_once(dg_inp_deck *deck, const dg_inp_keyword *keyword, dg_inp_kind kind)
{
    const dg_word name = dg_inp_required(deck->s, keyword, "NAME");
    if (dg_inp_find(deck, kind, 0, name) >= 0)
        dg_scan_fail_at(deck->s, keyword->place, "there are two with the name '%.*s'", dg_quoted_length(name),
                        name.start);
    return dg_inp_define(deck, kind, name);
}

static void note_part(dg_inp_deck *deck, const dg_inp_keyword *keyword)
{
    const int part = define_once(deck, keyword, DG_INP_PART);
    if (part >= 0)
        deck->items.items[part].body = deck->s->cursor;
    read_until(deck, "PART", true);
}

static void read_numbers(dg_scanner *s, dg_word line, int count, double *numbers)
{
    for (int i = 0; i < count; i++) {
        const dg_word field = dg_inp_next_field(&line);
        numbers[i] = field.length ? dg_scan_double_in(s, field) : 0;
    }
    if (line.length)
        dg_scan_fail_at(s, line.start, "the line has more than %d numbers", count);
}

/* A line with a translation, and perhaps one with two points a, b and an angle in degrees. By Rodrigues'
 * formula, the rotation about n = (b - a) / |b - a| is cos I + sin [n x] + (1 - cos) n n^T. */
static dg_inp_position read_position(dg_scanner *s)
{
    const double radians_per_degree = acos(-1) / 180;
    dg_inp_position position = {.rotates = false};
    dg_word line;
    double numbers[7] = {0}, n[3];
    if (dg_inp_next_data(s, &line))
        read_numbers(s, line, 3, position.translation);
    if (dg_inp_next_data(s, &line))
        read_numbers(s, line, DG_COUNT(numbers), numbers);
    const double *a = numbers, *b = numbers + 3, angle = numbers[6] * radians_per_degree;
    const double length = hypot(hypot(b[0] - a[0], b[1] - a[1]), b[2] - a[2]);
    if (angle != 0 && !(length > 0))
        dg_scan_fail_at(s, line.start, "the two points of the axis are the same");
    position.rotates = angle != 0 && !s->error->status;
    for (int i = 0; position.rotates && i < 3; i++) {
        position.centre[i] = a[i];
        n[i] = (b[i] - a[i]) / length;
    }
    for (int i = 0; position.rotates && i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        position.rotation[i][i] = (1 - cos(angle)) * n[i] * n[i] + cos(angle);
        position.rotation[i][j] = (1 - cos(angle)) * n[i] * n[j] - sin(angle) * n[k];
        position.rotation[i][k] = (1 - cos(angle)) * n[i] * n[k] + sin(angle) * n[j];
    }
    return position;
}

static void read_instance(dg_inp_deck *deck, const dg_inp_keyword *keyword)
{
    dg_scanner *s = deck->s;
    const dg_word name = dg_inp_required(s, keyword, "PART");
    const int part = dg_inp_find(deck, DG_INP_PART, 0, name);
    if (part < 0)
        dg_scan_fail_at(s, keyword->place, "there is no part '%.*s' before this line", dg_quoted_length(name),
                        name.start);
    deck->scope = define_once(deck, keyword, DG_INP_INSTANCE) + 1;
    deck->position = read_position(s);
    if (s->error->status)
        return;
    const char *own_body = s->cursor;
    s->cursor = deck->items.items[part].body;
    read_until(deck, "PART", false);
    s->cursor = own_body;
    read_until(deck, "INSTANCE", false);
    deck->scope = 0;
    deck->position = (dg_inp_position){.rotates = false};
}

/* With no instance at all, a lone part is the mesh. */
static void read_lone_part(dg_inp_deck *deck)
{
    int parts = 0;
    for (int i = 0; i < deck->items.count; i++)
        if (deck->items.items[i].kind == DG_INP_PART) {
            deck->s->cursor = deck->items.items[i].body;
            parts++;
        }
    if (parts > 1)
        dg_scan_fail(deck->s, "the file has %d parts, and no *INSTANCE that places one", parts);
    if (parts == 1)
        read_until(deck, "PART", false);
}

void dg_abaqus_read(dg_scanner *s, dg_draft *draft)
{
    dg_inp_deck deck = {.s = s, .draft = draft};
    dg_scan_expect_text(s);
    bool has_instances = false, has_steps = false;
    for (dg_inp_keyword keyword; dg_inp_next_keyword(s, &keyword);) {
        has_steps |= is(&keyword, "STEP");
        has_instances |= is(&keyword, "INSTANCE");
        if (is(&keyword, "PART"))
            note_part(&deck, &keyword);
        else if (is(&keyword, "INSTANCE"))
            read_instance(&deck, &keyword);
        else if (!has_steps || !is(&keyword, "INCLUDE"))
            read_mesh_keyword(&deck, &keyword);
    }
    if (!has_instances && !s->error->status)
        read_lone_part(&deck);
    s->section[0] = '\0';
    dg_inp_check_nodes(&deck);
    dg_inp_check_holes(&deck);
    dg_inp_make_groups(&deck);

    for (int i = 0; i < deck.items.count; i++)
        free(deck.items.items[i].ranges.items);
    free(deck.items.items);
    free(deck.elements.items);
    free(deck.free_faces.items);
    dg_set_free(&deck.element_keys);
    dg_set_free(&deck.names);
    dg_set_free(&deck.copies);
}
