/* The Gmsh reader: scanner.c reads numbers, sections.c fills a dg_gmsh_file, and build.c makes the mesh. No
 * count in the file is trusted: memory grows only with what is really read. */
#ifndef DG_IO_GMSH_GMSH_H
#define DG_IO_GMSH_GMSH_H

#include "core/mesh/mesh.h"
#include "core/text.h"
#include "io/file.h"

/* After a failure every read gives 0. */
typedef struct dg_scanner {
    const char *path, *start, *cursor, *end;
    char section[40];
    bool binary;    /* for the numbers that follow */
    bool has_lines; /* places are lines, not bytes */
    int size_bytes; /* of a binary count */
    dg_error *error;
} dg_scanner;

void dg_scan_fail(dg_scanner *s, const char *format, ...) DG_PRINTF(2, 3);
int dg_scan_int(dg_scanner *s);
int64_t dg_scan_size(dg_scanner *s); /* a count or a tag, not negative */
double dg_scan_double(dg_scanner *s);

/* Text, even in a binary file: steps past the word if it comes next; the rest of the line, trimmed. */
bool dg_scan_word(dg_scanner *s, const char *word);
dg_word dg_scan_line(dg_scanner *s);

/* Steps into the next section, or returns false; steps past its end, which must come next unless skipping. */
bool dg_scan_section(dg_scanner *s);
void dg_scan_section_end(dg_scanner *s, bool skipping);

enum { DG_GMSH_TYPES = 125 };

typedef struct dg_gmsh_type {
    dg_cell_type type;
    int degree;
    int nodes; /* fewer than the lattice has for a serendipity cell; 0 for a type that is not supported */
} dg_gmsh_type;

dg_gmsh_type dg_gmsh_type_of(int number);

/* The elements of one of Gmsh's types. */
typedef struct dg_gmsh_block {
    DG_LIST(int64_t) labels, node_tags;
    DG_LIST(int) groups; /* a member of `memberships`; in version 4, of `entities` */
} dg_gmsh_block;

typedef struct dg_gmsh_name {
    int dim, tag;
    dg_word name;
} dg_gmsh_name;

/* One entity is the image of another. */
typedef struct dg_gmsh_link {
    int dim;
    bool has_affine, rotates;
    double translation[3];
    int64_t pairs[2][2]; /* the first and last pair of nodes, or -1 */
} dg_gmsh_link;

typedef struct dg_gmsh_file {
    int version;
    dg_set node_tags;
    DG_LIST(double) coordinates; /* [nodes][3] */
    dg_gmsh_block blocks[DG_GMSH_TYPES];
    dg_set memberships;          /* lists of physical tags; the empty one is first */
    dg_set entities;             /* (dim, tag) */
    DG_LIST(int) entity_groups;  /* by entity: its membership */
    dg_set elements;             /* in version 2, which repeats an element for each of its groups */
    DG_LIST(int) element_places; /* by member of `elements`: its position in its block */
    DG_LIST(dg_gmsh_name) names;
    DG_LIST(dg_gmsh_link) links;
} dg_gmsh_file;

/* The file points into the scanner's bytes. $Periodic is read only if it is wanted. */
void dg_gmsh_read_sections(dg_scanner *s, bool periodic, dg_gmsh_file *file);
void dg_gmsh_file_free(dg_gmsh_file *file);

/* dg_read_gmsh, from memory. */
dg_mesh *dg_parse_gmsh(const char *path, dg_bytes bytes, bool periodic, dg_error *error);

#endif
