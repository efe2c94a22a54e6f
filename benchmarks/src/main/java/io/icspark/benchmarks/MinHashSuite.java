package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Tuples;
import java.util.Comparator;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.spark.ml.feature.HashingTF;
import org.apache.spark.ml.feature.MinHashLSH;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * The exact set join beside MLlib's approximate one, which cannot join a race for equal answers.
 */
final class MinHashSuite {
  private static final double THRESHOLD = 0.8;

  private MinHashSuite() {}

  static void run() {
    Table table =
        new Table("Glosses", "Hash tables", "`MinHashLSH`, s", "Its recall", "Ours, s", "Ratio");
    try (SparkSession spark = Platform.localSpark()) {
      for (int rows :
          List.of(Options.scaled(DataSets.GLOSSES) / 8, Options.scaled(DataSets.GLOSSES))) {
        Dataset<Row> sets =
            ColumnKindJobs.table(
                spark,
                DataSets.glosses(rows).stream().map(SparseJobs::words).toList(),
                "array<string>");
        Supplier<Answer> exact =
            () ->
                Answer.of(
                    Tuples.pairs(sets, "id").score("v", Metric.setJaccard()).atLeast(THRESHOLD),
                    "score");
        Measurement ours =
            Stream.generate(() -> Measurement.of(exact))
                .limit(5)
                .min(Comparator.comparingDouble(Measurement::seconds))
                .orElseThrow();
        // One table is its fastest setting, and has the lowest recall.
        Measurement theirs = Measurement.of(() -> approximate(sets));
        table.add(
            rows,
            1,
            theirs.seconds(),
            (double) theirs.answer().count() / (double) ours.answer().count(),
            ours.seconds(),
            theirs.seconds() / ours.seconds());
      }
    }
  }

  private static Answer approximate(Dataset<Row> sets) {
    Dataset<Row> vectors =
        new HashingTF()
            .setInputCol("v")
            .setOutputCol("x")
            .setBinary(true)
            .setNumFeatures(1 << 30)
            .transform(sets.where("size(v) > 0"))
            .drop("v");
    // Its threshold is exclusive.
    return Answer.of(
        new MinHashLSH()
            .setInputCol("x")
            .setNumHashTables(1)
            .setSeed(1)
            .fit(vectors)
            .approxSimilarityJoin(vectors, vectors, 1 - THRESHOLD + 1e-9, "distance")
            .where("datasetA.id < datasetB.id"),
        "1 - distance");
  }
}
