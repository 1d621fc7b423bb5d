#include "core/kernels/kernels.h"

#include <stdlib.h>
#include <string.h>

#define KERNELS(set, size, ...)                                                                \
    {                                                                                          \
        .name = #set, .lanes = &dg_lane_kernels_##set, .batch = &dg_batch_kernels_##set,       \
        .couplings = &dg_coupling_kernels_##set, .blocks = &dg_block_kernels_##set,            \
        .vectors = &dg_vector_kernels_##set, .double_packs = &dg_double_pack_kernels_##set,    \
        .single_packs = &dg_single_pack_kernels_##set, .spectrum = &dg_spectrum_kernels_##set, \
        .vector_size = size, .compiler_flags = {__VA_ARGS__},                                  \
    }

const dg_kernels *dg_best_kernels(void)
{
    static const dg_kernels baseline = KERNELS(baseline, 2, NULL);
#ifdef __x86_64__
    static const dg_kernels avx2 = KERNELS(avx2, 4, "-mavx2", "-mfma"),
                            avx512 = KERNELS(avx512, 8, "-mavx512f", "-mavx512dq", "-mfma");
    const char *limit = getenv("DGFEM_SIMD");
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        (limit && strcmp(limit, baseline.name) == 0))
        return &baseline;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq") ||
        (limit && strcmp(limit, avx2.name) == 0))
        return &avx2;
    return &avx512;
#else
    return &baseline;
#endif
}
