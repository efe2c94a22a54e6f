package io.icspark.internal.search.prune;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static io.icspark.internal.kernel.Kernel.STRIP;
import static java.util.Objects.requireNonNull;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.search.Strip;
import io.icspark.internal.search.filter.FloatFilter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * Thins an area out to the tiles of a strip × a group that have a pair within reach, judged by the
 * rows' {@link Projection}s. In many dimensions this rules out far more than boxes do.
 */
final class ProjectedTiles {
  /** On shorter rows, the test costs too large a part of the tile that it may save. */
  private static final int MIN_LENGTH = 160;

  private final FloatFilter prefilter;
  private final boolean diagonal;
  private final float[] rowBars;
  private final float[] columnBars;

  static boolean helps(int length) {
    return length >= MIN_LENGTH;
  }

  ProjectedTiles(SearchOptions routes, Vector[] rows, Vector[] columns) {
    NormalizedVectors points =
        new NormalizedVectors(routes.kernel(), VectorMetric.Proxy.DISTANCE, 1, rows, columns);
    prefilter = requireNonNull(FloatFilter.of(points, routes.int8(), 1));
    diagonal = rows == columns;
    rowBars = FloatFilter.noBars(rows.length);
    columnBars = FloatFilter.noBars(columns.length);
  }

  void setRowRadius(int row, double radius) {
    rowBars[row] = prefilter.bar(-radius);
  }

  void setColumnRadius(int column, double radius) {
    columnBars[column] = prefilter.bar(-radius);
  }

  /** The tiles to score, a group of columns at a time, with those above each other joined. */
  List<Rectangle> thin(Rectangle area) {
    int firstStrip = area.rowFrom() / STRIP;
    BitSet[] inReach = new BitSet[(area.width() + PADDING - 1) / PADDING];
    Arrays.setAll(inReach, group -> new BitSet());
    Strip at = new Strip(List.of(area).iterator(), diagonal, prefilter.height, prefilter.width);
    while (at.next()) {
      for (int hit = prefilter.filter(at, rowBars, columnBars) - 1; hit >= 0; hit--) {
        inReach[(prefilter.column(hit) - area.columnFrom()) / PADDING].set(
            prefilter.row(hit) / STRIP - firstStrip);
      }
    }
    List<Rectangle> tiles = new ArrayList<>();
    for (int group = 0; group < inReach.length; group++) {
      int column = area.columnFrom() + group * PADDING;
      for (int from = inReach[group].nextSetBit(0); from >= 0; ) {
        int to = inReach[group].nextClearBit(from);
        tiles.add(
            new Rectangle(
                Math.max(area.rowFrom(), (firstStrip + from) * STRIP),
                Math.min(area.rowTo(), (firstStrip + to) * STRIP),
                column,
                Math.min(area.columnTo(), column + PADDING)));
        from = inReach[group].nextSetBit(to);
      }
    }
    return tiles;
  }
}
