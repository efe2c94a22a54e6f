package io.icspark.internal.reshape;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.broadcast;
import static org.apache.spark.sql.functions.col;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.DeferredRDD;
import io.icspark.internal.compat.Frames;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.shuffle.RowNumbers;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Lookahead;
import java.io.Serializable;
import java.util.Iterator;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * Makes a row of each id, with its values in ascending order of their keys.
 *
 * <p>The distinct keys are sorted and numbered, and joined back to the cells. The cells are then
 * shuffled by id, and sorted by id and position.
 */
public final class LongTable {
  // The fields of a cell, once it has its position.
  private static final int ID = 0;
  private static final int POSITION = 1;
  private static final int VALUE = 2;
  private static final int KEY_TEXT = 3;

  private final Table table;
  private final int key;
  private final int value;

  public LongTable(Table table, String keyName, String valueName) {
    this.table = table;
    key = table.column(keyName);
    value = table.column(valueName);
    require(
        key != table.idColumn(),
        "fromLong needs different columns as its id and its key, but both are '%s'",
        keyName);
    require(
        RowOrdering.isOrderable(table.type(key)),
        "The key column '%s' must have a type that can be sorted, but is %s; cast it",
        keyName,
        table.type(key).simpleString());
    require(
        Table.holdsNumbers(table.type(value)),
        "Column '%s' must hold numbers or booleans, but is %s; cast it",
        valueName,
        table.type(value).simpleString());
  }

  public Dataset<Row> rows() {
    SparkSession session = table.data().sparkSession();
    Jobs jobs = new Jobs(session);
    return Catalyst.dataFrame(
        session,
        "icspark fromLong",
        new StructType()
            .add("id", table.idType(), false)
            .add("values", NullableDoubles.TYPE, false),
        new DeferredRDD<>(
            session.sparkContext(), () -> jobs.run("align the values by key", this::plan)));
  }

  private JavaRDD<InternalRow> plan() {
    // Shuffled once, so that the keys and the cells come from one evaluation.
    Dataset<Row> cells =
        Frames.shared(
            Table.byPosition(table.data())
                .select(
                    Table.at(table.idColumn()).as("id"),
                    Table.at(key).as("key"),
                    Table.at(value).cast(DataTypes.DoubleType).as("value"))
                .repartition(col("id")));
    String keyName = table.schema().fields()[key].name();
    Dataset<Row> keys =
        RowNumbers.tableOf(cells.select("key").distinct().orderBy("key"), null)
            .data()
            .selectExpr("key", "int(id) AS position", "string(key) AS text");
    // A key's text, its value and the rest of its row take about the same space.
    Row found =
        keys.selectExpr("count(*)", "count(key)", "nvl(sum(3 * (8 + octet_length(text))), 0)")
            .first();
    long length = found.getLong(0);
    if (found.getLong(1) < length) {
      throw new BadInputException(
          "The key column '%s' holds a null; give that row a key, or filter it out", keyName);
    }
    boolean small =
        found.getLong(2) <= cells.sparkSession().sessionState().conf().autoBroadcastJoinThreshold();
    if (length > NullableDoubles.MAX_LENGTH) {
      throw new BadInputException(
          "fromLong takes up to %s distinct keys, but column '%s' has %s; use fewer or coarser keys",
          NullableDoubles.MAX_LENGTH, keyName, length);
    }
    Dataset<Row> sorted =
        cells
            .join(small ? broadcast(keys) : keys, new String[] {"key"}, "left")
            .select("id", "position", "value", "text")
            .repartition(col("id"))
            .sortWithinPartitions("id", "position");
    Assembler assembler = new Assembler(table.idName(), table.idType(), keyName, (int) length);
    return Frames.rows(sorted).mapPartitions(assembler::rows);
  }

  /** Turns sorted cells into rows of this many values. */
  private record Assembler(String idName, DataType idType, String keyName, int length)
      implements Serializable {
    Iterator<InternalRow> rows(Iterator<InternalRow> sorted) {
      Lookahead<InternalRow> cells = new Lookahead<>(sorted);
      NullableDoubles values = new NullableDoubles();
      String source = "The id column '" + idName + "'";
      return Iterators.generate(
          () -> {
            if (!cells.hasCurrent()) {
              return null;
            }
            Id id = id(cells.current(), source);
            do {
              add(values, id, cells.current());
              cells.advance();
            } while (cells.hasCurrent() && id(cells.current(), source).equals(id));
            values.padTo(length);
            return new GenericInternalRow(new Object[] {id.value(idType), values.drain()});
          });
    }

    private Id id(InternalRow cell, String source) {
      if (cell.isNullAt(ID)) {
        throw new BadInputException(
            "%s holds a null; give that row an id, or filter it out", source);
      }
      return Id.of(cell, ID, idType, source);
    }

    private void add(NullableDoubles values, Id id, InternalRow cell) {
      if (cell.isNullAt(POSITION)) {
        throw new BadInputException(
            "The keys in column '%s' changed when Spark recomputed part of the table; checkpoint it or"
                + " write it out first",
            keyName);
      }
      int position = cell.getInt(POSITION);
      if (position < values.length()) {
        throw new BadInputException(
            "The id %s has the key '%s' more than once in columns '%s' and '%s'; drop the repeats,"
                + " or group by both columns and aggregate the values",
            id, cell.getUTF8String(KEY_TEXT), idName, keyName);
      }
      values.padTo(position);
      values.add(cell, VALUE, DataTypes.DoubleType);
    }
  }
}
