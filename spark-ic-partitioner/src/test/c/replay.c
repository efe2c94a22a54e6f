// Runs prefilter.c without a JVM, so that Int8KernelTest can use sanitizers and an emulator.
//
// It writes LEVELS and OFFSET, or exits with status 2 if the CPU is unfit. Then it answers each case
// on standard input with the hits. Everything is little-endian words, and arrays follow their length.

#include "../../main/c/prefilter.c"

#include <stdio.h>
#include <stdlib.h>

// Allocates no more than the length, so that the sanitizer sees any access past the end.
static int32_t *read_array(void) {
  int32_t length;
  if (fread(&length, 4, 1, stdin) != 1) exit(0);
  int32_t *array = malloc(4 * (size_t)length);
  if (fread(array, 4, (size_t)length, stdin) != (size_t)length) exit(1);
  return array;
}

static void write_array(const int32_t *array, int32_t length) {
  fwrite(&length, 4, 1, stdout);
  fwrite(array, 4, (size_t)length, stdout);
  fflush(stdout);
}

int main(void) {
  if (!SUPPORTED) return 2;
  write_array((int32_t[]){LEVELS, OFFSET}, 2);
  for (;;) {
    int32_t *in[5];
    for (int i = 0; i < 5; i++) in[i] = read_array();
    const int32_t *n = in[4];
    struct search s = {in[0], in[1], in[2], in[3], n[0], n[1], n[2], n[3], n[4], n[5], n[6]};
    int32_t *hits = malloc(12 * (size_t)(s.row_to - s.row_from) * (size_t)(s.column_to - s.column_from));
    write_array(hits, 3 * find_hits(&s, hits));
    free(hits);
    for (int i = 0; i < 5; i++) free(in[i]);
  }
}
