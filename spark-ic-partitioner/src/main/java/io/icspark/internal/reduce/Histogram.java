package io.icspark.internal.reduce;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.FusedScores;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.util.Digest;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.Iterator;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * How many scores fall in each bin. A bin holds its low edge, and the last one its high edge too. A
 * partial has the counts.
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record Histogram(double[] edges) implements Reducer.OfPartials {
  private static final int MAX_BINS = 1_000_000;

  /** So many even cells span the finite edges, with two to spare at each end. */
  private static final int CELLS = 8192;

  public static Reduction of(double[] given) {
    require(
        given != null && given.length >= 2 && given.length <= MAX_BINS + 1,
        "histogram needs the edges of 1 to %s bins, as in histogram(0, 0.5, 1)",
        MAX_BINS);
    double[] edges = Arrays.stream(given).map(edge -> edge + 0.0).toArray(); // Never minus zero.
    for (int i = 1; i < edges.length; i++) {
      require(
          edges[i - 1] < edges[i],
          "The edges must be numbers that ascend, but %s is followed by %s",
          edges[i - 1],
          edges[i]);
    }
    StructType schema =
        new StructType()
            .add("low", DataTypes.DoubleType, false)
            .add("high", DataTypes.DoubleType, false)
            .add("count", DataTypes.LongType, false);
    return new Reduction(
        "histogram(" + Digest.of(edges) + ")", schema, (placement, scorer) -> new Histogram(edges));
  }

  @Override
  public WorkProfile profile() {
    return WorkProfile.ofResults(0, 0, 2e-9, 5.0 * Double.BYTES * edges.length);
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    // Bin 0 is below the first edge, and the last one above all of them.
    long[] counts = new long[edges.length + 1];
    blocks.forEachRemaining(
        scored -> {
          FusedScores fused = scored.fused();
          // Within the tile's error of an edge, the reference decides.
          Bins bins = new Bins(fused == null ? edge -> 0 : fused.tile().formula()::errorNear);
          Runs runs = fused == null ? scored.scores() : scored.roundedScores();
          for (Run run = runs.next(); run != null; run = runs.next()) {
            bins.count(run, scored, counts);
          }
        });
    return List.of(Partial.of(Arrays.stream(counts, 1, edges.length).asDoubleStream().toArray()))
        .iterator();
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> partials, int cores) {
    return Partial.exchange(partials, 1)
        .mapPartitions(
            all -> {
              long[] counts = new long[edges.length - 1];
              all.forEachRemaining(
                  some -> Arrays.setAll(counts, bin -> counts[bin] + (long) some.values()[bin]));
              return Iterators.mapNonNull(
                  Iterators.range(0, counts.length),
                  bin -> Reducer.row(edges[bin], edges[bin + 1], counts[bin]));
            });
  }

  private int binOf(double score) {
    int found = Arrays.binarySearch(edges, score + 0.0);
    return found >= 0 ? Math.min(found + 1, edges.length - 1) : -found - 1;
  }

  private final class Bins {
    /** The bin that all of a cell's scores are surely in, or -1. NaN falls in the first cell. */
    private final int[] ofCell = new int[CELLS];

    /** For each bin, the least score that is surely in it, and the end of those. */
    private final double[] sure = new double[2 * (edges.length + 1)];

    private final double start;
    private final double cellsPerUnit;
    private int[] found = {};

    Bins(DoubleUnaryOperator error) {
      DoubleSummaryStatistics finite =
          Arrays.stream(edges).filter(Double::isFinite).summaryStatistics();
      cellsPerUnit = (CELLS - 4) / (finite.getMax() - finite.getMin());
      start = finite.getMin() - 2 / cellsPerUnit;
      sure[0] = Double.NEGATIVE_INFINITY;
      sure[sure.length - 1] = Double.POSITIVE_INFINITY;
      for (int i = 0; i < edges.length; i++) {
        double edge = i == edges.length - 1 ? Math.nextUp(edges[i]) : edges[i];
        sure[2 * i + 1] = edge - error.applyAsDouble(edge);
        sure[2 * i + 2] = edge + error.applyAsDouble(edge);
      }
      for (int cell = 0; cell < CELLS; cell++) {
        // The margins cover the rounding of a score's cell.
        double low =
            cell == 0
                ? Double.NEGATIVE_INFINITY
                : Math.nextDown(start + (cell - 0.01) / cellsPerUnit);
        double high =
            cell == CELLS - 1
                ? Double.POSITIVE_INFINITY
                : Math.nextUp(start + (cell + 1.01) / cellsPerUnit);
        int bin = binOf(low);
        boolean spans = cellsPerUnit > 0 && Double.isFinite(cellsPerUnit);
        ofCell[cell] =
            spans
                    && low >= sure[2 * bin]
                    && high <= sure[2 * bin + 1]
                    && binOf(high) == bin
                    && (cell > 0 || bin == 0)
                ? bin
                : -1;
      }
    }

    void count(Run run, ScoredBlock scored, long[] counts) {
      double[] scores = run.values;
      found = found.length < run.count ? new int[scores.length] : found;
      // Counting in the same loop would make each look-up wait for the last count's address.
      for (int i = 0; i < run.count; i++) {
        double score = scores[i];
        int bin = ofCell[Math.max(0, Math.min(CELLS - 1, (int) ((score - start) * cellsPerUnit)))];
        if (bin < 0) {
          bin = binOf(score);
          bin =
              isSurelyIn(bin, score) || !Double.isFinite(score) ? bin : binOf(scored.score(run, i));
        }
        found[i] = bin;
      }
      for (int i = 0; i < run.count; i++) {
        counts[found[i]]++;
      }
    }

    private boolean isSurelyIn(int bin, double score) {
      return score >= sure[2 * bin] && score < sure[2 * bin + 1];
    }
  }
}
