// Scores an area of pairs in float64, and reduces the scores while they are in the nearest cache.
// ScoreTile.java describes the message, and TileFormula.java the arithmetic.

// A tile is ROWS × SPAN sums in registers. A band is BAND × SPAN scores, which go through each step
// together.
enum { SPAN = DOUBLE_VECTORS * DOUBLE_LANES, BAND = 48, BAND_VECTORS = BAND * DOUBLE_VECTORS };
enum terms { PRODUCTS, SQUARES, ABSOLUTES, LARGEST, UNEQUAL, RATIO, POWERS, FUSED, ABSOLUTE_SUMS };
enum finish { LINEAR, COSINE, JACCARD, POLYNOMIAL, ROOT, EXPONENTIAL, MATERN, ARC };
enum reduction { STORE, MULTIPLY, SOFTMAX, SUMMARISE };

struct shape {
  int32_t length, height, width, lead, terms, finish, reduction, vectors, mirrored;
};

struct formula {
  double scale, shift, power, tolerance, most_squares, diagonal, softmax_scale;
};

#define EACH_OF_TILE \
  UNROLLED for (int i = 0; i < ROWS; i++) UNROLLED for (int v = 0; v < DOUBLE_VECTORS; v++)
#define VECTOR(address, v) (((doubles *)(address))[v])

// Groups of SPAN rows, with value k of row i at k × SPAN + i. The sum of the squares follows as one
// more dimension, and then the inverse norm for a cosine, or else the row's part of the least sum
// that the fused route may give.
TARGET static void pack(const struct shape *n, const struct formula *f, const double *rows,
                        int count, double *group) {
  const intptr_t length = n->length;
  for (int first = 0; first < count; first += SPAN, group += SPAN * (length + 2)) {
    for (int i = 0; i < SPAN; i += 4) {
      const double *row[4];
      for (int r = 0; r < 4; r++) row[r] = rows + SMALLER(first + i + r, count - 1) * length;
      for (intptr_t k = 0; k < length; k++) {
        UNROLLED for (int r = 0; r < 4; r++) group[k * SPAN + i + r] = row[r][k];
      }
    }
    doubles squares[DOUBLE_VECTORS] = {0};
    for (const double *at = group; at < group + length * SPAN; at += SPAN) {
      UNROLLED for (int v = 0; v < DOUBLE_VECTORS; v++) {
        squares[v] = FMA64(VECTOR(at, v), VECTOR(at, v), squares[v]);
      }
    }
    for (int v = 0; v < DOUBLE_VECTORS; v++) {
      doubles least = choose(squares[v] > f->most_squares, ALL(INFINITY), squares[v] * f->tolerance);
      VECTOR(group + length * SPAN, v) = squares[v];
      if (n->finish == COSINE) least = 1 / SQRT64(squares[v]);
      VECTOR(group + (length + 1) * SPAN, v) = least;
    }
  }
}

// Adds terms to a tile. Value k of row i is at x[i × x_row + k × x_step].
INLINED void add_terms(enum terms terms, doubles sums[ROWS][DOUBLE_VECTORS], const double *x,
                       intptr_t x_row, intptr_t x_step, const double *y, intptr_t y_step,
                       intptr_t depth) {
  for (intptr_t k = 0; k < depth; k++, x += x_step, y += y_step) {
    EACH_OF_TILE {
      doubles a = ALL(x[i * x_row]), b = VECTOR(y, v), *sum = &sums[i][v];
      switch (terms) {
        case FUSED: *sum = FMA64(a, b, *sum); break;
        case PRODUCTS: *sum += a * b; break;
        case SQUARES: *sum += (a - b) * (a - b); break;
        case LARGEST: *sum = MAX64(*sum, absolute(a - b)); break;
        case UNEQUAL: *sum += (doubles)((longs)ALL(1) & (a != b)); break;
        case ABSOLUTE_SUMS: *sum += absolute(a + b); break;
        default: *sum += absolute(a - b);
      }
    }
  }
}

INLINED void sum_tile(enum terms terms, const double *x, const double *y, intptr_t length,
                      doubles *out) {
  doubles sums[ROWS][DOUBLE_VECTORS];
  EACH_OF_TILE sums[i][v] = ALL(0);
  add_terms(terms, sums, x, 1, SPAN, y, SPAN, length);
  EACH_OF_TILE out[i * DOUBLE_VECTORS + v] = sums[i][v];
}

