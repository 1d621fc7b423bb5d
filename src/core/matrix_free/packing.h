/* The tangents of a Jacobian, kept in packs. Geometry is folded into them, so that they act on reference
 * derivatives and need nothing of the mesh. The weights of the rule are left to the forms. */
#ifndef DG_CORE_MATRIX_FREE_PACKING_H
#define DG_CORE_MATRIX_FREE_PACKING_H

#include "core/assembly/assembler.h"

/* What the members of a pack have in common, and its form is made from. */
typedef struct dg_pack_key {
    int kind;     /* a dg_batch_kind, or DG_RAISED_ENTRY */
    int points;   /* along an axis; 0 if each tangent is the same at all points of a member */
    int is_seam;  /* an interior face across which the functions of dg_mesh_nodes may jump */
    dg_mode mode; /* of a raised entry */
    struct dg_pack_side {
        int layout, placement, owned; /* The placement of a cell is -1. */
    } sides[2];
} dg_pack_key;

/* A pack of one cell that adds to one diagonal entry. Its one "point" is the coefficient of a mode. */
enum { DG_RAISED_ENTRY = DG_BOUNDARY_FACES + 1 };

/* The packs of one thread, which write only to its own cells. Zero it to start. */
typedef struct dg_pack_list {
    dg_set keys; /* numbered as the packs' forms */
    DG_LIST(dg_pack) packs;
    dg_arena tangents, streams;
} dg_pack_list;

typedef struct dg_packs {
    const dg_space *space;
    int list_count;
    dg_pack_list *lists;
} dg_packs;

/* Why the assembler's Jacobian cannot be kept so, as in "needs ..."; or NULL if it can. */
const char *dg_packing_obstacle(const dg_assembler *assembler);

/* Replaces the packs, which may be zeroed, by those of the Jacobian at a state. It is collective. */
dg_status dg_pack_tangents(dg_packs *packs, dg_assembler *assembler, double t, const double *u,
                           dg_error *error);
void dg_packs_free(dg_packs *packs);

static inline const dg_pack_key *dg_key_of(const dg_pack_list *list, int form)
{
    return list->keys.members.items[form].key;
}

/* The axis of the cell along which an axis of a face runs; or for the last, dim - 1, the normal one. */
int dg_cell_axis(const dg_placement *placement, int axis);

#endif
