/* The names of tags, and which tags a word selects.
 *
 * A cell or face has one tag. One that is in several groups gets a negative tag that has the names of them
 * all, and their numbers as aliases. An alias is stored as two names in a row, for cells and then for faces,
 * and that tells it from a name that happens to be a number. Checkpoints hold the names in this form. */
#include "core/mesh/mesh.h"

#include "core/text.h"

#include <string.h>

void dg_mesh_add_name(dg_mesh *mesh, dg_tag_name name, dg_error *error)
{
    name.name = dg_arena_text(&mesh->texts, name.name, strlen(name.name), error);
    DG_PUSH(mesh->names, name, error);
}

const char *dg_mesh_tag_name(const dg_mesh *mesh, bool of_faces, int tag)
{
    for (int i = 0; i < mesh->names.count; i++)
        if (mesh->names.items[i].of_faces == of_faces && mesh->names.items[i].tag == tag)
            return mesh->names.items[i].name;
    return NULL;
}

static bool is_number(dg_word word, long *number)
{
    char *end = NULL;
    *number = strtol(word.start, &end, 10);
    return word.length && end == word.start + word.length;
}

/* Whether name i is either half of an alias, and if so of which number. */
static bool is_alias(const dg_mesh *mesh, int i, long *number)
{
    const int first = i - mesh->names.items[i].of_faces;
    if (mesh->names.items[i].tag >= 0 || first < 0 || first + 1 >= mesh->names.count)
        return false;
    const dg_tag_name *pair = mesh->names.items + first;
    return !pair[0].of_faces && pair[1].of_faces && pair[0].tag == pair[1].tag &&
           strcmp(pair[0].name, pair[1].name) == 0 &&
           is_number((dg_word){pair->name, (int)strlen(pair->name)}, number);
}

static void add_alias(dg_mesh *mesh, int tag, long number, dg_error *error)
{
    char text[24];
    dg_format(text, sizeof text, "%ld", number);
    for (int of_faces = 0; of_faces < 2; of_faces++)
        dg_mesh_add_name(mesh, (dg_tag_name){text, tag, of_faces}, error);
}

void dg_mesh_inherit_groups(dg_mesh *mesh, bool of_faces, int tag, int from, dg_error *error)
{
    bool has_aliases = false;
    for (int i = 0, count = mesh->names.count; i < count; i++) {
        const dg_tag_name name = mesh->names.items[i];
        long number = 0;
        if (name.tag != from || name.of_faces != of_faces)
            continue;
        if (is_alias(mesh, i, &number)) {
            add_alias(mesh, tag, number, error);
            has_aliases = true;
        } else {
            dg_mesh_add_name(mesh, (dg_tag_name){name.name, tag, of_faces}, error);
        }
    }
    if (!has_aliases)
        add_alias(mesh, tag, from, error);
}

bool dg_mesh_tag_has_number(const dg_mesh *mesh, int tag, long number)
{
    long alias = 0;
    for (int i = 0; i < mesh->names.count; i++)
        if (mesh->names.items[i].tag == tag && is_alias(mesh, i, &alias) && alias == number)
            return true;
    return tag == number;
}

/* A word selects one group: that of this name, or else of this name in another letter case, or else of this
 * number. */
static bool word_means(const dg_mesh *mesh, bool of_faces, int tag, dg_word word)
{
    bool is_exact = false, is_near = false;
    long number = 0;
    for (int i = 0; i < mesh->names.count; i++) {
        const dg_tag_name *name = &mesh->names.items[i];
        if (name->of_faces != of_faces || !dg_word_is_keyword(word, name->name) || is_alias(mesh, i, &number))
            continue;
        if (name->tag == tag && dg_word_is(word, name->name))
            return true;
        is_exact |= dg_word_is(word, name->name);
        is_near |= name->tag == tag;
    }
    return !is_exact && (is_near || (is_number(word, &number) && dg_mesh_tag_has_number(mesh, tag, number)));
}

bool dg_mesh_tag_in(const dg_mesh *mesh, bool of_faces, int tag, const char *list)
{
    for (dg_word word; dg_next_item(&list, &word);)
        if (word_means(mesh, of_faces, tag, word))
            return true;
    return false;
}

static void check_word(const dg_mesh *mesh, bool of_faces, dg_word word, dg_error *error)
{
    char typed[128], number[16];
    dg_format(typed, sizeof typed, "%.*s", word.length, word.start);
    dg_suggestion suggestion = {.unknown = typed};
    bool is_periodic = false;
    for (int i = 0; i < mesh->tags.members.count; i++) {
        const dg_used_tag *used = mesh->tags.members.items[i].key;
        is_periodic |= of_faces && used->kind == DG_PERIODIC_TAG && word_means(mesh, true, used->tag, word);
        if (used->kind == DG_PERIODIC_TAG || of_faces == (used->kind == DG_REGION_TAG))
            continue;
        if (word_means(mesh, of_faces, used->tag, word))
            return;
        const char *name = dg_mesh_tag_name(mesh, of_faces, used->tag);
        dg_format(number, sizeof number, "%d", used->tag);
        dg_suggestion_offer(&suggestion, name ? name : number);
    }
    if (is_periodic)
        dg_fail(error, DG_BAD_INPUT, "the faces of '%s' are periodic, not on the boundary", typed);
    dg_fail(error, DG_BAD_INPUT, "the mesh has no %s '%s'%s", of_faces ? "boundary" : "region", typed,
            dg_suggestion_text(&suggestion));
}

dg_status dg_mesh_check_tags(const dg_mesh *mesh, bool of_faces, const char *list, dg_error *error)
{
    int count = 0;
    for (dg_word word; !error->status && dg_next_item(&list, &word); count++)
        check_word(mesh, of_faces, word, error);
    if (!count)
        dg_fail(error, DG_BAD_INPUT, "the list of %s is empty", of_faces ? "boundaries" : "regions");
    return error->status;
}
