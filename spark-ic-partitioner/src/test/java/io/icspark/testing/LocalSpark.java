package io.icspark.testing;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** One local session for all the tests of a JVM. */
public final class LocalSpark {
  public static final SparkSession SPARK =
      SparkSession.builder()
          // A task may fail once, so that tests can make it run again.
          .master("local[2,2]")
          .config("spark.ui.enabled", "false")
          .config("spark.driver.host", "127.0.0.1")
          .config("spark.sql.shuffle.partitions", "2")
          .config("spark.sql.extensions", "io.icspark.sql.ICExtensions")
          .config("spark.sql.warehouse.dir", "target/warehouse")
          // The rest only trims Spark's fixed costs, which dwarf the work on such small tables.
          .config("spark.buffer.pageSize", "1m")
          .config("spark.broadcast.blockSize", "64k")
          .config("spark.broadcast.compress", "false")
          .config("spark.shuffle.sort.bypassMergeThreshold", "0")
          .config("spark.sql.codegen.cache.maxEntries", "5000")
          .config("spark.sql.ui.explainMode", "simple")
          .getOrCreate();

  private LocalSpark() {}

  /** A session whose tasks have so little memory that even small inputs take many blocks. */
  public static SparkSession cramped(String taskMemory) {
    SparkSession session = SPARK.newSession();
    session.conf().set("spark.icspark.taskMemory", taskMemory);
    return session;
  }

  public static Dataset<Row> table(String schema, Row... rows) {
    return SPARK.createDataFrame(Arrays.asList(rows), StructType.fromDDL(schema));
  }

  public static Row row(Object... values) {
    return RowFactory.create(values);
  }

  /** Columns id and v, with row i under id i. */
  public static Dataset<Row> vectors(double[][] values) {
    return vectors(SPARK, values);
  }

  public static Dataset<Row> vectors(SparkSession session, double[][] values) {
    List<Row> rows = new ArrayList<>();
    for (int i = 0; i < values.length; i++) {
      rows.add(row((long) i, values[i]));
    }
    return session.createDataFrame(rows, StructType.fromDDL("id long, v array<double>"));
  }
}
