package io.icspark.ml;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.shuffle.RowNumbers;
import org.apache.hadoop.fs.Path;
import org.apache.spark.ml.param.Params;
import org.apache.spark.ml.util.DefaultParamsReader;
import org.apache.spark.ml.util.DefaultParamsWriter;
import org.apache.spark.ml.util.MLReader;
import org.apache.spark.ml.util.MLWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.MetadataBuilder;

/**
 * A saved model: Spark ML's usual metadata, and its training rows as Parquet in {@code data}. Their
 * id column holds the format's version.
 */
final class StoredRows {
  private static final String VERSION_KEY = "icspark.version";
  private static final long VERSION = 1;

  private StoredRows() {}

  static final class Writer extends MLWriter {
    private final Params model;
    private final Dataset<Row> rows;

    Writer(Params model, Dataset<Row> rows) {
      this.model = model;
      this.rows = rows;
    }

    @Override
    public void saveImpl(String path) {
      rows.withMetadata("id", new MetadataBuilder().putLong(VERSION_KEY, VERSION).build())
          .write()
          .parquet(new Path(path, "data").toString());
      new DefaultParamsWriter(model).session(sparkSession()).saveImpl(path);
    }
  }

  static final class Reader<M extends KNNModel<M>> extends MLReader<M> {
    @Override
    public M load(String path) {
      Dataset<Row> rows = sparkSession().read().parquet(new Path(path, "data").toString());
      long version = rows.schema().apply("id").metadata().getLong(VERSION_KEY);
      require(
          version <= VERSION,
          "%s is a model of version %s, from a later release; use that release",
          path,
          version);
      // A copy, since saving over the same path deletes it before the rows are read.
      Dataset<Row> copy = RowNumbers.tableOf(rows, null).data().select("id", "features", "label");
      new Jobs(sparkSession()).run("load the model's rows", copy::count);
      return new DefaultParamsReader<M>().session(sparkSession()).load(path).withRows(copy);
    }
  }
}
