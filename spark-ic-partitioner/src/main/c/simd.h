// What each instruction set offers. The library is compiled once for each of them.

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define UNROLLED _Pragma("GCC unroll 8")
#define INLINED TARGET static inline __attribute__((always_inline))
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))

// Each instruction set gives a tile of ROWS × VECTORS sums that fits its registers, the range of
// the codes, and a few operations on vectors of LANES words.
#if defined(AVX512_VNNI)
#include <immintrin.h>
#define TARGET __attribute__((target("avx512f,avx512bw,avx512vnni")))
#define SUPPORTED (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vnni"))
enum { LANES = 16, ROWS = 8, VECTORS = 3, LEVELS = 127, OFFSET = 128 };
#define DOT(sum, a, b) _mm512_dpbusd_epi32((__m512i)(sum), (__m512i)(a), (__m512i)(b))
#define MINIMA(a, b) _mm512_min_epu8((__m512i)(a), (__m512i)(b))
#define FMA _mm512_fmadd_ps
#define REACHES(a, b) _mm512_cmp_ps_mask(a, b, _CMP_GE_OQ)
#define LOWER _mm512_min_ps
#define HIGHER _mm512_max_ps
#define LOOK_UP(table, indices) ((bytes)_mm512_shuffle_epi8((__m512i)(table), (__m512i)(indices)))
enum { DOUBLE_VECTORS = 3 };
#define ALL(...) ((doubles)_mm512_set1_pd(__VA_ARGS__))
#define FMA64(...) ((doubles)_mm512_fmadd_pd(__VA_ARGS__))
#define SQRT64(...) ((doubles)_mm512_sqrt_pd(__VA_ARGS__))
#define MIN64(...) ((doubles)_mm512_min_pd(__VA_ARGS__))
#define MAX64(...) ((doubles)_mm512_max_pd(__VA_ARGS__))
#define ANY(mask) (_mm512_test_epi32_mask((__m512i)(mask), (__m512i)(mask)) != 0)

#elif defined(AVX_VNNI) || defined(AVX2)
#include <immintrin.h>
#if defined(AVX_VNNI)
#define TARGET __attribute__((target("avx2,fma,avxvnni")))
#define SUPPORTED (__builtin_cpu_supports("fma") && __builtin_cpu_supports("avxvnni"))
enum { LANES = 8, ROWS = 4, VECTORS = 3, LEVELS = 127, OFFSET = 128 };
#define DOT(sum, a, b) _mm256_dpbusd_avx_epi32((__m256i)(sum), (__m256i)(a), (__m256i)(b))
#else
#define TARGET __attribute__((target("avx2,fma")))
#define SUPPORTED (__builtin_cpu_supports("fma") && __builtin_cpu_supports("avx2"))
// Two products are added in 16 bits, which saturate unless 2 × (LEVELS + OFFSET) × LEVELS fits.
enum { LANES = 8, ROWS = 4, VECTORS = 2, LEVELS = 90, OFFSET = 90 };
#define PAIRS(a, b) _mm256_maddubs_epi16((__m256i)(a), (__m256i)(b))
#define WIDEN(a) ((words)_mm256_madd_epi16((__m256i)(a), _mm256_set1_epi16(1)))
#define DOT(sum, a, b) ((sum) + WIDEN(PAIRS(a, b)))
#endif
#define MINIMA(a, b) _mm256_min_epu8((__m256i)(a), (__m256i)(b))
#define FMA _mm256_fmadd_ps
#define REACHES(a, b) _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GE_OQ))
#define LOWER _mm256_min_ps
#define HIGHER _mm256_max_ps
#define LOOK_UP(table, indices) ((bytes)_mm256_shuffle_epi8((__m256i)(table), (__m256i)(indices)))
enum { DOUBLE_VECTORS = 3 };
#define ALL(...) ((doubles)_mm256_set1_pd(__VA_ARGS__))
#define FMA64(...) ((doubles)_mm256_fmadd_pd(__VA_ARGS__))
#define SQRT64(...) ((doubles)_mm256_sqrt_pd(__VA_ARGS__))
#define MIN64(...) ((doubles)_mm256_min_pd(__VA_ARGS__))
#define MAX64(...) ((doubles)_mm256_max_pd(__VA_ARGS__))
#define ANY(mask) (_mm256_movemask_epi8((__m256i)(mask)) != 0)

#elif defined(ARM_DOT)
#include <arm_neon.h>
#include <sys/auxv.h>
#define TARGET __attribute__((target("arch=armv8.2-a+dotprod")))
#define SUPPORTED (getauxval(AT_HWCAP) & HWCAP_ASIMDDP)
enum { LANES = 4, ROWS = 4, VECTORS = 4, LEVELS = 127, OFFSET = 0 };
#define DOT(sum, a, b) vdotq_s32(sum, (int8x16_t)(a), (int8x16_t)(b))
#define UNSIGNED_DOT(sum, a, b) vdotq_u32((uint32x4_t)(sum), (uint8x16_t)(a), (uint8x16_t)(b))
#define MINIMA(a, b) vminq_u8((uint8x16_t)(a), (uint8x16_t)(b))
#define FMA(a, b, c) vfmaq_f32(c, a, b)
#define REACHES(a, b) vaddvq_u32(vcgeq_f32(a, b) & (uint32x4_t){1, 2, 4, 8})
#define LOWER vminq_f32
#define HIGHER vmaxnmq_f32
#define LOOK_UP(table, indices) ((bytes)vqtbl1q_u8(table, indices))
enum { DOUBLE_VECTORS = 4 };
#define ALL(value) ((doubles)vdupq_n_f64(value))
#define FMA64(a, b, c) ((doubles)vfmaq_f64(c, a, b))
#define SQRT64(...) ((doubles)vsqrtq_f64(__VA_ARGS__))
#define MIN64(...) ((doubles)vminq_f64(__VA_ARGS__))
#define MAX64(...) ((doubles)vmaxq_f64(__VA_ARGS__))
#define ANY(mask) (vmaxvq_u32((uint32x4_t)(mask)) != 0)
#endif

// On x86, the first operand of a dot product is always unsigned.
#ifndef UNSIGNED_DOT
#define UNSIGNED_DOT DOT
#endif

// Java aligns its arrays to no more than a word.
typedef float real __attribute__((may_alias));
typedef uint8_t bytes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef uint16_t halves __attribute__((vector_size(4 * LANES)));
typedef int32_t words __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef float floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
enum { DOUBLE_LANES = LANES / 2 };
typedef double real64 __attribute__((may_alias));
typedef double doubles __attribute__((vector_size(4 * LANES), aligned(8), may_alias));
typedef int64_t longs __attribute__((vector_size(4 * LANES)));
typedef uint64_t bits __attribute__((vector_size(4 * LANES)));
#define BROADCAST(word) ((words){0} + (word))
#define SPREAD(word) ((floats)BROADCAST(word))
