/* The sections of an MSH file. Each reader starts after the line with the section's name. */
#ifndef DG_IO_GMSH_SECTIONS_H
#define DG_IO_GMSH_SECTIONS_H

#include "io/gmsh/gmsh.h"

typedef enum dg_msh_version { DG_MSH_UNKNOWN, DG_MSH_2, DG_MSH_40, DG_MSH_41 } dg_msh_version;

/* A corner of an element of an entity. */
typedef struct dg_msh_corner {
    int entity;
    int64_t node_tag;
} dg_msh_corner;

/* Until the end of a file of version 4, the draft has each element's entity in place of its membership. */
typedef struct dg_msh_file {
    dg_draft *draft;
    dg_msh_version version;
    bool periodic;
    dg_set entities;                 /* (dim, tag) */
    DG_LIST(int) entity_memberships; /* by entity */
    dg_set elements;                 /* in version 2, which repeats an element for each of its groups */
    DG_LIST(int) element_places;     /* by member of `elements`: its position in its block */
    DG_LIST(dg_msh_corner) corners;  /* if periodic: of the elements that may be faces */
} dg_msh_file;

/* The loop over a count from the file. Each turn reads something, so a false count soon meets the end. */
#define REPEAT(s, count) for (int64_t left_ = (count); left_ > 0 && !(s)->error->status; left_--)

/* The tag of a node or an element, or one of the counts that had only four bytes before version 4.1. */
static inline int64_t dg_msh_scan_tag(dg_scanner *s, const dg_msh_file *file)
{
    return dg_scan_integer(s, file->version == DG_MSH_41 ? s->size_bytes : 4, 0, INT64_MAX / 4);
}

/* The entity's position in `entities`, to which it is added if it is new. */
int dg_msh_entity(dg_scanner *s, dg_msh_file *file, int dim, int tag);

/* The membership with one more physical tag, whose sign only tells an orientation. */
int dg_msh_join(dg_scanner *s, dg_msh_file *file, int membership, int physical);

typedef void dg_msh_section(dg_scanner *s, dg_msh_file *file);
void dg_msh_read_names(dg_scanner *s, dg_msh_file *file);
void dg_msh_read_entities(dg_scanner *s, dg_msh_file *file);
void dg_msh_read_partitioned_entities(dg_scanner *s, dg_msh_file *file);
void dg_msh_read_links(dg_scanner *s, dg_msh_file *file);
void dg_msh_read_nodes(dg_scanner *s, dg_msh_file *file);
void dg_msh_read_parametric_nodes(dg_scanner *s, dg_msh_file *file);
void dg_msh_read_elements(dg_scanner *s, dg_msh_file *file);

#endif
