package io.icspark.internal.reduce.matrix;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Ids;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntFunction;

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
    return Iterators.mapNonNull(MatrixAreas.of(scored, SIDE), area -> compute(scored, area));
  }

  /** With the ids of its rows and of its columns, and then the positions of both. */
  Partial toPartial() {
    List<Ids> ids = new ArrayList<>();
    for (IntFunction<Id> idOf :
        List.<IntFunction<Id>>of(block::id, row -> Id.ofNumber(block.position(row)))) {
      ids.add(Ids.of(area.height(), i -> idOf.apply(area.rowFrom() + i)));
      ids.add(Ids.of(area.width(), j -> idOf.apply(area.columnFrom() + j)));
    }
    return new Partial(0, new int[0], Arrays.copyOf(scores, area.height() * area.width()), ids);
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

  private static Submatrix compute(ScoredBlock scored, Rectangle area) {
    double[] scores = new double[area.height() * area.width() + Kernel.PADDING];
    scored.fill(area, scores);
    return new Submatrix(scored.block(), area, scores, scored.isMirrored() && !area.isOnDiagonal());
  }
}
