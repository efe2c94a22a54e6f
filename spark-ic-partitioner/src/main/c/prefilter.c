// Finds the pairs of int8 rows whose bound reaches a bar. The JVM has no byte dot product.
//
// This file is compiled into one library for each instruction set, and a library refuses to load
// on a CPU that lacks its set. Int8Kernel.java describes the layout and the arithmetic, and
// NativeKernel.java checks every length before a call.

#include <jni.h>
#include <stdbool.h>
#include <stdint.h>

#define UNROLLED _Pragma("GCC unroll 8")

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
#define DOT(sum, a, b) ((sum) + (words)_mm256_madd_epi16(PAIRS(a, b), _mm256_set1_epi16(1)))
#endif
#define MINIMA(a, b) _mm256_min_epu8((__m256i)(a), (__m256i)(b))
#define FMA _mm256_fmadd_ps
#define REACHES(a, b) _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GE_OQ))
#define LOWER _mm256_min_ps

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
#endif

// On x86, the first operand of a dot product is always unsigned.
#ifndef UNSIGNED_DOT
#define UNSIGNED_DOT DOT
#endif

// Java aligns its arrays to no more than a word.
typedef int32_t words __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef float floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
#define BROADCAST(word) ((words){0} + (word))
#define SPREAD(word) ((floats)BROADCAST(word))

enum { GROUP = 48, WIDTH = VECTORS * LANES };
enum { INITIAL, SCALE, WEIGHT, ADDEND, TERMS };  // The words that follow a row's codes.

struct search {
  const int32_t *rows, *columns;
  const int32_t *row_bars, *column_bars;  // The bits of floats.
  int depth, row_from, row_to, column_from, column_to;
  bool above_diagonal, minima;
};

// Scores one tile, and appends (row, column, bound) for each hit. Returns the new end of the hits.
TARGET static inline __attribute__((always_inline)) int32_t *tile(
    const struct search *s, bool minima, int row, int column, int32_t *hits) {
  const intptr_t stride = s->depth + TERMS;
  const int32_t *x = s->rows + row * stride;
  const int32_t *y = s->columns + column / GROUP * GROUP * stride + column % GROUP;
  words sums[ROWS][VECTORS];
  UNROLLED for (int i = 0; i < ROWS; i++) {
    UNROLLED for (int v = 0; v < VECTORS; v++) {
      sums[i][v] = BROADCAST(x[i * stride + s->depth + INITIAL]);
    }
  }
  for (const int32_t *end = x + s->depth; x < end; x++, y += GROUP) {
    UNROLLED for (int i = 0; i < ROWS; i++) {
      UNROLLED for (int v = 0; v < VECTORS; v++) {
        words a = ((const words *)y)[v], b = BROADCAST(x[i * stride]);
        sums[i][v] = minima ? (words)UNSIGNED_DOT(sums[i][v], MINIMA(a, b), BROADCAST(0x01010101))
                            : (words)DOT(sums[i][v], a, b);
      }
    }
  }

  floats bounds[ROWS][VECTORS];
  uint64_t reached[ROWS];
  unsigned rows_with_hits = 0;
  UNROLLED for (int i = 0; i < ROWS; i++) {
    const int32_t *terms = x + i * stride;
    reached[i] = 0;
    UNROLLED for (int v = 0; v < VECTORS; v++) {
      floats product =
          __builtin_convertvector(sums[i][v], floats) * ((const floats *)(y + SCALE * GROUP))[v];
      floats rest = FMA(SPREAD(terms[WEIGHT]), ((const floats *)(y + WEIGHT * GROUP))[v],
                        ((const floats *)(y + ADDEND * GROUP))[v]);
      bounds[i][v] = FMA(product, SPREAD(terms[SCALE]), rest) + SPREAD(terms[ADDEND]);
      floats bar = LOWER(SPREAD(s->row_bars[row + i]), ((const floats *)(s->column_bars + column))[v]);
      reached[i] |= (uint64_t)REACHES(bounds[i][v], bar) << (v * LANES);
    }
    rows_with_hits |= (unsigned)(reached[i] != 0) << i;
  }

  for (; rows_with_hits != 0; rows_with_hits &= rows_with_hits - 1) {
    int i = __builtin_ctz(rows_with_hits);
    for (uint64_t bits = reached[i]; bits != 0; bits &= bits - 1) {
      int j = __builtin_ctzll(bits);
      if (row + i < s->row_to && column + j >= s->column_from && column + j < s->column_to &&
          (!s->above_diagonal || row + i < column + j)) {
        *hits++ = row + i;
        *hits++ = column + j;
        *hits++ = ((words)bounds[i][j / LANES])[j % LANES];
      }
    }
  }
  return hits;
}

// Returns the number of hits.
TARGET static int find_hits(const struct search *s, int32_t *hits) {
  int32_t *end = hits;
  for (int column = s->column_from / WIDTH * WIDTH; column < s->column_to; column += WIDTH) {
    int row_to = s->above_diagonal && column + WIDTH < s->row_to ? column + WIDTH : s->row_to;
    for (int row = s->row_from; row < row_to; row += ROWS) {
      // Two calls, so that each is compiled without the test in its inner loop.
      end = s->minima ? tile(s, true, row, column, end) : tile(s, false, row, column, end);
    }
  }
  return (int)((end - hits) / 3);
}

#define NATIVE(type, name, ...) \
  JNIEXPORT type JNICALL Java_io_icspark_internal_kernel_NativeKernel_##name(__VA_ARGS__)

JNIEXPORT jint JNICALL JNI_OnLoad(JavaVM *vm, void *reserved) {
  // The compiler's test also asks whether the operating system saves the registers.
  return SUPPORTED ? JNI_VERSION_1_8 : JNI_ERR;
}

NATIVE(jint, levels, JNIEnv *env, jobject self) { return LEVELS; }

NATIVE(jint, offset, JNIEnv *env, jobject self) { return OFFSET; }

// Holds off the garbage collector while it runs, so the caller keeps the area small.
NATIVE(jint, findHits, JNIEnv *env, jclass type, jintArray rows, jintArray columns,
       jfloatArray row_bars, jfloatArray column_bars, jintArray hits, jint depth, jint row_from,
       jint row_to, jint column_from, jint column_to, jboolean above_diagonal, jboolean minima) {
  enum { ARRAYS = 5 };
  jarray arrays[ARRAYS] = {rows, columns, row_bars, column_bars, hits};
  int32_t *data[ARRAYS];
  int held = 0, count = 0;
  while (held < ARRAYS && (data[held] = (*env)->GetPrimitiveArrayCritical(env, arrays[held], NULL))) {
    held++;
  }
  if (held == ARRAYS) {  // If not, the JVM throws OutOfMemoryError on return.
    struct search s = {data[0], data[1], data[2], data[3], depth, row_from, row_to, column_from,
                       column_to, above_diagonal, minima};
    count = find_hits(&s, data[4]);
  }
  while (held-- > 0) {
    int mode = held == ARRAYS - 1 ? 0 : JNI_ABORT;
    (*env)->ReleasePrimitiveArrayCritical(env, arrays[held], data[held], mode);
  }
  return count;
}
