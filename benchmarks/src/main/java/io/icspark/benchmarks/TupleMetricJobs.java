package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Tuples;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** The best triples by the built-in metrics of three rows. */
final class TupleMetricJobs {
  private static final int BEST = 100;
  private static final int PEOPLE = 2048;
  private static final int WORDS = PEOPLE / 2 / Long.SIZE;

  private TupleMetricJobs() {}

  static SpeedJob coskewness(SparkSession spark, int rows) {
    float[][] values = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, values);
    return new SpeedJob(
        "Best 100 coskewnesses, GloVe " + Inputs.shape(values),
        workers ->
            Answer.of(
                Tuples.triples(table, "id")
                    .workers(workers)
                    .score("v", Metric.coskewness())
                    .top(BEST),
                "score"),
        python ->
            List.of(
                python.contender(
                    "NumPy", "coskewness", Inputs.file(values), values[0].length, BEST)));
  }

  static SpeedJob chiSquare(SparkSession spark, int rows) {
    float[][] snps = genotypes(rows, 0);
    Dataset<Row> table = Inputs.cached(spark, snps);
    return new SpeedJob(
        "Best 100 chi-squares, SNPs " + Inputs.shape(snps),
        workers -> best(table, "chi_square", "fail", workers),
        python -> List.of(Contender.of("Java loops on bit planes", () -> countAllCells(snps))));
  }

  /** The two statistics differ, so only the number of results is compared. */
  static SpeedSuite.Entry besideChiSquare(String name, String metric, double gaps) {
    return new SpeedSuite.Entry(
        name,
        1000,
        (spark, rows) -> {
          Dataset<Row> whole = Inputs.cached(spark, genotypes(rows, 0));
          Dataset<Row> table = Inputs.cached(spark, genotypes(rows, gaps));
          return new SpeedJob(
              gaps > 0 ? "The same chi-squares with 1% gaps" : "The same by mutual information",
              workers ->
                  new Answer(
                      best(table, metric, gaps > 0 ? "pairwise" : "fail", workers).count(), 0),
              python ->
                  List.of(
                      Contender.of(
                          "our chi-square",
                          () -> new Answer(best(whole, "chi_square", "fail", 1).count(), 0))));
        });
  }

  /** The first half of the people are the controls. */
  private static Answer best(Dataset<Row> snps, String metric, String missing, int workers) {
    double[] target =
        IntStream.range(0, PEOPLE).mapToDouble(person -> person < PEOPLE / 2 ? 0 : 1).toArray();
    return Answer.of(
        Tuples.triples(snps, "id")
            .workers(workers)
            .score("v", metric)
            .missing(missing)
            .target(target)
            .top(BEST),
        "score");
  }

  /** Generated, with a rarer allele's frequency of a quarter. */
  private static float[][] genotypes(int rows, double gaps) {
    Random random = new Random(rows);
    float[][] snps = new float[rows][PEOPLE];
    for (float[] snp : snps) {
      for (int k = 0; k < PEOPLE; k++) {
        snp[k] =
            random.nextDouble() < gaps ? Float.NaN : random.nextInt(4) / 3 + random.nextInt(4) / 3;
      }
    }
    return snps;
  }

  private static Answer countAllCells(float[][] snps) {
    long[][][] planes = new long[snps.length][3][2 * WORDS];
    for (int snp = 0; snp < snps.length; snp++) {
      for (int k = 0; k < PEOPLE; k++) {
        planes[snp][(int) snps[snp][k]][k / Long.SIZE] |= 1L << k;
      }
    }
    CompletableFuture<Queue<Double>> odd =
        CompletableFuture.supplyAsync(() -> bestOfEveryOther(planes, 1));
    return new Answer(
        BEST,
        Stream.concat(bestOfEveryOther(planes, 0).stream(), odd.join().stream())
            .sorted(Comparator.reverseOrder())
            .limit(BEST)
            .mapToDouble(score -> score)
            .sum());
  }

  private static Queue<Double> bestOfEveryOther(long[][][] planes, int first) {
    Queue<Double> best = new PriorityQueue<>(Collections.nCopies(BEST, 0.0));
    long[][] joint = new long[9][2 * WORDS];
    for (int x = first; x < planes.length; x += 2) {
      for (int y = x + 1; y < planes.length; y++) {
        for (int cell = 0; cell < 9; cell++) {
          for (int word = 0; word < 2 * WORDS; word++) {
            joint[cell][word] = planes[x][cell / 3][word] & planes[y][cell % 3][word];
          }
        }
        for (int z = y + 1; z < planes.length; z++) {
          double score = chiSquareOf(joint, planes[z]);
          if (score > best.element()) {
            best.remove();
            best.add(score);
          }
        }
      }
    }
    return best;
  }

  /** For two classes of one size. */
  private static double chiSquareOf(long[][] joint, long[][] third) {
    double sum = 0;
    for (long[] pair : joint) {
      for (long[] plane : third) {
        int controls = 0;
        int cases = 0;
        for (int word = 0; word < WORDS; word++) {
          controls += Long.bitCount(pair[word] & plane[word]);
          cases += Long.bitCount(pair[WORDS + word] & plane[WORDS + word]);
        }
        sum += (double) (cases - controls) * (cases - controls) / Math.max(1, cases + controls);
      }
    }
    return sum;
  }
}
