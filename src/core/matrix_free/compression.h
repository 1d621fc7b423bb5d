/* Of the tangents at a point few differ: most are zero, and symmetry or conservation makes others multiples
 * of each other. Compression finds that out from the numbers, for any equation. */
#ifndef DG_CORE_MATRIX_FREE_COMPRESSION_H
#define DG_CORE_MATRIX_FREE_COMPRESSION_H

#include "core/matrix_free/packing.h"

/* A pack that is being filled. */
typedef struct dg_draft_pack {
    dg_pack pack;     /* without tangents and streams */
    int size;         /* the parts of all components on all sides */
    double **entries; /* [size][size], each [points][DG_PACK_WIDTH]; NULL for zero */
} dg_draft_pack;

/* Adds the pack to the list, and leaves the draft empty and its entries zero. `scratch` is reset. */
void dg_compress(dg_draft_pack *draft, dg_pack_list *list, dg_arena *scratch, dg_error *error);

/* For each member, the mean over the points of a tangent or of its magnitude. */
void dg_tangent_means(const dg_pack *pack, const dg_tangent *tangent, bool of_magnitude,
                      double means[DG_PACK_WIDTH]);

#endif
