package io.icspark.internal.plan;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.Remainder;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.plan.PlacedQuery.Stage;
import io.icspark.internal.select.SampleSelection;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import org.jspecify.annotations.Nullable;

/** A query's tuples as a table, of which Spark's planner may want only some fields and rows. */
public record TupleTable(QueryPlanner planner) {
  /** A trial sees the conditions, but not the rest of the user's query. */
  private static final PlacedQuery.Timing TIMING = PlacedQuery.Timing.measured(1e-8);

  private interface Output<R> extends Function<Block, Iterator<R>>, Serializable {}

  /** A column of the row in a slot, or that whole row. */
  public record Field(int slot, int ordinal) implements Serializable {
    public static final int WHOLE_ROW = -1;
  }

  /** One struct for each slot. */
  public Dataset<Row> toDF() {
    Input input = planner.input();
    List<Field> structs =
        IntStream.range(0, input.size())
            .mapToObj(slot -> new Field(slot, Field.WHOLE_ROW))
            .toList();
    return planner.lazily(planner.describe(), input.tupleSchema(), () -> rows(structs), this);
  }

  /** Runs the jobs that place the rows. The row object is reused. */
  public JavaRDD<InternalRow> rows(List<Field> fields) {
    List<DataType> types = types(planner.input(), fields);
    return run(fields, block -> rows(block, fields, types));
  }

  /** The same for fields that {@link TupleColumn#canHold}, with no row built for a tuple. */
  public JavaRDD<ColumnarBatch> batches(List<Field> fields) {
    List<DataType> types = types(planner.input(), fields);
    return run(fields, block -> TupleColumn.batches(block, fields, types));
  }

  private <R> JavaRDD<R> run(List<Field> fields, Output<R> output) {
    PlacedQuery.BlockConsumer<R> consumer = blocks -> Iterators.flatMap(blocks, output);
    return place(fields).run(new Stage<>("tuples", WorkProfile.STORED, TIMING, consumer));
  }

  /** One struct for each slot, in which a column that has not been shipped is null. */
  static JavaRDD<Object[]> ofShippedColumns(PlacedQuery placed, Remainder remainder) {
    List<StructType> tables = placed.query().input().tables().stream().map(Table::schema).toList();
    List<List<Integer>> all = placed.query().input().allColumns();
    return placed.run(
        new Stage<>(
            "tuples",
            WorkProfile.DECODED,
            PlacedQuery.Timing.GUESSED,
            blocks ->
                Iterators.flatMap(
                    blocks,
                    block -> {
                      InternalRow[] structs = new InternalRow[block.rows()];
                      Arrays.setAll(
                          structs,
                          row -> {
                            int side = block.side(row);
                            return ShuffleRow.select(
                                block.payload(row),
                                block.columns(side),
                                all.get(side),
                                tables.get(side).fields());
                          });
                      TupleCursor cursor = new TupleCursor(block);
                      return Iterators.generate(
                          () ->
                              cursor.next()
                                  ? IntStream.range(0, block.shape().size())
                                      .mapToObj(slot -> structs[cursor.row(slot)])
                                      .toArray()
                                  : null);
                    })),
        remainder);
  }

  private PlacedQuery place(List<Field> fields) {
    Input input = planner.input();
    // Which tuples a sample draws may depend on the size of the rows.
    boolean sampled =
        planner.query().selections().stream().anyMatch(SampleSelection.class::isInstance);
    if (sampled || planner.placements().hasWholeRows()) {
      return planner.place(
          new QueryPlanner.Needs(input.allColumns(), true, false, null, false, null));
    }
    return planner.place(
        QueryPlanner.Needs.of(
            input.bySide(
                side ->
                    fields.stream()
                        .filter(field -> input.sideOf(field.slot()) == side)
                        .flatMap(
                            field ->
                                field.ordinal() == Field.WHOLE_ROW
                                    ? input.tables().get(side).allColumns().stream()
                                    : Stream.of(field.ordinal())))));
  }

  private static Iterator<InternalRow> rows(Block block, List<Field> fields, List<DataType> types) {
    UnsafeRow[] payloads = new UnsafeRow[block.rows()];
    Arrays.setAll(payloads, block::payload);
    int[] slots = fields.stream().mapToInt(Field::slot).toArray();
    int[] places = fields.stream().mapToInt(field -> placeIn(block, field)).toArray();
    TupleCursor cursor = new TupleCursor(block);
    @Nullable Object[] values = new Object[fields.size()];
    InternalRow result = new GenericInternalRow(values);
    return Iterators.generate(
        () -> {
          if (!cursor.next()) {
            return null;
          }
          for (int i = 0; i < values.length; i++) {
            UnsafeRow payload = payloads[cursor.row(slots[i])];
            values[i] = places[i] < 0 ? payload : payload.get(places[i], types.get(i));
          }
          return result;
        });
  }

  /** The field's place in a block's payloads, or -1 for a whole row. */
  static int placeIn(Block block, Field field) {
    return block.columns(block.sideOf(field.slot())).indexOf(field.ordinal());
  }

  private static List<DataType> types(Input input, List<Field> fields) {
    return fields.stream()
        .map(
            f ->
                f.ordinal() == Field.WHOLE_ROW
                    ? input.tableAt(f.slot()).schema()
                    : input.tableAt(f.slot()).type(f.ordinal()))
        .toList();
  }
}
