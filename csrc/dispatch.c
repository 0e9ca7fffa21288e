/* Compiled with no instruction-set flags: this file runs before anything is known. */
#include "wearout_simd.h"

#ifdef WO_X86
extern const wo_passes wo_passes_baseline, wo_passes_avx2, wo_passes_avx512;

const wo_passes *wo_supported(int index)
{
    /* The builtin also checks that the operating system saves the wide registers. */
    __builtin_cpu_init();
    int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    int avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
                 __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
                 __builtin_cpu_supports("avx512vl");
    if (index == 0) return &wo_passes_baseline;
    if (index == 1 && avx2) return &wo_passes_avx2;
    if (index == 2 && avx512) return &wo_passes_avx512;
    return NULL;
}
#else
extern const wo_passes wo_passes_neon;

const wo_passes *wo_supported(int index) { return index == 0 ? &wo_passes_neon : NULL; }
#endif
