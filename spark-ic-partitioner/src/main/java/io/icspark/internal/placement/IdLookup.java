package io.icspark.internal.placement;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.TaskRDD;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.Dependency;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StructType;

/**
 * A number for each of some ids, which tasks look up. An id may repeat. An executor fetches only
 * the chunks that it looks in.
 */
public final class IdLookup implements Serializable {
  private final ChunkStore store;
  private final transient ChunkCache cache;

  /** An id and its number. */
  public record Entry(Id id, double value) {}

  /** Runs a job that shuffles a table of ids and doubles. */
  public IdLookup(Placement placement, String contents, Table table) {
    cache = placement.byId(contents, table);
    store = cache.store();
  }

  /** As the constructor, for entries with the first table's kind of id. */
  public static IdLookup of(Placement placement, String contents, JavaRDD<Entry> entries) {
    DataType given = placement.input().tableAt(0).idType();
    // An id of another table may not fit a narrow type.
    DataType type =
        Table.isInteger(given)
            ? DataTypes.LongType
            : given instanceof DecimalType ? DataTypes.createDecimalType(20, 0) : given;
    JavaRDD<InternalRow> rows =
        entries.map(
            entry -> new GenericInternalRow(new Object[] {entry.id().value(type), entry.value()}));
    StructType schema = new StructType().add("id", type).add("value", DataTypes.DoubleType);
    return new IdLookup(
        placement,
        contents,
        new Table(
            Catalyst.dataFrame(placement.input().session(), contents, schema, rows.rdd()), 0));
  }

  public long size() {
    return store.stats().rows();
  }

  /** What a stage that looks ids up must depend on. Only for the driver. */
  public List<Dependency<?>> dependencies() {
    return cache.dependencies();
  }

  /** Every entry. Only for the driver. */
  public JavaRDD<Entry> entries(Jobs jobs, int tasks) {
    BucketReader buckets = store.buckets();
    long count = buckets.stats().buckets();
    return TaskRDD.of(
        jobs.context(),
        dependencies(),
        tasks,
        task -> List.of(),
        task -> {
          int from = (int) (count * task / tasks);
          int to = (int) (count * (task + 1) / tasks);
          return from == to
              ? List.<Entry>of().iterator()
              : Iterators.map(
                  buckets.read(from, to), row -> new Entry(ShuffleRow.id(row), valueOf(row)));
        });
  }

  public Reader reader() {
    return new Reader();
  }

  private static double valueOf(UnsafeRow row) {
    return ShuffleRow.payload(row, 2).getDouble(1);
  }

  /** For one task. It is fastest on ids in the order of their hashes, as placed rows are. */
  public final class Reader {
    private final RowReader rows = new RowReader(store);

    private Reader() {}

    public boolean has(Id id) {
      return rows.positionOf(0, id) >= 0;
    }

    /** NaN if the id is absent. */
    public double get(Id id) {
      long position = rows.positionOf(0, id);
      return position < 0 ? Double.NaN : valueOf(rows.row(position));
    }

    /** How often the id is listed. */
    public long count(Id id) {
      long first = rows.positionOf(0, id);
      long end = first;
      while (end >= 0 && end < size() && ShuffleRow.id(rows.row(end)).equals(id)) {
        end++;
      }
      return end - first;
    }
  }
}
