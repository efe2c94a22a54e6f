// Runs the native library without a JVM, so that tests can use sanitizers and an emulator.
//
// It writes one word, or exits with status 2 if the CPU is unfit. Then it answers each message on
// standard input, given as its header and its parts without padding, with the result and the parts.

#include "../../main/c/library.c"

#include <stdio.h>
#include <stdlib.h>

int main(void) {
  if (!SUPPORTED) return 2;
  int32_t result = 0, header[2 + 2 * MAX_PARTS];
  fwrite(&result, sizeof result, 1, stdout);
  while (fflush(stdout) == 0 && fread(header, sizeof header, 1, stdin) == 1) {
    void *parts[MAX_PARTS];
    for (int part = 0; part < header[1]; part++) {
      // No more than the length, so that the sanitizer sees any access past the end.
      size_t length = (size_t)header[3 + 2 * part];
      parts[part] = malloc(length);
      if (fread(parts[part], 1, length, stdin) != length) return 1;
    }
    result = run(header[0], parts);
    fwrite(&result, sizeof result, 1, stdout);
    for (int part = 0; part < header[1]; part++) {
      fwrite(parts[part], 1, (size_t)header[3 + 2 * part], stdout);
      free(parts[part]);
    }
  }
}
