package io.icspark.internal.placement.shuffle;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Frames;
import io.icspark.internal.design.paper.Interweaved;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** Shuffles rows again so that their positions follow their ids, as the paper's design needs. */
public final class IdOrderShuffle {
  private IdOrderShuffle() {}

  /** Buckets start exactly where the design's families do, so no worker is sent a spare row. */
  public static RowShuffle write(Jobs jobs, Table table, RowShuffle hashed, Interweaved design) {
    long rows = design.rows();
    int buckets = ShuffleSizing.buckets(design.workers());
    long[] cuts =
        LongStream.concat(
                LongStream.range(1, buckets).map(p -> (long) ((double) rows * p / buckets)),
                Arrays.stream(design.familyStarts()))
            .sorted()
            .distinct()
            .toArray();
    JavaRDD<UnsafeRow> hashedRows = hashed.scan(jobs, design.workers()).get(0);
    DataType type = table.hasTextIds() ? DataTypes.StringType : DataTypes.LongType;
    JavaRDD<InternalRow> ids =
        hashedRows.map(
            row -> new GenericInternalRow(new Object[] {ShuffleRow.id(row).value(type)}));
    StructType schema = new StructType().add("id", type);
    Dataset<Row> sorted =
        Catalyst.dataFrame(jobs.session(), "ids", schema, ids.rdd()).orderBy("id");
    JavaRDD<Id> found =
        jobs.run("sort the ids", () -> Frames.rows(sorted).zipWithIndex())
            .filter(ranked -> Arrays.binarySearch(cuts, ranked._2()) >= 0)
            .map(ranked -> Id.of(ranked._1(), 0, type, "The id column"));
    List<Id> starts =
        jobs.collect("find where each family starts", found).stream().sorted().distinct().toList();
    return RowShuffle.write(
        jobs,
        "order the rows by id",
        () -> List.of(hashedRows),
        new Router.Ranged(starts),
        hashed.buckets().idColumns());
  }
}
