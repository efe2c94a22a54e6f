package io.icspark.benchmarks;

import io.icspark.Tuples;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.SparkSession;

/** Jobs that run the user's own code on each tuple. */
public final class FunctionJobs {
  private FunctionJobs() {}

  /** A point in space, as a Java bean. */
  public static final class Atom {
    private double[] at = new double[0];

    public double[] getAt() {
      return at;
    }

    public void setAt(double[] position) {
      at = position;
    }
  }

  static SpeedJob triples(SparkSession spark, int rows) {
    float[][] values = Inputs.gaussian(rows, 3);
    double[][] points =
        Arrays.stream(values).map(p -> new double[] {p[0], p[1], p[2]}).toArray(double[][]::new);
    Dataset<Atom> atoms =
        Inputs.cached(spark, values).selectExpr("id", "v as at").as(Encoders.bean(Atom.class));
    return new SpeedJob(
        String.format(Locale.ROOT, "Three-body term summed over triples, %,d points", rows),
        workers ->
            new Answer(
                1,
                Tuples.triples(atoms, "id")
                    .workers(workers)
                    .score(t -> threeBody(t.get(0).at, t.get(1).at, t.get(2).at))
                    .sum()),
        python -> List.of(Contender.of("Java loops", () -> sumOnTwoThreads(points))));
  }

  /** The Axilrod-Teller three-body term, softened so that no close pair dominates the sum. */
  private static double threeBody(double[] a, double[] b, double[] c) {
    double x = squaredDistance(a, b);
    double y = squaredDistance(b, c);
    double z = squaredDistance(a, c);
    double product = x * y * z;
    return (1 + 0.375 * (x + y - z) * (y + z - x) * (z + x - y) / product)
        / (product * Math.sqrt(product));
  }

  private static double squaredDistance(double[] a, double[] b) {
    double sum = 1;
    for (int k = 0; k < a.length; k++) {
      sum += (a[k] - b[k]) * (a[k] - b[k]);
    }
    return sum;
  }

  private static Answer sumOnTwoThreads(double[][] points) {
    CompletableFuture<Double> odd = CompletableFuture.supplyAsync(() -> sumEveryOther(points, 1));
    return new Answer(1, sumEveryOther(points, 0) + odd.join());
  }

  private static double sumEveryOther(double[][] points, int first) {
    double sum = 0;
    for (int i = first; i < points.length; i += 2) {
      for (int j = i + 1; j < points.length; j++) {
        for (int k = j + 1; k < points.length; k++) {
          sum += threeBody(points[i], points[j], points[k]);
        }
      }
    }
    return sum;
  }
}
