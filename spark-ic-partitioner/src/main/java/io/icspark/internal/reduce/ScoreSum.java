package io.icspark.internal.reduce;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.score.FusedScores;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import java.util.Arrays;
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
public record ScoreSum() implements Reducer.OfPartials {
  public static Reduction of() {
    return new Reduction(
            "sum()",
            new StructType().add("sum", DataTypes.DoubleType, false),
            (placement, scorer) -> new ScoreSum())
        .summing();
  }

  /** Runs the job, and adds up the tasks' sums. */
  public static double total(Dataset<Row> byTask) {
    return new Jobs(byTask.sparkSession())
        .run("sum the scores", byTask::collectAsList).stream()
            .mapToDouble(row -> row.getDouble(0))
            .sum();
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    DoubleSummaryStatistics total = new DoubleSummaryStatistics();
    blocks.forEachRemaining(
        scored -> {
          FusedScores fused = scored.fused();
          if (fused != null) {
            add(fused, total);
            return;
          }
          Runs runs = scored.summaries(0);
          for (Run run = runs.next(); run != null; run = runs.next()) {
            total.accept(of(run, scored.simd()));
          }
        });
    return List.of(Partial.of(total.getSum())).iterator();
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> sums, int cores) {
    return sums.map(sum -> Reducer.row(sum.values()[0]));
  }

  private static void add(FusedScores fused, DoubleSummaryStatistics total) {
    double[][] weights = new double[1][fused.block().rows()];
    Arrays.fill(weights[0], fused.block().shape().ordered() ? 2 : 1);
    fused
        .areas(1)
        .forEachRemaining(
            area ->
                Arrays.stream(fused.tile().multiply(area, weights, false, false).rows()[0])
                    .forEach(total));
  }

  /** The sum of a run's defined values. */
  static double of(Run run, Kernel kernel) {
    double sum =
        run.summary != null ? run.summary[Summary.SUM] : kernel.sum(run.values, 0, run.count);
    return Double.isNaN(sum)
        ? Arrays.stream(run.values, 0, run.count).filter(score -> !Double.isNaN(score)).sum()
        : sum;
  }
}
