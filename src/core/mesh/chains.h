/* Puts the faces of a plane mesh's boundary in order along it. */
#ifndef DG_CORE_MESH_CHAINS_H
#define DG_CORE_MESH_CHAINS_H

#include "core/memory.h"

/* A face, from its start to its end, with the mesh on its left. */
typedef struct dg_stretch {
    double ends[2][2], normals[2][2];
    int number; /* the caller's */
    int chain;  /* is set by dg_order_stretches */
} dg_stretch;

/* Sorts them so that each follows the one at whose end it starts. Open chains come before closed ones, and
 * otherwise that with the least start, by x and then y. A closed one starts at its least corner. The result
 * does not depend on the order given. */
void dg_order_stretches(int count, dg_stretch *stretches, dg_error *error);

#endif
