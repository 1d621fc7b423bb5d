/* The sections on the model: its entities, their physical groups, and the periodic links between them. */
#include "io/gmsh/sections.h"

int dg_msh_entity(dg_scanner *s, dg_msh_file *file, int dim, int tag)
{
    const int key[2] = {dim, tag}, entity = dg_set_add(&file->entities, key, sizeof key, s->error);
    if (entity == file->entity_memberships.count)
        DG_PUSH(file->entity_memberships, 0, s->error);
    return entity;
}

int dg_msh_join(dg_scanner *s, dg_msh_file *file, int membership, int physical)
{
    if (s->error->status)
        return 0;
    const int joined = dg_draft_join(file->draft, membership, abs(physical), s->error);
    dg_error_context(s->error, "%s", s->path);
    return joined;
}

void dg_msh_read_names(dg_scanner *s, dg_msh_file *file)
{
    s->binary = false;
    REPEAT (s, dg_scan_size(s)) {
        const int dim = dg_scan_int(s), group = dg_scan_int(s);
        dg_word name = dg_scan_line(s);
        if (name.length >= 2 && name.start[0] == '"' && name.start[name.length - 1] == '"')
            name = (dg_word){name.start + 1, name.length - 2};
        if (!s->error->status) {
            dg_draft_add_name(file->draft, dim, group, name, s->error);
            dg_error_context(s->error, "%s", s->path);
        }
    }
}

/* An entity's box, physical tags and boundary. */
static void read_entity(dg_scanner *s, dg_msh_file *file, int dim, int tag, bool keeps_groups)
{
    const int entity = dg_msh_entity(s, file, dim, tag);
    REPEAT (s, dim || file->version == DG_MSH_40 ? 6 : 3)
        dg_scan_double(s);
    REPEAT (s, dg_scan_size(s)) {
        int *membership = &file->entity_memberships.items[entity];
        const int physical = dg_scan_int(s);
        *membership = dg_msh_join(s, file, *membership, keeps_groups ? physical : 0);
    }
    REPEAT (s, dim ? dg_scan_size(s) : 0)
        dg_scan_int(s);
}

static void read_counts(dg_scanner *s, int64_t counts[4])
{
    for (int dim = 0; dim < 4; dim++)
        counts[dim] = dg_scan_size(s);
}

void dg_msh_read_entities(dg_scanner *s, dg_msh_file *file)
{
    int64_t counts[4];
    read_counts(s, counts);
    for (int dim = 0; dim < 4; dim++)
        REPEAT (s, counts[dim])
            read_entity(s, file, dim, dg_scan_int(s), true);
}

/* Reads a list of partitions, and returns the last. */
static int read_partitions(dg_scanner *s, const dg_msh_file *file)
{
    int partition = 0;
    REPEAT (s, dg_msh_scan_tag(s, file))
        partition = dg_scan_int(s);
    return partition;
}

/* An entity of a lower dimension than its parent is an interface between partitions. It lists the parent's
 * physical tags, which in its own dimension would mean other groups. Ghost entities have elements only in
 * the file of a single partition. */
void dg_msh_read_partitioned_entities(dg_scanner *s, dg_msh_file *file)
{
    const int64_t partition_count = dg_msh_scan_tag(s, file);
    REPEAT (s, 2 * dg_msh_scan_tag(s, file)) /* each ghost entity and its partition */
        dg_scan_int(s);
    int64_t counts[4];
    read_counts(s, counts);
    int first_owner = 0;
    bool has_other_owners = false;
    for (int dim = 0; dim < 4; dim++)
        REPEAT (s, counts[dim]) {
            const int tag = dg_scan_int(s), parent_dim = dg_scan_int(s);
            dg_scan_int(s);
            const int partition = read_partitions(s, file);
            read_entity(s, file, dim, tag, parent_dim == dim);
            if (parent_dim == dim && dim == (counts[3] ? 3 : counts[2] ? 2 : 1)) {
                first_owner = first_owner ? first_owner : partition;
                has_other_owners |= partition != first_owner;
            }
        }
    if (partition_count > 1 && !has_other_owners)
        dg_scan_fail(
            s,
            "the file holds only partition %d of %lld. Save the whole mesh in one file, without -part_split",
            first_owner, (long long)partition_count);
}

/* Reads the matrix if there is one, which each version announces in its own way, and returns the number of
 * pairs that follow. */
static int64_t read_matrix(dg_scanner *s, const dg_msh_file *file, dg_draft_link *link)
{
    enum { ENTRIES = 16 };
    int64_t entries = 0;
    if (file->version == DG_MSH_41) {
        entries = dg_scan_size(s);
    } else if (!s->binary) {
        entries = dg_scan_word(s, "Affine") ? ENTRIES : 0;
    } else {
        const int64_t pairs = dg_scan_integer(s, s->size_bytes, -1, INT64_MAX);
        if (pairs >= 0)
            return pairs;
        entries = ENTRIES;
    }
    link->has_matrix = entries == ENTRIES;
    for (int64_t i = 0; i < entries && !s->error->status; i++) {
        const double value = dg_scan_double(s);
        if (i / 4 < 3)
            link->matrix[i / 4][i % 4] = value;
    }
    return dg_scan_size(s);
}

static void read_link(dg_scanner *s, dg_msh_file *file)
{
    dg_draft *draft = file->draft;
    if (!DG_PUSH(draft->links, ((dg_draft_link){.dim = 0}), s->error))
        return;
    dg_draft_link *link = &draft->links.items[draft->links.count - 1];
    link->dim = dg_scan_int(s);
    int entities[2];
    for (int side = 0; side < 2; side++)
        entities[side] = dg_msh_entity(s, file, link->dim, dg_scan_int(s));
    const int64_t pairs = read_matrix(s, file, link);
    REPEAT (s, pairs)
        for (int side = 0; side < 2; side++) {
            const int64_t tag = dg_msh_scan_tag(s, file);
            DG_PUSH(link->sides[side], tag, s->error);
        }
    /* With no pairs, the entities' elements tell which faces are meant. */
    for (int i = 0; link->has_matrix && !pairs && i < file->corners.count; i++)
        for (int side = 0; side < 2; side++)
            if (file->corners.items[i].entity == entities[side])
                DG_PUSH(link->sides[side], file->corners.items[i].node_tag, s->error);
}

void dg_msh_read_links(dg_scanner *s, dg_msh_file *file)
{
    s->binary &= file->version != DG_MSH_2;
    REPEAT (s, dg_msh_scan_tag(s, file))
        read_link(s, file);
}
