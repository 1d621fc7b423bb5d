/* Goes through the sections of an MSH file. */
#include "io/gmsh/sections.h"

#include <math.h>
#include <string.h>

static dg_msh_version version_of(double number)
{
    const double rounding = 1e-9;
    if (number >= 2 && number < 2.25)
        return DG_MSH_2;
    return fabs(number - 4) < rounding     ? DG_MSH_40
           : fabs(number - 4.1) < rounding ? DG_MSH_41
                                           : DG_MSH_UNKNOWN;
}

static void read_format(dg_scanner *s, dg_msh_file *file)
{
    const double version = dg_scan_double(s);
    const bool binary = dg_scan_int(s);
    const int size_bytes = dg_scan_int(s);
    file->version = version_of(version);
    if (!file->version)
        dg_scan_fail(s,
                     "MSH version %g is not supported. Convert it with: gmsh '%s' -save -format msh41 -o "
                     "converted.msh",
                     version, s->path);
    if (binary && size_bytes != 8 && (file->version != DG_MSH_41 || size_bytes != 4))
        dg_scan_fail(s, "a data size of %d is not supported", size_bytes);
    s->size_bytes = file->version == DG_MSH_2 ? 4 : size_bytes;
    if (!binary || s->error->status)
        return;
    dg_scan_line(s);
    s->binary = true;
    s->has_lines = false;
    if (dg_scan_int(s) != 1)
        dg_scan_fail(
            s, "the binary data has another byte order, or was changed as text: save the mesh as ASCII");
}

/* NULL for a section to pass over. */
static dg_msh_section *reader_for(dg_scanner *s, const dg_msh_file *file)
{
    const struct {
        const char *name;
        dg_msh_section *reader;
        bool is_wanted;
    } sections[] = {
        {"$MeshFormat", read_format, !file->version},
        {"$PhysicalNames", dg_msh_read_names, true},
        {"$Entities", dg_msh_read_entities, file->version >= DG_MSH_40},
        {"$PartitionedEntities", dg_msh_read_partitioned_entities, file->version >= DG_MSH_40},
        {"$Nodes", dg_msh_read_nodes, true},
        {"$ParametricNodes", dg_msh_read_parametric_nodes, file->version <= DG_MSH_2},
        {"$Elements", dg_msh_read_elements, true},
        {"$Periodic", dg_msh_read_links, file->periodic},
    };
    dg_msh_section *reader = NULL;
    for (int i = 0; i < DG_COUNT(sections); i++)
        if (sections[i].is_wanted && strcmp(s->section, sections[i].name) == 0)
            reader = sections[i].reader;
    if (reader && reader != read_format && !file->version)
        dg_scan_fail(s, "$MeshFormat must come first");
    return s->error->status ? NULL : reader;
}

/* Steps into the next section, or returns false. Like Gmsh, it passes over text between sections. */
static bool enter_section(dg_scanner *s)
{
    s->section[0] = '\0';
    while (!s->error->status && s->cursor < s->end) {
        const dg_word line = dg_scan_line(s);
        if (line.length > 1 && line.start[0] == '$') {
            dg_format(s->section, sizeof s->section, "%.*s", dg_quoted_length(line), line.start);
            return true;
        }
    }
    return false;
}

/* Steps past the section's end, which must come next unless skipping. */
static void leave_section(dg_scanner *s, bool skipping)
{
    char end[sizeof s->section + 4];
    dg_format(end, sizeof end, "$End%s", s->section + 1);
    while (!s->error->status && !dg_scan_word(s, end)) {
        if (s->cursor == s->end)
            dg_scan_fail(s, "the file ends before %s", end);
        else if (skipping)
            s->cursor++;
        else
            dg_scan_fail(s, "expected %s: the section holds more than its counts promise", end);
    }
}

static void replace_entities_by_memberships(const dg_msh_file *file)
{
    for (int type = 1; type < DG_ELEMENT_TYPES; type++) {
        const dg_draft_block *block = &file->draft->blocks[type];
        for (int i = 0; i < block->memberships.count; i++)
            block->memberships.items[i] = file->entity_memberships.items[block->memberships.items[i]];
    }
}

void dg_gmsh_read(dg_scanner *s, bool periodic, dg_draft *draft)
{
    dg_msh_file file = {draft, .periodic = periodic};
    while (enter_section(s)) {
        dg_msh_section *reader = reader_for(s, &file);
        s->binary = !s->has_lines;
        if (reader)
            reader(s, &file);
        leave_section(s, !reader);
    }
    if (!file.version)
        dg_fail(s->error, DG_BAD_INPUT, "%s: not a Gmsh mesh: it has no $MeshFormat", s->path);
    if (!s->error->status && file.version != DG_MSH_2)
        replace_entities_by_memberships(&file);
    dg_set_free(&file.entities);
    dg_set_free(&file.elements);
    free(file.entity_memberships.items);
    free(file.element_places.items);
    free(file.corners.items);
}