// A tile's sums by the reference's own operations, except for powers.
TARGET static void sum_directly(const struct shape *n, const struct formula *f, const double *x,
                                const double *y, doubles *out) {
  doubles divisors[ROWS * DOUBLE_VECTORS];
  switch (n->terms) {
    case PRODUCTS: sum_tile(PRODUCTS, x, y, n->length, out); break;
    case SQUARES: sum_tile(SQUARES, x, y, n->length, out); break;
    case UNEQUAL: sum_tile(UNEQUAL, x, y, n->length, out); break;
    case ABSOLUTES:
    case RATIO: sum_tile(ABSOLUTES, x, y, n->length, out); break;
    default: sum_tile(LARGEST, x, y, n->length, out);
  }
  if (n->terms == RATIO) {
    sum_tile(ABSOLUTE_SUMS, x, y, n->length, divisors);
    for (int at = 0; at < ROWS * DOUBLE_VECTORS; at++) out[at] /= divisors[at];
  }
  // Relative to the largest difference, no power overflows, and none that matters underflows.
  for (int at = 0; n->terms == POWERS && at < ROWS * DOUBLE_VECTORS; at++) {
    doubles sum = ALL(0), unit = 1 / choose(out[at] > 0, out[at], ALL(1));
    for (intptr_t k = 0; k < n->length; k++) {
      doubles difference = x[k * SPAN + at / DOUBLE_VECTORS] - VECTOR(y + k * SPAN, at % DOUBLE_VECTORS);
      sum += to_the_power(absolute(difference) * unit, f->power);
    }
    out[at] *= to_the_power(sum, 1 / f->power);
  }
}

// Where a fused sum has cancelled. That depends on the pair alone, so a matrix stays symmetric.
INLINED longs cancelled(const struct formula *f, bool distance, doubles sum, doubles least) {
  return (distance ? sum : absolute(sum + f->shift / f->scale)) < least;
}

INLINED void sum_fused(const struct shape *n, const struct formula *f, bool distance,
                       const double *x, const double *y, doubles *out) {
  const double *x_terms = x + (intptr_t)n->length * SPAN, *y_terms = y + (intptr_t)n->length * SPAN;
  doubles sums[ROWS][DOUBLE_VECTORS];
  EACH_OF_TILE sums[i][v] = ALL(0);
  add_terms(FUSED, sums, x, 1, SPAN, y, SPAN, n->length);
  longs any = {0};
  EACH_OF_TILE {
    doubles sum = distance ? FMA64(sums[i][v], ALL(-2), x_terms[i] + VECTOR(y_terms, v)) : sums[i][v];
    any |= cancelled(f, distance, sum, x_terms[SPAN + i] + VECTOR(y_terms + SPAN, v));
    out[i * DOUBLE_VECTORS + v] = sum;
  }
  if (f->tolerance > 0 && ANY(any)) {
    doubles direct[ROWS * DOUBLE_VECTORS];
    sum_directly(n, f, x, y, direct);
    for (int at = 0; at < ROWS * DOUBLE_VECTORS; at++) {
      doubles least = x_terms[SPAN + at / DOUBLE_VECTORS] + VECTOR(y_terms + SPAN, at % DOUBLE_VECTORS);
      out[at] = choose(cancelled(f, distance, out[at], least), direct[at], out[at]);
    }
  }
}

// The scores of a band's first rows with one group of columns.
TARGET static void score_band(const struct shape *n, const struct formula *given,
                              const double *rows, int height, const double *y, doubles *scores) {
  const struct formula formula = *given, *f = &formula;  // No store can change a copy.
  const intptr_t length = n->length;
  for (int row = 0; row < height; row += ROWS) {
    const double *x = rows + row / SPAN * SPAN * (length + 2) + row % SPAN;
    doubles *out = scores + row * DOUBLE_VECTORS;
    if (f->tolerance == INFINITY) {
      sum_directly(n, f, x, y, out);
    } else if (n->terms == SQUARES) {
      sum_fused(n, f, true, x, y, out);
    } else {
      sum_fused(n, f, false, x, y, out);
    }
    const double *u = x + length * SPAN, *w = y + length * SPAN;
    if (n->finish == COSINE) {
      EACH_OF_TILE {
        doubles cosine = out[i * DOUBLE_VECTORS + v] * (u[SPAN + i] * VECTOR(w + SPAN, v));
        // So that a row has exactly one with itself.
        doubles one = (doubles)((longs)ALL(1) | ((longs)cosine & INT64_MIN));
        out[i * DOUBLE_VECTORS + v] = choose(absolute(cosine) > 1 - 0x1p-50, one, cosine);
      }
    } else if (n->finish == JACCARD) {
      EACH_OF_TILE out[i * DOUBLE_VECTORS + v] /= u[i] + VECTOR(w, v) - out[i * DOUBLE_VECTORS + v];
    }
  }
#define EACH_SCORE for (doubles *s = scores; s < scores + height * DOUBLE_VECTORS; s++)
  switch (n->finish) {
    case LINEAR: if (f->scale != 1) EACH_SCORE *s *= f->scale; break;
    case POLYNOMIAL: EACH_SCORE *s = whole_power(*s * f->scale + f->shift, (int)f->power); break;
    case COSINE: if (f->scale != 1) EACH_SCORE *s = *s * f->scale + f->shift; break;
    case ROOT: EACH_SCORE *s = SQRT64(*s); break;
    case EXPONENTIAL: exp2_all(scores, height * DOUBLE_VECTORS, -f->scale * M_LOG2E); break;
    case MATERN:
      EACH_SCORE {
        doubles t = MIN64(SQRT64(*s) * f->scale, ALL(1000));
        *s = FMA64(FMA64(t, ALL(f->power), ALL(f->shift)), t, ALL(1)) * exp2_of(t * -M_LOG2E);
      }
      break;
    case ARC: EACH_SCORE *s = f->scale * arcsine(MIN64(SQRT64(*s) / 2, ALL(1))); break;
  }
}

