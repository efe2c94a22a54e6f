package io.icspark.internal.reduce.matrix;

import io.icspark.internal.design.Range;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.placement.resources.WorkerTask;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.select.Selector;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.Dependency;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;

/**
 * Computes each row of the matrix where it is wanted, so that no score is shuffled. Every task
 * reads all the columns, and a symmetric matrix is computed twice over.
 */
final class WholeRows implements Reducer<InternalRow>, Selector {
  // From experiment: the tile repays its packing on so many rows, and its scores stay in L2.
  private static final int MAX_BAND = 384;
  private static final int COLUMNS_AT_ONCE = 192;

  private final transient Placement placement;
  private final MatrixLayout layout;
  private final RowSink sink;
  private final DataType idType;

  /** The rows of the matrix that a task holds at once. */
  private final int band;

  private final long rowsPerBlock;
  private final int columnsPerBlock;

  WholeRows(Placement placement, Scorer scorer, MatrixLayout layout, RowSink sink) {
    this.placement = placement;
    this.layout = layout;
    this.sink = sink;
    idType = placement.input().tableAt(0).idType();
    // A task's memory is a quarter each for the scores and the rows, and half for the columns.
    double quarter = (double) placement.resources().taskBytes() / 4;
    double fitting =
        Math.max(
            1, quarter / scorer.profile().heapBytes(placement.store().stats().bytesPerRow(), 0));
    band =
        (int)
            Math.max(
                1, Math.min(Math.min(MAX_BAND, fitting), quarter / Double.BYTES / layout.width()));
    columnsPerBlock = (int) (2 * fitting);
    rowsPerBlock = layout.width() <= columnsPerBlock ? (long) fitting : band;
  }

  @Override
  public WorkProfile profile() {
    return WorkProfile.ofResults(0, Double.BYTES, 0, (double) Double.BYTES * band * layout.width());
  }

  /** Whole rows are no tiles of tuples. */
  @Override
  public Reducer<Partial> storable() {
    return new ShuffledRows(placement, layout, sink);
  }

  @Override
  public Selector loader() {
    return this;
  }

  @Override
  public int minTasks() {
    return (int) Math.ceil((double) layout.height() / (double) sink.maxRowsPerTask(layout));
  }

  /** Needed only because both interfaces have a default. */
  @Override
  public List<Dependency<?>> dependencies() {
    return List.of();
  }

  @Override
  public Iterator<Block> load(BlockLoader loader) {
    WorkerTask task = loader.task();
    int unit = sink.rowsPerUnit(layout);
    long units = (layout.height() + unit - 1) / unit;
    long tasks = (long) loader.allocation().workers() * task.count();
    long own = (long) task.worker() * task.count() + task.index();
    long end = Math.min(layout.height(), units * (own + 1) / tasks * unit);
    int[] columns = layout.columnOrder().value();
    return Iterators.flatMap(
        new Range(units * own / tasks * unit, end).parts(rowsPerBlock),
        rows ->
            Iterators.mapNonNull(
                new Range(0, columns.length).parts(columnsPerBlock),
                some ->
                    loader.across(
                        LongStream.range(rows.from(), rows.to())
                            .map(layout::positionOfRow)
                            .toArray(),
                        LongStream.range(some.from(), some.to())
                            .map(j -> layout.columns().from() + columns[(int) j])
                            .toArray())));
  }

  @Override
  public Iterator<Block> narrow(Block block) {
    throw new IllegalStateException("A whole matrix has no selection");
  }

  @Override
  public Iterator<InternalRow> reduce(Iterator<ScoredBlock> blocks) {
    return sink.accept(Iterators.flatMap(blocks, new Band()::rowsOf), layout);
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<InternalRow> output, int cores) {
    return sink.finish(output, placement, layout);
  }

  private final class Band {
    private final int width = layout.width();
    private final LongUnaryOperator places = layout.placesOfRows();
    private final double[][] rows = new double[band][];
    private final double[] scores = new double[band * COLUMNS_AT_ONCE + Kernel.PADDING];

    /** The columns that earlier blocks have given to these rows. */
    private int filled;

    /** None, unless the block has the last of the columns. */
    Iterator<MatrixRow> rowsOf(ScoredBlock scored) {
      Rectangle sides = scored.block().sides();
      int start = MatrixRow.header(width) + filled;
      filled = (filled + sides.width()) % width;
      boolean complete = filled == 0;
      return Iterators.flatMap(
          IntStream.iterate(0, top -> top < sides.rowTo(), top -> top + band).iterator(),
          top -> {
            int height = Math.min(band, sides.rowTo() - top);
            fill(
                scored,
                new Rectangle(top, top + height, sides.columnFrom(), sides.columnTo()),
                start);
            return Iterators.mapNonNull(
                Iterators.range(0, complete ? height : 0),
                i -> row(scored.block(), top + i, rows[i]));
          });
    }

    private void fill(ScoredBlock scored, Rectangle area, int start) {
      Arrays.setAll(
          rows, i -> rows[i] == null && i < area.height() ? MatrixRow.newValues(width) : rows[i]);
      for (int from = area.columnFrom(); from < area.columnTo(); from += COLUMNS_AT_ONCE) {
        int count = Math.min(COLUMNS_AT_ONCE, area.columnTo() - from);
        scored.fill(new Rectangle(area.rowFrom(), area.rowTo(), from, from + count), scores);
        for (int i = 0; i < area.height(); i++) {
          System.arraycopy(scores, i * count, rows[i], start + from - area.columnFrom(), count);
        }
      }
    }

    private MatrixRow row(Block block, int row, double[] values) {
      // Each pair of one table is met twice, and counts once.
      long place = places.applyAsLong(block.position(row));
      block.progress().accept(block.shape().isAcross() ? width : (width - 1 + place % 2) / 2);
      return new MatrixRow(place, block.id(row).value(idType), values, width);
    }
  }
}
