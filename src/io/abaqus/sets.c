/* Names, and the members of *NSET, *ELSET and *SURFACE. A range stays one until all is read, since it may
 * come before what it holds, and may be far longer. */
#include "io/abaqus/deck.h"

#include <string.h>

typedef struct name_key {
    int kind, scope;
    char capitals[DG_INP_NAME_SIZE];
} name_key;

/* Returns the size of the key. */
static size_t make_key(dg_inp_kind kind, int scope, dg_word name, name_key *key)
{
    const int length = dg_smaller(name.length, DG_INP_NAME_SIZE);
    key->kind = (int)kind;
    key->scope = scope;
    for (int i = 0; i < length; i++)
        key->capitals[i] = dg_inp_capital(name.start[i]);
    return offsetof(name_key, capitals) + (size_t)length;
}

int dg_inp_find(const dg_inp_deck *deck, dg_inp_kind kind, int scope, dg_word name)
{
    name_key key;
    const size_t size = make_key(kind, scope, name, &key);
    return dg_set_find(&deck->names, &key, size);
}

int dg_inp_define(dg_inp_deck *deck, dg_inp_kind kind, dg_word name)
{
    dg_error *error = deck->s->error;
    if (name.length > DG_INP_NAME_SIZE)
        dg_scan_fail_at(deck->s, name.start, "the name has more than %d characters", DG_INP_NAME_SIZE);
    name_key key;
    const size_t size = make_key(kind, deck->scope, name, &key);
    const int item = dg_set_add(&deck->names, &key, size, error);
    if (item == deck->items.count)
        DG_PUSH(deck->items, ((dg_inp_item){kind, deck->scope, .name = name}), error);
    return error->status ? -1 : item;
}

int dg_inp_optional_set(dg_inp_deck *deck, const dg_inp_keyword *keyword, dg_inp_kind kind)
{
    const dg_word name = dg_inp_parameter(keyword, kind == DG_INP_NSET ? "NSET" : "ELSET");
    return name.length ? dg_inp_define(deck, kind, name) : -1;
}

static void add_range(dg_inp_deck *deck, int set, dg_inp_range range)
{
    if (set >= 0)
        DG_PUSH(deck->items.items[set].ranges, range, deck->s->error);
}

void dg_inp_add_member(dg_inp_deck *deck, int set, int64_t key, const char *place)
{
    const bool of_nodes = set >= 0 && deck->items.items[set].kind == DG_INP_NSET;
    add_range(deck, set, (dg_inp_range){key, key, 0, of_nodes ? DG_INP_NODE : DG_INP_WHOLE, place});
}

/* Takes "INSTANCE." from the start of the field, if it has that, and returns the scope of the rest. */
static int take_scope(const dg_inp_deck *deck, int scope, dg_word *field)
{
    dg_word rest = *field, first = dg_split_word(&rest, ".");
    const int instance = rest.length ? dg_inp_find(deck, DG_INP_INSTANCE, 0, dg_inp_next_field(&first)) : -1;
    if (instance < 0)
        return scope;
    *field = dg_inp_next_field(&rest);
    return instance + 1;
}

static int64_t read_key(dg_inp_deck *deck, int scope, dg_word field)
{
    scope = take_scope(deck, scope, &field);
    return dg_inp_key(scope, dg_scan_integer_in(deck->s, field, 0, INT32_MAX));
}

int64_t dg_inp_read_key(dg_inp_deck *deck, dg_word field)
{
    return read_key(deck, deck->scope, field);
}

static void copy_ranges(dg_inp_deck *deck, int set, int source, int part)
{
    for (int i = 0; set != source && i < deck->items.items[source].ranges.count; i++) {
        dg_inp_range range = deck->items.items[source].ranges.items[i];
        range.part = part == DG_INP_NODE ? range.part : part;
        const int64_t copy[] = {set, range.first, range.last, range.step, range.part};
        const int count = deck->copies.members.count;
        if (dg_set_add(&deck->copies, copy, sizeof copy, deck->s->error) == count)
            add_range(deck, set, range);
    }
}

static bool is_label(dg_word field)
{
    return field.length && (int)strspn(field.start, "0123456789") >= field.length;
}

/* A field is a label or the name of an earlier set. */
static void add_field(dg_inp_deck *deck, int set, int scope, dg_word field, int part)
{
    const dg_inp_kind kind = part == DG_INP_NODE ? DG_INP_NSET : DG_INP_ELSET;
    const dg_word whole = field;
    scope = take_scope(deck, scope, &field);
    if (is_label(field)) {
        const int64_t key = read_key(deck, scope, field);
        add_range(deck, set, (dg_inp_range){key, key, 0, part, field.start});
        return;
    }
    const int source = dg_inp_find(deck, kind, scope, field);
    if (source >= 0)
        copy_ranges(deck, set, source, part);
    else
        dg_scan_fail_at(deck->s, whole.start, "'%.*s' is neither a label nor an earlier set of %s",
                        dg_quoted_length(whole), whole.start, kind == DG_INP_NSET ? "nodes" : "elements");
}