// Replaces scores by their exponentials. Returns whether any is near the ends of the range.
TARGET static bool exponentiate(double scale, doubles *scores, int height) {
  longs unusual = {0};
  EACH_SCORE unusual |= ~(absolute(*s * scale) < 500);
  if (!ANY(unusual)) {
    exp2_all(scores, height * DOUBLE_VECTORS, scale * M_LOG2E);
    return false;
  }
  unusual = (longs){0};
  EACH_SCORE {
    doubles t = *s * (scale * M_LOG2E);
    unusual |= (*s == *s) & ~(absolute(t) < 720);
    *s = choose(t < 1000, exp2_of(t), t * INFINITY);  // NaN stays.
  }
  return ANY(unusual);
}

// Makes the scores undefined that are past the area's edges, or below its diagonal.
static void trim(const struct shape *n, const struct formula *f, int row, int column, real64 *scores) {
  for (int i = 0; i < BAND; i++) {
    for (int j = 0; j < SPAN; j++) {
      int above = column + j - (row + i + n->lead);
      if (row + i >= n->height || column + j >= n->width || above < 0) {
        scores[i * SPAN + j] = NAN;
      } else if (above == 0) {
        scores[i * SPAN + j] *= f->diagonal;
      }
    }
  }
}

// For each vector, adds to SPAN sums the products of its weights with so many rows of scores.
TARGET static void add_products(int vectors, const double *weights, intptr_t weight_stride,
                                const double *scores, intptr_t score_stride, int depth,
                                double *totals, intptr_t stride) {
  for (int first = 0; first < vectors; first += ROWS) {
    doubles sums[ROWS][DOUBLE_VECTORS];
    EACH_OF_TILE sums[i][v] = VECTOR(totals + (first + i) * stride, v);
    add_terms(FUSED, sums, weights + first * weight_stride, weight_stride, 1, scores, score_stride, depth);
    EACH_OF_TILE VECTOR(totals + (first + i) * stride, v) = sums[i][v];
  }
}

// One side's weights and results, by vector and then by row.
struct side {
  const double *weights;
  double *totals;
  intptr_t stride;
};

// Adds to the columns' totals, and to those of each row in each lane.
TARGET static void multiply_by_one(const doubles *scores, const struct side *rows, int row,
                                   const struct side *columns, int column, doubles *lanes) {
  doubles weights[DOUBLE_VECTORS], totals[2][DOUBLE_VECTORS] = {0};
  UNROLLED for (int v = 0; v < DOUBLE_VECTORS; v++) weights[v] = VECTOR(columns->weights + column, v);
  const double *row_weights = rows->weights + row;
  for (int i = 0; i < BAND; i += 2) {
    UNROLLED for (int r = 0; r < 2; r++) {
      doubles sum = lanes[i + r], weight = ALL(row_weights[i + r]);
      UNROLLED for (int v = 0; v < DOUBLE_VECTORS; v++) {
        doubles score = scores[(i + r) * DOUBLE_VECTORS + v];
        sum = FMA64(score, weights[v], sum);
        totals[r][v] = FMA64(score, weight, totals[r][v]);
      }
      lanes[i + r] = sum;
    }
  }
  UNROLLED for (int v = 0; v < DOUBLE_VECTORS; v++) {
    VECTOR(columns->totals + column, v) += totals[0][v] + totals[1][v];
  }
}

