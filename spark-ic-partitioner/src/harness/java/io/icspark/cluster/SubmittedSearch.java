package io.icspark.cluster;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A search with a checkpoint, run by the command line in a JVM of its own, and its answer by brute
 * force.
 */
public final class SubmittedSearch {
  private final double[][] rows;

  public SubmittedSearch(int count, int length) {
    Random random = new Random(count);
    rows =
        Stream.generate(() -> random.ints(length, 0, 100).asDoubleStream().toArray())
            .limit(count)
            .toArray(double[][]::new);
  }

  public byte[] csv() {
    return Stream.of(rows)
        .map(
            row ->
                DoubleStream.of(row)
                    .mapToObj(value -> Long.toString((long) value))
                    .collect(Collectors.joining(",", "", "\n")))
        .collect(Collectors.joining())
        .getBytes(StandardCharsets.US_ASCII);
  }

  /** The command's arguments, for a folder that holds rows.csv. */
  public static List<String> arguments(String folder) {
    return List.of(
        "nearest",
        "--k=1",
        "--metric=sqeuclidean",
        "--input=" + folder + "/rows.csv",
        "--checkpoint=" + folder + "/checkpoint",
        "--output=" + folder + "/nearest.csv");
  }

  /** The lines of some rows, as the result must hold them. */
  public List<String> someLines() {
    return IntStream.range(0, 100)
        .map(i -> i * (rows.length / 100))
        .mapToObj(
            row -> {
              IntToDoubleFunction distance =
                  other ->
                      IntStream.range(0, rows[row].length)
                          .mapToDouble(
                              k ->
                                  (rows[row][k] - rows[other][k]) * (rows[row][k] - rows[other][k]))
                          .sum();
              double[] all =
                  IntStream.range(0, rows.length)
                      .mapToDouble(
                          other ->
                              other == row
                                  ? Double.POSITIVE_INFINITY
                                  : distance.applyAsDouble(other))
                      .toArray();
              int best =
                  IntStream.range(0, all.length)
                      .reduce((a, b) -> all[b] < all[a] ? b : a)
                      .orElseThrow();
              return row + "," + best + ",1," + all[best];
            })
        .toList();
  }
}
