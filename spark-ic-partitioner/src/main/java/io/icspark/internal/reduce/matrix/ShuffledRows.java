package io.icspark.internal.reduce.matrix;

import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.table.Ids;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.IntToLongFunction;
import java.util.function.LongUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;

/**
 * Computes each score once, where the design puts it, and shuffles it to a task that fills in a
 * range of rows. Sorting n² scores, as other reducers would, is far slower. A partial is a {@link
 * Submatrix}, with the positions of its rows and columns as two more columns of ids.
 */
final class ShuffledRows implements Reducer.OfPartials {
  private final transient Placement placement;
  private final MatrixLayout layout;
  private final RowSink sink;
  private final DataType idType;
  private final int rowsPerReducer;

  ShuffledRows(Placement placement, MatrixLayout layout, RowSink sink) {
    this.placement = placement;
    this.layout = layout;
    this.sink = sink;
    idType = placement.input().tableAt(0).idType();
    Resources resources = placement.resources();
    double rowBytes =
        100 + placement.idBytes() + (double) Double.BYTES * (double) layout.columns().length();
    double even = Math.ceil((double) layout.height() / resources.executors() / resources.cores());
    double most =
        Math.min(
            (double) resources.taskBytes() / 2 / rowBytes, (double) sink.maxRowsPerTask(layout));
    int unit = sink.rowsPerUnit(layout);
    rowsPerReducer = Math.max(1, (int) Math.min(most, even) / unit) * unit;
  }

  @Override
  public WorkProfile profile() {
    return Submatrix.PROFILE;
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.mapNonNull(
        Iterators.flatMap(
            Iterators.flatMap(blocks, Submatrix::of),
            part ->
                part.hasMirror()
                    ? List.of(part, part.transposed()).iterator()
                    : List.of(part).iterator()),
        Submatrix::toPartial);
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> parts, int cores) {
    JavaRDD<Partial> keyed =
        parts.mapPartitions(
            some -> {
              LongUnaryOperator places = layout.placesOfRows();
              return Iterators.flatMap(some, part -> byReducer(part, places));
            });
    int reducers =
        Math.toIntExact(Math.max(1, (layout.height() + rowsPerReducer - 1) / rowsPerReducer));
    return sink.finish(
        Partial.exchange(keyed, reducers)
            .mapPartitions(some -> sink.accept(assemble(some), layout)),
        placement,
        layout);
  }

  /**
   * One for each reducer that has some of the rows. Its numbers are its rows' places in that
   * reducer, and then its columns.
   */
  private Iterator<Partial> byReducer(Partial part, LongUnaryOperator places) {
    Ids rows = part.ids().get(2);
    Ids positions = part.ids().get(3);
    int[] columns =
        IntStream.range(0, positions.size())
            .map(j -> (int) (positions.get(j).number() - layout.columns().from()))
            .toArray();
    IntToLongFunction place = i -> places.applyAsLong(rows.get(i).number());
    Map<Long, List<Integer>> byReducer =
        IntStream.range(0, rows.size())
            .boxed()
            .collect(Collectors.groupingBy(i -> place.applyAsLong(i) / rowsPerReducer));
    return Iterators.mapNonNull(
        byReducer.entrySet().iterator(),
        entry -> {
          List<Integer> own = entry.getValue();
          double[] scores = new double[own.size() * columns.length];
          for (int i = 0; i < own.size(); i++) {
            System.arraycopy(
                part.values(),
                own.get(i) * columns.length,
                scores,
                i * columns.length,
                columns.length);
          }
          IntStream ownPlaces =
              own.stream().mapToInt(i -> (int) (place.applyAsLong(i) % rowsPerReducer));
          return new Partial(
              entry.getKey(),
              IntStream.concat(ownPlaces, IntStream.of(columns)).toArray(),
              scores,
              List.of(Ids.of(own.size(), i -> part.ids().get(0).get(own.get(i)))));
        });
  }

  /**
   * Rows fill up in order of position, because scattering each submatrix by id would miss the
   * cache.
   */
  private Iterator<MatrixRow> assemble(Iterator<Partial> parts) {
    Object[] ids = new Object[rowsPerReducer];
    double[][] rows = new double[rowsPerReducer][];
    // Not the task's own number, which a union above this result would shift.
    long reducer = 0;
    while (parts.hasNext()) {
      Partial part = parts.next();
      reducer = part.key();
      int[] numbers = part.numbers();
      int height = part.ids().get(0).size();
      for (int i = 0, at = 0; i < height; i++) {
        if (rows[numbers[i]] == null) {
          ids[numbers[i]] = part.ids().get(0).value(i, idType);
          rows[numbers[i]] = new double[(int) layout.columns().length()];
        }
        double[] row = rows[numbers[i]];
        for (int j = height; j < numbers.length; j++) {
          row[numbers[j]] = part.values()[at++];
        }
      }
    }
    int[] byId = layout.columnOrder().value();
    double[] values = MatrixRow.newValues(byId.length);
    long first = reducer * rowsPerReducer;
    return Iterators.mapNonNull(
        Iterators.range(0, rows.length),
        i -> {
          double[] row = rows[i];
          for (int j = 0, at = MatrixRow.header(byId.length); row != null && j < byId.length; j++) {
            values[at + j] = row[byId[j]];
          }
          return row == null ? null : new MatrixRow(first + i, ids[i], values, byId.length);
        });
  }
}
