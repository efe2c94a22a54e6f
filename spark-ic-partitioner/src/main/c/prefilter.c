// Finds the pairs of int8 rows whose bound reaches a threshold. The JVM has no byte dot product.
// Int8Kernel.java describes the layout and the arithmetic.

enum { GROUP = 48, WIDTH = VECTORS * LANES };
enum { INITIAL, SCALE, WEIGHT, ADDEND, TERMS };  // The words that follow a row's codes.

struct search {
  const int32_t *rows, *columns;
  const int32_t *row_thresholds, *column_thresholds;  // The bits of floats.
  int depth, height, column_from, column_to;
  int lead;  // A pair counts only if its row plus this is below its column.
  bool minima;
};

// Scores one tile, and appends (row, column, bound) for each hit. Returns the new end of the hits.
INLINED int32_t *tile(const struct search *s, bool minima, int row, int column, int32_t *hits) {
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
      floats threshold =
          LOWER(SPREAD(s->row_thresholds[row + i]), ((const floats *)(s->column_thresholds + column))[v]);
      reached[i] |= (uint64_t)REACHES(bounds[i][v], threshold) << (v * LANES);
    }
    rows_with_hits |= (unsigned)(reached[i] != 0) << i;
  }

  for (; rows_with_hits != 0; rows_with_hits &= rows_with_hits - 1) {
    int i = __builtin_ctz(rows_with_hits);
    for (uint64_t left = reached[i]; left != 0; left &= left - 1) {
      int j = __builtin_ctzll(left);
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

// Writes the bound of each (row, row, bound), where both rows are in the layout of rows.
TARGET static int bound_pairs(void **parts) {
  static const int32_t lane[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  const int32_t *n = parts[0], *rows = parts[1];
  const intptr_t depth = n[0], last = (depth - 1) / LANES * LANES;
  const words used = *(const words *)lane < BROADCAST((int32_t)(depth - last));
  for (int32_t *pair = parts[2], *end = pair + 3 * n[1]; pair < end; pair += 3) {
    const int32_t *x = rows + pair[0] * (depth + TERMS), *y = rows + pair[1] * (depth + TERMS);
    words sums = {0};
    UNROLLED for (intptr_t k = 0; k < last; k += LANES) {
      sums = (words)DOT(sums, *(const bytes *)(y + k) + OFFSET, *(const words *)(x + k));
    }
    sums = (words)DOT(sums, *(const bytes *)(y + last) + OFFSET, *(const words *)(x + last) & used);
    int32_t sum = x[depth + INITIAL];
    UNROLLED for (int i = 0; i < LANES; i++) sum += sums[i];
    const real *u = (const real *)(x + depth), *v = (const real *)(y + depth);
    float rest = __builtin_fmaf(u[WEIGHT], v[WEIGHT], v[ADDEND]);
    ((real *)pair)[2] = __builtin_fmaf((float)sum * v[SCALE], u[SCALE], rest) + u[ADDEND];
  }
  return 0;
}
