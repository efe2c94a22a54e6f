package io.icspark.internal.reduce.matrix;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.Platform;

/**
 * A small rectangle of the matrix with all its scores, row-major. An undefined score is NaN.
 *
 * @param hasMirror whether it also stands for its transpose, which nothing else covers
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Submatrix(Block block, Rectangle area, double[] scores, boolean hasMirror) {
  /** Turning every score into output takes longer than computing it. */
  static final WorkProfile PROFILE = new WorkProfile(0, 0, 1e-8, 0);

  /** Half a megabyte of scores: Parquet and Spark's cache buffer hundreds of rows. */
  private static final int SIDE = 256;

  private static final int DOUBLES_PER_CACHE_LINE = 8;

  /** With their mirror images, these cover the block's part of the matrix once. */
  static Iterator<Submatrix> of(ScoredBlock scored) {
    return Iterators.mapNonNull(
        Iterators.flatMap(
            MatrixAreas.of(scored).iterator(), area -> area.squares(SIDE, scored.isMirrored())),
        area -> compute(scored, area));
  }

  ArrayData ids(int from, int to, DataType type) {
    return new GenericArrayData(
        IntStream.range(from, to).mapToObj(row -> block.id(row).value(type)).toArray());
  }

  /** The scores of some of the rows, with NaN left as it is. */
  double[] rows(int from, int to) {
    return Arrays.copyOfRange(
        scores, (from - area.rowFrom()) * area.width(), (to - area.rowFrom()) * area.width());
  }

  Submatrix transposed() {
    double[] mirror = new double[scores.length];
    int height = area.height();
    int width = area.width();
    // A cache line of rows at a time: a column's entries all compete for a few cache sets.
    for (int top = 0; top < height; top += DOUBLES_PER_CACHE_LINE) {
      int bottom = Math.min(height, top + DOUBLES_PER_CACHE_LINE);
      for (int j = 0; j < width; j++) {
        for (int i = top; i < bottom; i++) {
          mirror[j * height + i] = scores[i * width + j];
        }
      }
    }
    return new Submatrix(block, area.transposed(), mirror, false);
  }

  ArrayData withNulls() {
    ArrayData array =
        UnsafeArrayData.fromPrimitiveArray(
            scores, Platform.DOUBLE_ARRAY_OFFSET, area.height() * area.width(), Double.BYTES);
    for (int i = 0; i < array.numElements(); i++) {
      if (Double.isNaN(scores[i])) {
        array.setNullAt(i);
      }
    }
    return array;
  }

  private static Submatrix compute(ScoredBlock scored, Rectangle area) {
    double[] scores = new double[area.height() * area.width() + Kernel.PADDING];
    scored.fill(area, scores);
    return new Submatrix(scored.block(), area, scores, scored.isMirrored() && !area.isOnDiagonal());
  }
}
