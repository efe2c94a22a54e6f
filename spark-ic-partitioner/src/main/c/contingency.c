// Counts the contingency tables of pairs of rows within strata, and lists the pairs whose statistic
// may reach a threshold. TableCounter.java describes the message.
//
// A row's plane for a level has a bit for each position, four to a byte. Each lane of a vector is
// another row, so one look-up in a table counts the bits that a row shares with a whole vector of
// others, and no sum across lanes is left. Without gaps the last level needs no plane, since its
// cells follow from the table's margins.

enum { BYTES = 4 * LANES, MAX_LEVELS = 16 };

struct tables {
  int32_t height, width, lead, padded_height, padded_width, strata, classes, levels, gaps, information;
};

// A count for each lane of a vector of bytes. That of lane 4 × i + k is in lane i of part k.
typedef struct {
  floats part[4];
} counts;

#define EACH_PART UNROLLED for (int k = 0; k < 4; k++)

// Writes each plane's bytes for a vector of rows, four positions at a time.
TARGET static void make_planes(const struct tables *n, const int32_t *sizes, int planes,
                               const uint8_t *levels, bytes *out) {
  const intptr_t stride = n->padded_height + n->padded_width;
  for (int stratum = 0; stratum < n->strata; stratum++) {
    for (int first = 0; first < sizes[stratum]; first += 4) {
      const int count = SMALLER(4, sizes[stratum] - first);
      for (uint8_t level = 0; level < planes; level++, out++) {
        bytes plane = {0};
        for (int k = 0; k < count; k++) {
          plane += plane - (bytes)(*(const bytes *)(levels + k * stride) == level);
        }
        *out = plane;
      }
      levels += count * stride;
    }
  }
}

INLINED void add_counts(counts *total, bytes more, bool first) {
  EACH_PART {
    floats part = __builtin_convertvector((words)more >> 8 * k & 255, floats);
    if (!first) part += total->part[k];
    total->part[k] = part;
  }
}

// Counts the bits that each of one row's planes shares with each of a vector's, in so many bytes.
INLINED void count_shared(const bytes *shared, int own_planes, int planes, const uint8_t *row,
                          int row_step, const bytes *columns, int length, counts *out, int out_stride) {
  // A byte holds the sum of 63 counts of four.
  for (int first = 0; first == 0 || first < length; first += 63) {
    bytes sums[own_planes * planes];
    UNROLLED for (int at = 0; at < own_planes; at++) {
      UNROLLED for (int c = 0; c < planes; c++) sums[at * planes + c] = (bytes){0};
    }
    for (int left = SMALLER(63, length - first); left > 0; left--, row += row_step, columns += planes) {
      UNROLLED for (int b = 0; b < own_planes; b++) {
        bytes table = shared[row[b * BYTES]];
        UNROLLED for (int c = 0; c < planes; c++) sums[b * planes + c] += LOOK_UP(table, columns[c]);
      }
    }
    UNROLLED for (int b = 0; b < own_planes; b++) {
      UNROLLED for (int c = 0; c < planes; c++) {
        add_counts(&out[b * out_stride + c], sums[b * planes + c], first == 0);
      }
    }
  }
}

// The count of each level in each stratum, for a vector of rows.
TARGET static void count_margins(const struct tables *n, const int32_t *sizes, const bytes *shared,
                                 const bytes *rows, counts *margins) {
  const int planes = n->levels - 1;
  for (int stratum = 0; stratum < n->strata; stratum++, margins += n->levels) {
    const int length = (sizes[stratum] + 3) / 4;
    count_shared(shared, 1, planes, &(uint8_t){15}, 0, rows, length, margins, 0);
    rows += length * planes;
    EACH_PART {
      margins[planes].part[k] = (floats){0} + (float)sizes[stratum];
      for (int level = 0; level < planes; level++) margins[planes].part[k] -= margins[level].part[k];
    }
  }
}

// The tables of one row with a vector of columns, by stratum and then by their two levels.
INLINED void fill_tables(const struct tables *n, int levels, bool gaps, const int32_t *sizes,
                         const bytes *shared, const uint8_t *row, const bytes *columns,
                         const float *row_margins, const counts *column_margins, counts *table) {
  const int planes = gaps ? levels : levels - 1;
  for (int stratum = 0; stratum < n->strata; stratum++, table += levels * levels) {
    const int length = (sizes[stratum] + 3) / 4;
    count_shared(shared, planes, planes, row, planes * BYTES, columns, length, table, levels);
    row += length * planes * BYTES;
    columns += length * planes;
    for (int k = 0; k < 4 && !gaps; k++) {
      UNROLLED for (int b = 0; b < planes; b++) {
        floats rest = (floats){0} + row_margins[(stratum * levels + b) * BYTES];
        UNROLLED for (int c = 0; c < planes; c++) rest -= table[b * levels + c].part[k];
        table[b * levels + planes].part[k] = rest;
      }
      UNROLLED for (int c = 0; c < levels; c++) {
        floats rest = column_margins[stratum * levels + c].part[k];
        UNROLLED for (int b = 0; b < planes; b++) rest -= table[b * levels + c].part[k];
        table[planes * levels + c].part[k] = rest;
      }
    }
  }
}

