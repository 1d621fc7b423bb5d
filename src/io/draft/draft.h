/* A draft is what a mesh file says, whatever its format. A reader fills it, and dg_draft_build makes the
 * mesh. No count in a file is trusted: memory grows only with what is really read.
 *
 * A group has a positive number, and perhaps names. A membership is a list of groups, known by its position
 * in the draft; 0 is the empty one. */
#ifndef DG_IO_DRAFT_DRAFT_H
#define DG_IO_DRAFT_DRAFT_H

#include "core/mesh/mesh.h"
#include "core/text.h"
#include "io/draft/element_types.h"

/* The elements of one type. */
typedef struct dg_draft_block {
    DG_LIST(int64_t) labels, node_tags;
    DG_LIST(int) memberships;
} dg_draft_block;

typedef struct dg_draft_name {
    int dim, group;
    const char *text;
} dg_draft_name;

/* A periodicity: one side is the image of another, under x -> matrix (x, 1) if the file gives that. */
typedef struct dg_draft_link {
    int dim;
    bool has_matrix;
    double matrix[3][4];
    DG_LIST(int64_t) sides[2]; /* node tags of the image and the original; with no matrix, in pairs */
} dg_draft_link;

/* Zero it to start. */
typedef struct dg_draft {
    dg_set node_tags;
    DG_LIST(double) coordinates; /* [nodes][3] */
    dg_draft_block blocks[DG_ELEMENT_TYPES];
    dg_set memberships;
    DG_LIST(dg_draft_name) names;
    DG_LIST(dg_draft_link) links;
    dg_arena texts;
} dg_draft;

/* Returns false if a node has the tag already. Its three coordinates are for the caller to add. */
bool dg_draft_add_node_tag(dg_draft *draft, int64_t tag, dg_error *error);

/* The position of the node, or -1. */
int dg_draft_find_node(const dg_draft *draft, int64_t tag);

void dg_draft_add_element(dg_draft *draft, int type, int64_t label, const int64_t *node_tags, int membership,
                          dg_error *error);

/* The membership with one more group. */
int dg_draft_join(dg_draft *draft, int membership, int group, dg_error *error);

/* Names the group's elements of one dimension. The name is copied, from UTF-8 or else Windows-1252. */
void dg_draft_add_name(dg_draft *draft, int dim, int group, dg_word name, dg_error *error);

/* The greatest dimension of an element. Those that have it are the cells. */
int dg_draft_dim(const dg_draft *draft);

/* The mesh, with the links' sides joined if `periodic`. It changes the draft, which is then only to be freed.
 */
dg_mesh *dg_draft_build(dg_draft *draft, bool periodic, dg_error *error);

void dg_draft_free(dg_draft *draft);

#endif