// Adds scores to a count, a sum, a least and a greatest, which are so many values apart.
INLINED void summarise(doubles scores, double *summary, intptr_t stride) {
  longs defined = scores == scores;
  VECTOR(summary, 0) += (doubles)((longs)ALL(1) & defined);
  VECTOR(summary + stride, 0) += (doubles)((longs)scores & defined);
  doubles *least = &VECTOR(summary + 2 * stride, 0), *most = &VECTOR(summary + 3 * stride, 0);
  *least = choose(scores < *least, scores, *least);
  *most = choose(scores > *most, scores, *most);
}

// Returns 1 if a softmax has met an exponential near the ends of the range.
TARGET static int score_area(void **parts) {
  enum { GATHERED = 2 * BAND };  // Columns whose scores are transposed before the rows take them.
  const struct shape *n = parts[0];
  const struct formula *f = parts[1];
  double *packed_rows = parts[4], *packed_columns = parts[5];
  const struct side rows = {parts[6], parts[8], (n->height + BAND - 1) / BAND * BAND};
  const struct side columns = {parts[7], parts[9], (n->width + BAND - 1) / BAND * BAND};
  pack(n, f, parts[2], n->height, packed_rows);
  pack(n, f, parts[3], n->width, packed_columns);
  const bool has_undefined = n->finish == COSINE || n->finish == JACCARD || n->terms == RATIO;
  const bool by_lanes = n->reduction != SUMMARISE && n->vectors == 1;
  bool unusual = false;
  for (int row = 0; row < n->height; row += BAND) {
    const int height = SMALLER(BAND, (n->height - row + ROWS - 1) / ROWS * ROWS);
    doubles scores[BAND_VECTORS] __attribute__((aligned(64))), lanes[BAND] = {0};
    double transposed[GATHERED * BAND] __attribute__((aligned(64)));
    int gathered = 0;
    for (int column = row + n->lead < 0 ? 0 : (row + n->lead) / SPAN * SPAN; column < n->width;
         column += SPAN) {
      score_band(n, f, packed_rows + (intptr_t)row * (n->length + 2), height,
                 packed_columns + (intptr_t)column * (n->length + 2), scores);
      if (n->reduction == STORE) {
        for (int i = 0; i < height; i++) {
          UNROLLED for (int v = 0; v < DOUBLE_VECTORS; v++) {
            VECTOR(rows.totals + (row + i) * columns.stride + column, v) = scores[i * DOUBLE_VECTORS + v];
          }
        }
        continue;
      }
      if (n->reduction == SOFTMAX) unusual |= exponentiate(f->softmax_scale, scores, height);
      bool at_edge = row + BAND > n->height || column + SPAN > n->width || column < row + BAND + n->lead;
      if (at_edge) trim(n, f, row, column, (real64 *)scores);
      if (n->reduction != SUMMARISE && (at_edge || has_undefined)) {
        for (doubles *s = scores; s < scores + BAND_VECTORS; s++) *s = (doubles)((longs)*s & (*s == *s));
      }
      if (by_lanes) {
        multiply_by_one(scores, &rows, row, &columns, column, lanes);
        continue;
      }
      for (int j = 0; j < SPAN; j++) {
        UNROLLED for (int i = 0; i < BAND; i++) {
          transposed[(gathered + j) * BAND + i] = ((real64 *)scores)[i * SPAN + j];
        }
      }
      if (n->reduction == SUMMARISE) {
        for (int at = 0; at < BAND_VECTORS; at++) {
          summarise(scores[at], columns.totals + column + at * DOUBLE_LANES % SPAN, columns.stride);
          summarise(VECTOR(transposed, at), rows.totals + row + at * DOUBLE_LANES % BAND, rows.stride);
        }
        continue;
      }
      if (n->mirrored) {
        add_products(n->vectors, rows.weights + row, rows.stride, (double *)scores, SPAN, BAND,
                     columns.totals + column, columns.stride);
      }
      gathered += SPAN;
      if (gathered == GATHERED || column + SPAN >= n->width) {
        for (int i = 0; i < BAND; i += SPAN) {
          add_products(n->vectors, columns.weights + column + SPAN - gathered, columns.stride,
                       transposed + i, BAND, gathered, rows.totals + row + i, rows.stride);
        }
        gathered = 0;
      }
    }
    for (int i = 0; by_lanes && i < BAND; i++) {
      for (int lane = 0; lane < DOUBLE_LANES; lane++) rows.totals[row + i] += lanes[i][lane];
    }
  }
  return unusual;
}
