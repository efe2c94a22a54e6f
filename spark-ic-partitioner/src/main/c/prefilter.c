// Finds the pairs of int8 rows whose bound reaches a threshold. The JVM has no byte dot product.
// Int8Kernel.java describes the layout and the arithmetic.

enum { GROUP = 48, SEGMENT = 16, WIDTH = VECTORS * LANES };
enum { INITIAL, SCALE, WEIGHT, ADDEND, TERMS };  // The words that follow a row's codes.

struct search {
  const int32_t *rows, *columns;
  int32_t *starts;  // Room for the two 16-bit sums with which each row starts each segment.
  int depth, height, column_from, column_to;
  int first_row, first_column;  // The numbers that the caller gives to row 0 and column 0.
  bool minima;
  const int32_t *row_thresholds, *column_thresholds;  // The bits of floats.
};

#define ONES BROADCAST(0x01010101)
#define EACH_SUM UNROLLED for (int i = 0; i < ROWS; i++) UNROLLED for (int v = 0; v < VECTORS; v++)

#ifdef WIDEN
// Adding each segment in 16 bits halves the multiplications. Those sums wrap around, and fit only
// without the part that the columns' offset adds. So each starts at minus that part.
TARGET static void find_starts(const struct search *s) {
  int32_t *start = s->starts;
  for (intptr_t row = 0; row < s->height + ROWS; row++) {
    for (const int32_t *x = s->rows + row * (s->depth + TERMS), *last = x + s->depth; x < last;) {
      halves part = {0};
      for (const int32_t *end = x + SMALLER(SEGMENT, last - x); x < end; x++) {
        part -= (halves)PAIRS((bytes){0} + OFFSET, BROADCAST(*x));
      }
      *start++ = s->minima ? 0 : ((words)part)[0];
    }
  }
}

INLINED void sum_codes(const struct search *s, bool minima, int row, const int32_t *x,
                       const int32_t *y, words sums[ROWS][VECTORS]) {
  const intptr_t stride = s->depth + TERMS, segments = (s->depth + SEGMENT - 1) / SEGMENT;
  EACH_SUM sums[i][v] = BROADCAST(0);
  for (const int32_t *start = s->starts + row * segments, *last = x + s->depth; x < last; start++) {
    halves parts[ROWS][VECTORS];
    EACH_SUM parts[i][v] = (halves)BROADCAST(start[i * segments]);
    for (const int32_t *end = x + SMALLER(SEGMENT, last - x); x < end; x++, y += GROUP) {
      EACH_SUM {
        words a = ((const words *)y)[v], b = BROADCAST(x[i * stride]);
        parts[i][v] += (halves)(minima ? PAIRS(MINIMA(a, b), ONES) : PAIRS(a, b));
      }
    }
    EACH_SUM sums[i][v] += WIDEN(parts[i][v]);
  }
}
#else
static void find_starts(const struct search *s) {}

INLINED void sum_codes(const struct search *s, bool minima, int row, const int32_t *x,
                       const int32_t *y, words sums[ROWS][VECTORS]) {
  const intptr_t stride = s->depth + TERMS;
  EACH_SUM sums[i][v] = BROADCAST(x[i * stride + s->depth + INITIAL]);
  for (const int32_t *end = x + s->depth; x < end; x++, y += GROUP) {
    EACH_SUM {
      words a = ((const words *)y)[v], b = BROADCAST(x[i * stride]);
      sums[i][v] = minima ? (words)UNSIGNED_DOT(sums[i][v], MINIMA(a, b), ONES)
                          : (words)DOT(sums[i][v], a, b);
    }
  }
}
#endif

// The product of the weights is added for a bound from above, and subtracted for one from below.
INLINED void bound_tile(const struct search *s, bool minima, bool above, int row, int column,
                        floats bounds[ROWS][VECTORS]) {
  const intptr_t stride = s->depth + TERMS;
  const int32_t *x = s->rows + row * stride;
  const int32_t *y = s->columns + column / GROUP * GROUP * stride + column % GROUP;
  words sums[ROWS][VECTORS];
  sum_codes(s, minima, row, x, y, sums);
  x += s->depth;
  const floats *y_terms = (const floats *)(y + (intptr_t)s->depth * GROUP);
  EACH_SUM {
    const int32_t *terms = x + i * stride;
    floats product = __builtin_convertvector(sums[i][v], floats) * y_terms[SCALE * GROUP / LANES + v];
    floats rest = FMA(above ? SPREAD(terms[WEIGHT]) : -SPREAD(terms[WEIGHT]),
                      y_terms[WEIGHT * GROUP / LANES + v], y_terms[ADDEND * GROUP / LANES + v]);
    bounds[i][v] = FMA(product, SPREAD(terms[SCALE]), rest) + SPREAD(terms[ADDEND]);
  }
}

