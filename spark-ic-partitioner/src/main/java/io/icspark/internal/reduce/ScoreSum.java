package io.icspark.internal.reduce;

import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import java.util.DoubleSummaryStatistics;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** The sum of all defined scores, as one row for each task. Runs are added with compensation. */
public record ScoreSum() implements Reducer<InternalRow> {
  public static Reduction of() {
    return new Reduction(
        "sum",
        new StructType().add("sum", DataTypes.DoubleType, false),
        (placement, scorer) -> new ScoreSum());
  }

  /** Runs the job, and adds up the tasks' sums. */
  public static double total(Dataset<Row> byTask) {
    return new Jobs(byTask.sparkSession())
        .run("sum the scores", byTask::collectAsList).stream()
            .mapToDouble(row -> row.getDouble(0))
            .sum();
  }

  @Override
  public Iterator<InternalRow> reduce(Iterator<ScoredBlock> blocks) {
    DoubleSummaryStatistics total = new DoubleSummaryStatistics();
    blocks.forEachRemaining(
        scored -> {
          Runs runs = scored.roundedScores();
          for (Run run = runs.next(); run != null; run = runs.next()) {
            total.accept(of(run));
          }
        });
    return List.of(Reducer.row(total.getSum())).iterator();
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<InternalRow> sums, int cores) {
    return sums;
  }

  /** The sum of a run's defined values. */
  static double of(Run run) {
    // Four sums, so that no addition waits for the one before. Only an undefined score spoils them.
    double[] scores = run.values;
    double p = 0;
    double q = 0;
    double r = 0;
    double s = 0;
    int end = run.count - run.count % 4;
    for (int i = 0; i < end; i += 4) {
      p += scores[i];
      q += scores[i + 1];
      r += scores[i + 2];
      s += scores[i + 3];
    }
    boolean spoiled = Double.isNaN((p + q) + (r + s));
    double sum = spoiled ? 0 : (p + q) + (r + s);
    for (int i = spoiled ? 0 : end; i < run.count; i++) {
      sum += Double.isNaN(scores[i]) ? 0 : scores[i];
    }
    return sum;
  }
}
