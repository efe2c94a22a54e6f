// The native library's one entry point. NativeCall.java describes its message, and makes each part as
// long as the operation's numbers say, so the code here trusts them.

#include <jni.h>

#include "simd.h"

#include "contingency.c"
#include "functions.c"
#include "prefilter.c"
#include "tile.c"

enum { MAX_PARTS = 15 };
enum operation { CODE_LEVELS, CODE_OFFSET, FIND_HITS, RANK_ROWS, RECHECK_HITS, SCORE_AREA, COUNT_TABLES };

static int run(enum operation operation, void **parts) {
  switch (operation) {
    case CODE_LEVELS: return LEVELS;
    case CODE_OFFSET: return OFFSET;
    case FIND_HITS: return find_hits(parts);
    case RANK_ROWS: return rank_rows(parts);
    case RECHECK_HITS: return recheck_hits(parts);
    case SCORE_AREA: return score_area(parts);
    case COUNT_TABLES: return count_tables(parts);
  }
  return -1;
}

JNIEXPORT jint JNICALL JNI_OnLoad(JavaVM *vm, void *reserved) {
  // The compiler's test also asks whether the operating system saves the registers.
  return SUPPORTED ? JNI_VERSION_1_8 : JNI_ERR;
}

JNIEXPORT jint JNICALL Java_io_icspark_internal_kernel_LoadedLibrary_run(JNIEnv *env, jobject self,
                                                                         jobject buffer) {
  char *message = (*env)->GetDirectBufferAddress(env, buffer);
  const int32_t *header = (const int32_t *)message;
  void *parts[MAX_PARTS];
  for (int part = 0; part < header[1]; part++) parts[part] = message + header[2 + 2 * part];
  return run(header[0], parts);
}
