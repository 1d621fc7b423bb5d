/* Packs in double precision, for the products of a Krylov method. */
#include "core/kernels/simd.h"

typedef double real;
#define LANES VECTOR
#define REALS doubles

#include "core/kernels/pack_product.h"

const dg_pack_kernels FOR_THIS_SET(dg_double_pack_kernels) = {.multiply = multiply};