// At least chi-square over the total, which is Σ count² / (its row's total × its class's) − 1.
INLINED floats bound_ratio(const struct tables *n, int classes, const counts *table, int k,
                           floats *total) {
  const int cells = n->levels * n->levels;
  floats squares[classes], totals[classes], ratio = {0};
  UNROLLED for (int c = 0; c < classes; c++) squares[c] = totals[c] = (floats){0};
  for (int joint = 0; joint < n->strata; joint += classes) {
    for (const counts *cell = table + joint * cells; cell < table + (joint + 1) * cells; cell++) {
      floats sum = (floats){0} + 1e-20f;  // An empty row then adds nothing.
      UNROLLED for (int c = 0; c < classes; c++) sum += cell[c * cells].part[k];
      floats inverse = 1 / sum;
      UNROLLED for (int c = 0; c < classes; c++) {
        floats count = cell[c * cells].part[k];
        squares[c] = FMA(count * count, inverse, squares[c]);
        totals[c] += count;
      }
    }
  }
  *total = (floats){0};
  UNROLLED for (int c = 0; c < classes; c++) {
    ratio += squares[c] / (totals[c] + 1e-20f);
    *total += totals[c];
  }
  return ratio * (1 + (n->strata * cells + 32) * 0x1p-23f) - 1;
}

// The mutual information of one lane's table.
static double information(const struct tables *n, const counts *table, int k, int lane,
                          const double *x_log_x) {
  const int cells = n->levels * n->levels;
  int totals[MAX_LEVELS] = {0}, total = 0;
  double logs = 0;
  for (int joint = 0; joint < n->strata; joint += n->classes) {
    for (int cell = joint * cells; cell < (joint + 1) * cells; cell++) {
      int sum = 0;
      for (int c = 0; c < n->classes; c++) {
        int count = (int)((const real *)&table[cell + c * cells].part[k])[lane];
        logs += x_log_x[count];
        totals[c] += count;
        sum += count;
      }
      logs -= x_log_x[sum];
      total += sum;
    }
  }
  for (int c = 0; c < n->classes; c++) logs -= x_log_x[totals[c]];
  return (logs + x_log_x[total]) / total;
}

// Appends (row, column, bound) for each of a vector's columns that may reach the threshold.
INLINED int32_t *list_hits(const struct tables *n, const counts *table, int row, int first,
                           double threshold, const double *x_log_x, int32_t *hits) {
  // The information is at most ln(1 + ratio), so the ratio is at least the start of exp's series.
  const double least = !n->information ? threshold : threshold > 0 ? threshold * (1 + threshold / 2) : -1;
  for (int k = 0; k < 4; k++) {
    // Two classes are the usual case, which is compiled with its sums in registers.
    floats total, ratio = n->classes == 2 ? bound_ratio(n, 2, table, k, &total)
                                          : bound_ratio(n, n->classes, table, k, &total);
    floats bounds = ratio;
    if (!n->information) bounds *= total;
    for (unsigned left = REACHES(bounds, (floats){0} + (float)least); left != 0; left &= left - 1) {
      const int lane = __builtin_ctz(left), column = first + 4 * lane + k;
      if (column >= n->width || column <= row + n->lead) continue;
      float bound = n->information ? information(n, table, k, lane, x_log_x) * (1 + 0x1p-22) + 1e-10
                                   : bounds[lane];
      if (bound >= threshold) {
        *hits++ = row;
        *hits++ = column;
        *(real *)hits++ = bound;
      }
    }
  }
  return hits;
}

// Returns the number of hits.
TARGET static int count_tables(void **parts) {
  const struct tables shape = *(const struct tables *)parts[0], *n = &shape;
  const int32_t *sizes = parts[2];
  const int planes = n->gaps ? n->levels : n->levels - 1, margins = n->strata * n->levels;
  bytes shared[16];  // For four bits, how many of them each other four have.
  for (int at = 0; at < 16 * BYTES; at++) {
    shared[at / BYTES][at % BYTES] = (uint8_t)__builtin_popcount(at / BYTES & at % 16);
  }
  intptr_t length = 0;
  for (int stratum = 0; stratum < n->strata; stratum++) length += (sizes[stratum] + 3) / 4 * planes;
  bytes *rows = parts[5], *columns = rows + n->padded_height / BYTES * length;
  for (int first = 0; first < n->padded_height + n->padded_width; first += BYTES) {
    make_planes(n, sizes, planes, (const uint8_t *)parts[3] + first, rows + first / BYTES * length);
  }
  counts *table = parts[6], *column_margins = table + margins * n->levels;
  counts *row_margins = column_margins + margins;
  for (int first = 0; first < n->height && !n->gaps; first += BYTES) {
    count_margins(n, sizes, shared, rows + first / BYTES * length, row_margins + first / BYTES * margins);
  }
  int32_t *hits = parts[7], *end = hits;
  for (int first = 0; first < n->width; first += BYTES) {
    const bytes *y = columns + first / BYTES * length;
    if (!n->gaps) count_margins(n, sizes, shared, y, column_margins);
    for (int row = 0; row < n->height && row + n->lead < first + BYTES - 1; row++) {
      const uint8_t *x = (const uint8_t *)(rows + row / BYTES * length) + row % BYTES;
      const float *own = (const real *)&row_margins[row / BYTES * margins].part[row % 4] + row % BYTES / 4;
      // Genotypes have three levels, for which this is compiled with its sums in registers.
      if (n->levels == 3 && !n->gaps) {
        fill_tables(n, 3, false, sizes, shared, x, y, own, column_margins, table);
      } else if (n->levels == 3) {
        fill_tables(n, 3, true, sizes, shared, x, y, own, column_margins, table);
      } else {
        fill_tables(n, n->levels, n->gaps, sizes, shared, x, y, own, column_margins, table);
      }
      end = list_hits(n, table, row, first, *(const double *)parts[1], parts[4], end);
    }
  }
  return (int)((end - hits) / 3);
}