static void add_generated(dg_inp_deck *deck, int set, int scope, dg_word line, int part)
{
    dg_scanner *s = deck->s;
    dg_inp_range range = {.step = 1, .part = part, .place = line.start};
    range.first = read_key(deck, scope, dg_inp_next_field(&line));
    range.last = read_key(deck, scope, dg_inp_next_field(&line));
    if (line.length)
        range.step = dg_scan_integer_in(s, dg_inp_next_field(&line), 1, INT32_MAX);
    if (line.length || range.last < range.first)
        dg_scan_fail_at(s, range.place,
                        "GENERATE needs a first label, a last one that is not less, and a step");
    add_range(deck, set, range);
}

static int define_set(dg_inp_deck *deck, const dg_inp_keyword *keyword, dg_inp_kind kind,
                      const char *parameter)
{
    const int set = dg_inp_define(deck, kind, dg_inp_required(deck->s, keyword, parameter));
    if (set >= 0)
        deck->items.items[set].is_internal = dg_inp_parameter(keyword, "INTERNAL").start;
    return set;
}

void dg_inp_read_set(dg_inp_deck *deck, const dg_inp_keyword *keyword)
{
    const bool of_nodes = strcmp(keyword->name, "NSET") == 0;
    const bool generates = dg_inp_parameter(keyword, "GENERATE").start;
    const int set = define_set(deck, keyword, of_nodes ? DG_INP_NSET : DG_INP_ELSET, keyword->name);
    const dg_word instance = dg_inp_parameter(keyword, "INSTANCE"),
                  elements = dg_inp_parameter(keyword, "ELSET");
    const int scope = instance.start ? dg_inp_find(deck, DG_INP_INSTANCE, 0, instance) + 1 : deck->scope;
    if (instance.start && !scope)
        dg_scan_fail_at(deck->s, keyword->place, "there is no instance '%.*s' before this line",
                        dg_quoted_length(instance), instance.start);
    const int part = !of_nodes ? DG_INP_WHOLE : elements.start ? DG_INP_ITS_NODES : DG_INP_NODE;
    if (of_nodes && elements.length)
        add_field(deck, set, scope, elements, part);
    for (dg_word line; dg_inp_next_data(deck->s, &line);) {
        if (generates)
            add_generated(deck, set, scope, line, part);
        while (!generates && line.length) {
            const dg_word field = dg_inp_next_field(&line);
            if (field.length)
                add_field(deck, set, scope, field, part);
        }
    }
}

/* S1 to S6 are faces of a solid, E1 to E4 edges of a shell, and SPOS and SNEG its two sides. */
static int part_of_name(dg_scanner *s, dg_word name)
{
    if (!name.length)
        return DG_INP_FREE_FACES;
    if (dg_word_is_keyword(name, "SPOS") || dg_word_is_keyword(name, "SNEG"))
        return DG_INP_WHOLE;
    const char last = name.start[name.length - 1];
    const bool is_numbered =
        (name.length == 2 && (dg_word_starts_with(name, "S") || dg_word_starts_with(name, "E"))) ||
        (name.length == 4 && dg_word_starts_with(name, "END"));
    if (is_numbered && last >= '1' && last <= '0' + DG_MAX_FACES)
        return last - '0';
    dg_scan_fail_at(s, name.start, "expected a face such as S1, but found '%.*s'", dg_quoted_length(name),
                    name.start);
    return DG_INP_WHOLE;
}

/* Analytical surfaces, and those made from other surfaces, are passed over and so have no name. */
void dg_inp_read_surface(dg_inp_deck *deck, const dg_inp_keyword *keyword)
{
    const dg_word type = dg_inp_parameter(keyword, "TYPE");
    const bool of_nodes = type.start && dg_word_is_keyword(type, "NODE");
    if ((type.start && !of_nodes && !dg_word_is_keyword(type, "ELEMENT")) ||
        dg_inp_parameter(keyword, "COMBINE").start || dg_inp_parameter(keyword, "CROP").start)
        return;
    const int surface = define_set(deck, keyword, DG_INP_SURFACE, "NAME");
    for (dg_word line; dg_inp_next_data(deck->s, &line);) {
        const dg_word members = dg_inp_next_field(&line);
        const int part = of_nodes ? DG_INP_NODE : part_of_name(deck->s, dg_inp_next_field(&line));
        if (members.length)
            add_field(deck, surface, deck->scope, members, part);
        else /* the whole outside */
            add_range(deck, surface, (dg_inp_range){0, INT64_MAX, 1, part, members.start});
    }
}
