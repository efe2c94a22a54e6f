package io.icspark.internal.score.column;

import io.icspark.internal.design.Range;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.RowReader;
import io.icspark.internal.placement.resources.AccumulatorNames;
import io.icspark.internal.score.Missing;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.BadInputException;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.LongAccumulator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What one pass over a scored column finds. Bad input fails here, before any result is given. */
public final class ColumnStats implements Serializable {
  private static final int MAX_DENSE_LENGTH = 10_000_000;

  /** From experiment: the dense kernel is faster once more values than this are stored. */
  private static final double SPARSE_DENSITY = 0.1;

  private static final Logger LOG = LoggerFactory.getLogger(ColumnStats.class);

  /** For a metric that needs none. */
  public static final ColumnStats NONE = new ColumnStats("", "");

  private final String column;
  private final String hint;
  private final long[] skippedBySide = new long[2];
  private final TreeSet<String> kernels = new TreeSet<>();
  private @Nullable Id example;
  private int length;
  private final long[] rowsBySide = new long[2];
  private long values;
  private long spelledNaN;
  private boolean float32;

  private ColumnStats(String column, String hint) {
    this.column = column;
    this.hint = hint;
  }

  public int length() {
    return length;
  }

  /** Of some values that are at hand, and have one length. */
  static <V> ColumnStats of(ScoredColumn<V> column, List<V> values) {
    ColumnStats stats = new ColumnStats("", "");
    stats.rowsBySide[0] = values.size();
    for (V value : values) {
      stats.length = column.length(value);
      stats.values += column.size(value);
    }
    return stats;
  }

  /** The id of a row of that length, if there is one. */
  @Nullable Id example() {
    return example;
  }

  /** Whether every table's column holds arrays of floats. */
  boolean isFloat32() {
    return float32;
  }

  private long rows() {
    return rowsBySide[0] + rowsBySide[1];
  }

  public double valuesPerRow() {
    return (double) values / (double) Math.max(1, rows());
  }

  /** One choice for the whole column, so that no score depends on which rows meet in a block. */
  boolean isSparse() {
    return (double) values < SPARSE_DENSITY * (double) rows() * length;
  }

  /** What the executors run, which the driver's own JVM does not tell. */
  String kernel() {
    return kernels.isEmpty() ? "none" : String.join(" and ", kernels);
  }

  static ColumnStats collect(Placement placement, ColumnReader<?> values) {
    String column = values.columns().get(0).name();
    String hint = values.columns().get(0).hint();
    LongAccumulator skips =
        placement.jobs().context().longAccumulator(AccumulatorNames.ROWS_SKIPPED);
    boolean nativeCode = SearchSettings.usesNativeCode(placement.input().session());
    ColumnStats total = new ColumnStats(column, hint);
    total.float32 =
        values.columns().stream()
            .allMatch(
                c ->
                    c instanceof VectorColumn vectors
                        && DataTypes.FloatType.equals(vectors.element()));
    placement
        .inspections()
        .run(
            "check column '" + column + "'",
            List.of(),
            (reader, side, positions) -> {
              ColumnStats part = new ColumnStats(column, hint);
              part.kernels.add(Kernel.describe(nativeCode));
              part.addRows(values, reader, side, positions);
              skips.add(part.skippedBySide[side]);
              return List.of(part).iterator();
            })
        .forEach(total::merge);
    if (!total.isSparse() && total.length > MAX_DENSE_LENGTH) {
      throw new BadInputException(
          "Column '%s' has dense vectors of %s values, and the limit is %s; use sparse ML vectors,"
              + " or score(function)",
          column, total.length, MAX_DENSE_LENGTH);
    }
    // One such text, or a rare one, is more likely a word or a name.
    if (values.missing() != Missing.KEEP && total.spelledNaN > Math.max(1, total.rows() / 10_000)) {
      throw new BadInputException(
          "Column '%s' has the text nan in %s rows, which is what PySpark makes of gaps in a pandas frame, and they would all"
              + " match. If they are gaps, score nullif(%s, 'nan') with missing \"skip\"; if they are text, set missing to \"keep\"",
          column, total.spelledNaN, column);
    }
    total.reportSkipped(
        placement,
        values.columns().get(0) instanceof VectorColumn
            ? "set missing to \"mean\", or leave out the values that are often missing"
            : "score another column");
    return total;
  }

  private void reportSkipped(Placement placement, String advice) {
    // A stream's micro-batch may well hold nothing but bad rows, and the stream must go on.
    boolean streaming =
        placement.jobs().context().getLocalProperty("sql.streaming.queryId") != null;
    for (int side = 0; side < placement.columns().size(); side++) {
      long all = skippedBySide[side];
      if (all > 0 && rowsBySide[side] == 0 && !(streaming && side == 0)) {
        throw new BadInputException(
            "All %s rows%s have a null, NaN or infinite value in column '%s', so skipping them leaves"
                + " none; %s",
            all, placement.input().describeSide(side), column, advice);
      }
    }
    long skipped = Arrays.stream(skippedBySide).sum();
    if (skipped > 0) {
      LOG.warn(
          "Skipped {} of {} rows for a missing value in column '{}'",
          skipped,
          skipped + rows(),
          column);
    }
  }

  private <V> void addRows(ColumnReader<V> source, RowReader reader, int side, Range positions) {
    ScoredColumn<V> scored = source.columns().get(side);
    List<Integer> shipped = source.shipped().get(side);
    Predicate<InternalRow> wanted = source.wanted().wanted(side, shipped);
    boolean filtered = source.wanted().canExclude(side);

    for (long position = positions.from(); position < positions.to(); position++) {
      UnsafeRow row = reader.row(position);
      if (filtered && !wanted.test(ShuffleRow.payload(row, shipped.size()))) {
        continue;
      }
      V value = source.read(side, row);
      if (value == null) {
        skippedBySide[side]++;
      } else {
        checkLength(ShuffleRow.id(row), scored.length(value));
        rowsBySide[side]++;
        values += scored.size(value);
        spelledNaN += scored.spellsNaN(value) ? 1 : 0;
      }
    }
  }

  private void merge(ColumnStats part) {
    if (part.example != null) {
      checkLength(part.example, part.length);
    }
    Arrays.setAll(rowsBySide, side -> rowsBySide[side] + part.rowsBySide[side]);
    values += part.values;
    spelledNaN += part.spelledNaN;
    kernels.addAll(part.kernels);
    Arrays.setAll(skippedBySide, side -> skippedBySide[side] + part.skippedBySide[side]);
  }

  private void checkLength(Id id, int itsLength) {
    if (itsLength == ScoredColumn.ANY_LENGTH) {
      return;
    }
    if (example == null) {
      example = id;
      length = itsLength;
    } else if (itsLength != length) {
      throw new BadInputException(
          "Column '%s' has vectors of unequal length: %s values for id %s, but %s for id %s; pad or"
              + " filter them to one length%s",
          column, length, example, itsLength, id, hint);
    }
  }
}
