// Finds the pairs of int8 rows whose bound reaches a threshold. The JVM has no byte dot product.
// Int8Kernel.java describes the layout and the arithmetic.

enum { GROUP = 48, WIDTH = VECTORS * LANES };
enum { INITIAL, SCALE, WEIGHT, ADDEND, TERMS };  // The words that follow a row's codes.

struct search {
  const int32_t *rows, *columns;
  const int32_t *row_bars, *column_bars;  // The bits of floats.
  int depth, height, column_from, column_to;
  int lead;  // A pair counts only if its row plus this is below its column.
  bool minima;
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
      if (row + i < s->height && column + j >= s->column_from && column + j < s->column_to &&
          row + i + s->lead < column + j) {
        *hits++ = row + i;
        *hits++ = column + j;
        *hits++ = ((words)bounds[i][j / LANES])[j % LANES];
      }
    }
  }
  return hits;
}

// Returns the number of hits.
TARGET static int find_hits(void **parts) {
  const int32_t *n = parts[0];
  const struct search *s = &(struct search){parts[1], parts[2], parts[3], parts[4], n[0], n[1],
                                            n[2],     n[3],     n[4],     n[5]};
  int32_t *hits = parts[5], *end = hits;
  for (int column = s->column_from / WIDTH * WIDTH; column < s->column_to; column += WIDTH) {
    for (int row = 0; row < s->height && row + s->lead < column + WIDTH; row += ROWS) {
      // Two calls, so that each is compiled without the test in its inner loop.
      end = s->minima ? tile(s, true, row, column, end) : tile(s, false, row, column, end);
    }
  }
  return (int)((end - hits) / 3);
}
