#include "core/kernels/kernels.h"

#include <stdlib.h>
#include <string.h>

#define KERNELS(set)                                                                    \
    {                                                                                   \
#set, &dg_lane_kernels_##set, &dg_batch_kernels_##set, &dg_block_kernels_##set, \
            &dg_vector_kernels_##set                                                    \
    }

const dg_kernels *dg_best_kernels(void)
{
    static const dg_kernels baseline = KERNELS(baseline);
#ifdef __x86_64__
    static const dg_kernels avx2 = KERNELS(avx2), avx512 = KERNELS(avx512);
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
