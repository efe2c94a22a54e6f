package io.icspark.internal.reduce;

import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.ScoreBatches;
import java.util.DoubleSummaryStatistics;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** The sum of all defined scores, as one row for each task. Batches are added with compensation. */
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
          for (ScoreBatches batch = scored.approximateScores(); batch.next(); ) {
            total.accept(sum(batch.scores(), batch.from(), batch.to()));
          }
        });
    return List.of(Reducer.row(total.getSum())).iterator();
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<InternalRow> sums, int cores) {
    return sums;
  }

  private static double sum(double[] scores, int from, int to) {
    // Four sums, so that no addition waits for the one before. Only an undefined score spoils them.
    double p = 0;
    double q = 0;
    double r = 0;
    double s = 0;
    int end = to - (to - from) % 4;
    for (int i = from; i < end; i += 4) {
      p += scores[i];
      q += scores[i + 1];
      r += scores[i + 2];
      s += scores[i + 3];
    }
    double most = (p + q) + (r + s);
    return Double.isNaN(most)
        ? sumOfDefined(scores, from, to)
        : most + sumOfDefined(scores, end, to);
  }

  private static double sumOfDefined(double[] scores, int from, int to) {
    double sum = 0;
    for (int i = from; i < to; i++) {
      if (!Double.isNaN(scores[i])) {
        sum += scores[i];
      }
    }
    return sum;
  }
}
