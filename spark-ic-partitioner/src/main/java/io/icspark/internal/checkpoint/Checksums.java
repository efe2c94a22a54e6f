package io.icspark.internal.checkpoint;

import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.util.Mix;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.types.StructField;

/**
 * Checksums of tables that do not depend on the order of their rows. They are part of the stored
 * format.
 */
public final class Checksums {
  private Checksums() {}

  /**
   * Runs a job, and gives the number of rows and a checksum for each column, as facts of a {@link
   * Manifest}.
   *
   * @param key the column to whose value each other is tied, so that values cannot change places
   *     unnoticed; or -1 for one checksum of whole rows
   */
  public static Map<String, String> of(Dataset<Row> table, int key, String label) {
    Jobs jobs = new Jobs(table.sparkSession());
    StructField[] fields = table.schema().fields();
    String description = "checksum " + label;
    long[] sums = new long[fields.length + 1];
    for (long[] some :
        jobs.collect(
            description,
            jobs.rows(description, table)
                .mapPartitions(rows -> List.of(sums(rows, fields, key)).iterator()))) {
      Arrays.setAll(sums, i -> sums[i] + some[i]);
    }
    Map<String, String> facts =
        new LinkedHashMap<>(
            Map.of("the number of rows of " + label, Long.toString(sums[fields.length])));
    for (int i = 0; i < (key < 0 ? 1 : fields.length); i++) {
      facts.put(
          "the checksum of " + (key < 0 ? "" : "column '" + fields[i].name() + "' of ") + label,
          Long.toHexString(sums[i]));
    }
    return facts;
  }

  private static long[] sums(Iterator<InternalRow> rows, StructField[] fields, int key) {
    List<UnsafeProjection> columns =
        IntStream.range(0, fields.length)
            .mapToObj(
                i -> UnsafeProjection.create(new BoundReference(i, fields[i].dataType(), true)))
            .toList();
    long[] sums = new long[fields.length + 1];
    long[] hashes = new long[fields.length];
    while (rows.hasNext()) {
      InternalRow row = rows.next();
      Arrays.setAll(hashes, i -> hash(columns.get(i).apply(row)));
      long tied = key < 0 ? LongStream.of(hashes).reduce(0, Mix::hash) : hashes[key];
      for (int i = 0; i < fields.length; i++) {
        sums[i] += Mix.hash(tied, hashes[i]);
      }
      sums[fields.length]++;
    }
    return sums;
  }

  /** Spark keeps this binary form the same in every version, since its streams store it. */
  private static long hash(UnsafeRow value) {
    return XXH64.hashUnsafeBytes(
        value.getBaseObject(), value.getBaseOffset(), value.getSizeInBytes(), 0);
  }
}