// Scores one tile, and appends (row, column, bound) for each hit. Returns the new end of the hits.
INLINED int32_t *tile(const struct search *s, bool minima, int row, int column, int32_t *hits) {
  floats bounds[ROWS][VECTORS];
  bound_tile(s, minima, true, row, column, bounds);
  // As few masks as possible, since each loop over one's bits ends in a mispredicted branch.
  enum { ROWS_PER_MASK = 64 / WIDTH };
  uint64_t reached[ROWS / ROWS_PER_MASK] = {0};
  unsigned masks_with_hits = 0;
  UNROLLED for (int i = 0; i < ROWS; i++) {
    UNROLLED for (int v = 0; v < VECTORS; v++) {
      floats threshold =
          LOWER(SPREAD(s->row_thresholds[row + i]), ((const floats *)(s->column_thresholds + column))[v]);
      uint64_t lanes = REACHES(bounds[i][v], threshold);
      reached[i / ROWS_PER_MASK] |= lanes << (i % ROWS_PER_MASK * WIDTH + v * LANES);
    }
    masks_with_hits |= (unsigned)(reached[i / ROWS_PER_MASK] != 0) << (i / ROWS_PER_MASK);
  }

  for (; masks_with_hits != 0; masks_with_hits &= masks_with_hits - 1) {
    int mask = __builtin_ctz(masks_with_hits);
    for (uint64_t left = reached[mask]; left != 0; left &= left - 1) {
      unsigned at = mask * ROWS_PER_MASK * WIDTH + __builtin_ctzll(left);
      int i = row + at / WIDTH, j = column + at % WIDTH;
      if (i < s->height && j >= s->column_from && j < s->column_to &&
          s->first_row + i < s->first_column + j) {
        *hits++ = s->first_row + i;
        *hits++ = s->first_column + j;
        *(real *)hits++ = ((real *)bounds)[at];
      }
    }
  }
  return hits;
}

// Returns the number of hits.
TARGET static int find_hits(void **parts) {
  const int32_t *n = parts[0];
  const struct search *s = &(struct search){parts[1], parts[2], parts[3], n[0], n[1],     n[2],
                                            n[3],     n[4],     n[5],     n[6], parts[4], parts[5]};
  find_starts(s);
  int32_t *hits = parts[6], *end = hits;
  for (int column = s->column_from / WIDTH * WIDTH; column < s->column_to; column += WIDTH) {
    int rows = SMALLER(s->height, s->first_column + column + WIDTH - s->first_row);
    for (int row = 0; row < rows; row += ROWS) {
      // Two calls, so that each is compiled without the test in its inner loop.
      end = s->minima ? tile(s, true, row, column, end) : tile(s, false, row, column, end);
    }
  }
  return (int)((end - hits) / 3);
}

// For each column, writes a bound from below that so many rows reach. Only the best row of each
// tile is ranked, which loses little, by an insertion that takes no branch.
TARGET static int rank_rows(void **parts) {
  const int32_t *n = parts[0], rank = n[7];
  const struct search *s = &(struct search){parts[1], parts[2], parts[3], n[0], n[1], n[2], n[3]};
  find_starts(s);
  floats *reached = parts[4], *ranked = parts[5];
  const floats none = (floats){0} - INFINITY;
  for (int column = 0; column < s->column_to; column += WIDTH) {
    for (int at = 0; at < rank * VECTORS; at++) ranked[at] = none;
    for (int row = 0; row + ROWS <= s->height; row += ROWS) {
      floats bounds[ROWS][VECTORS], best[VECTORS];
      bound_tile(s, false, false, row, column, bounds);
      // HIGHER passes over a NaN in its first operand.
      EACH_SUM best[v] = HIGHER(bounds[i][v], i == 0 ? none : best[v]);
      for (floats *place = ranked; place < ranked + rank * VECTORS; place += VECTORS) {
        UNROLLED for (int v = 0; v < VECTORS; v++) {
          floats held = place[v];
          place[v] = HIGHER(held, best[v]);
          best[v] = LOWER(held, best[v]);
        }
      }
    }
    for (int v = 0; v < VECTORS; v++) *reached++ = ranked[(rank - 1) * VECTORS + v];
  }
  return 0;
}

// Gives each hit a new bound, and keeps it if that reaches a threshold too. Its column is in the
// layout of rows. Returns the number kept.
TARGET static int recheck_hits(void **parts) {
  static const int32_t lane[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  const int32_t *n = parts[0], *rows = parts[1];
  const intptr_t depth = n[0], last = (depth - 1) / LANES * LANES;
  const words used = *(const words *)lane < BROADCAST((int32_t)(depth - last));
  int32_t *hits = parts[2], *end = hits + 3 * n[1], *kept = hits;
  for (int32_t *hit = hits; hit < end; hit += 3) {
    const int32_t *x = rows + hit[0] * (depth + TERMS), *y = rows + hit[1] * (depth + TERMS);
    words sums = {0};
    UNROLLED for (intptr_t k = 0; k < last; k += LANES) {
      sums = (words)DOT(sums, *(const bytes *)(y + k) + OFFSET, *(const words *)(x + k));
    }
    sums = (words)DOT(sums, *(const bytes *)(y + last) + OFFSET, *(const words *)(x + last) & used);
    int32_t sum = x[depth + INITIAL];
    UNROLLED for (int i = 0; i < LANES; i++) sum += sums[i];
    const real *u = (const real *)(x + depth), *v = (const real *)(y + depth);
    float rest = __builtin_fmaf(u[WEIGHT], v[WEIGHT], v[ADDEND]);
    ((real *)hit)[2] = __builtin_fmaf((float)sum * v[SCALE], u[SCALE], rest) + u[ADDEND];
  }
  // A loop of its own, since a mispredicted branch above would discard the loads of later rows.
  const real *row_thresholds = parts[3], *column_thresholds = parts[4];
  for (const int32_t *hit = hits; hit < end; hit += 3) {
    float bound = ((const real *)hit)[2];
    if (bound >= row_thresholds[hit[0] - n[2]] || bound >= column_thresholds[hit[1] - n[3]]) {
      for (int word = 0; word < 3; word++) *kept++ = hit[word];
    }
  }
  return (int)((kept - hits) / 3);
}
