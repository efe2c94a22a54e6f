package io.icspark.internal.search;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.search.TestPairs.Pair;
import io.icspark.internal.search.prune.Pruning;
import io.icspark.testing.AwkwardData;
import io.icspark.testing.BruteForce;
import io.icspark.testing.JavaInt8Kernel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Blocks that share some of their rows, and one executor's cache. */
class RowCacheTest {
  private static final Int8Kernel INT8 =
      Int8Kernel.get() == null ? JavaInt8Kernel.ALL.get(0) : Int8Kernel.get();

  private final Map<Object, Object> store = new HashMap<>();

  private RowCache cache(int[] positions, long maxBytes) {
    return new RowCache(
        (key, first) -> store.computeIfAbsent(key, unused -> first.get()),
        List.of(),
        row -> positions[row],
        maxBytes);
  }

  /** The rows that a block had to derive. */
  private List<Integer> derived(long maxBytes, String kind, int... positions) {
    List<Integer> derived = new ArrayList<>();
    Integer[] values =
        cache(positions, maxBytes)
            .under(kind)
            .get(
                IntStream.range(0, positions.length).toArray(),
                920,
                rows -> {
                  IntStream.of(rows).forEach(row -> derived.add(positions[row]));
                  return derived.toArray(Integer[]::new);
                },
                new Integer[positions.length]);
    assertThat(Arrays.stream(values).mapToInt(value -> value).toArray()).isEqualTo(positions);
    return derived;
  }

  @Test
  void aRowIsDerivedOnceForEachKeyWhileThereIsRoom() {
    assertThat(derived(4000, "codes", 5, 6, 7)).containsExactly(5, 6, 7);
    assertThat(derived(4000, "codes", 9, 7, 8, 5)).containsExactly(9, 8);
    assertThat(derived(4000, "codes", 5, 6, 7, 8, 9)).containsExactly(8);
    assertThat(derived(4000, "projections", 5)).containsExactly(5);
  }

  @ParameterizedTest
  @CsvSource({"euclidean, 40", "euclidean, 170", "cosine, 170", "dot, 40", "dot, 170"})
  void overlappingBlocksFindTheReference(String metric, int length) {
    Random random = new Random(length);
    double[][] values = AwkwardData.FEW_DIRECTIONS.rows(400, length, random);
    // The last hundred rows are a group far away, and one row changes the scale of its blocks.
    IntStream.range(300, 400).forEach(row -> Arrays.setAll(values[row], k -> values[row][k] + 50));
    Arrays.setAll(values[0], k -> 20 * values[0][k]);
    Pruning pruning = new Pruning(/* forced= */ true);
    for (int[] range : new int[][] {{1, 200}, {100, 300}, {0, 150}, {300, 400}, {200, 400}}) {
      for (int step = 1; step <= 2; step++) {
        int every = step;
        int[] positions = IntStream.range(range[0], range[1]).filter(p -> p % every == 0).toArray();
        double[][] rows = IntStream.of(positions).mapToObj(p -> values[p]).toArray(double[][]::new);
        SearchOptions options =
            new SearchOptions(Kernel.get(), INT8, pruning, cache(positions, 1 << 20));
        VectorPairs pairs = TestPairs.of(options, metric, rows, false);
        List<List<Pair>> best =
            TestPairs.nearest(
                pairs,
                List.of(pairs.sides),
                3,
                TestPairs.noThresholds(rows.length),
                new MeritRange(pairs.metric, null),
                PairTest.ALL,
                List.of());
        for (int row = 0; row < rows.length; row++) {
          assertThat(best.get(row).stream().map(Pair::column))
              .as("position %s from %s", positions[row], range[0])
              .isEqualTo(BruteForce.nearest(metric, rows[row], rows, row, 3));
        }
      }
    }
  }

  @Test
  void onlyBlocksThatLieTogetherShareTheirPoints() {
    double[][] values = AwkwardData.NORMAL.rows(600, 20, new Random(1));
    IntStream.range(400, 600).forEach(row -> Arrays.setAll(values[row], k -> values[row][k] + 50));
    assertThat(points(values, 0).cache().maxBytes()).isPositive();
    assertThat(points(values, 200).cache().maxBytes()).isPositive();
    assertThat(points(values, 400).cache().maxBytes()).isZero();
  }

  private NormalizedVectors points(double[][] values, int from) {
    RowCache cache = cache(IntStream.range(from, from + 200).toArray(), 1 << 20);
    double[][] rows = Arrays.copyOfRange(values, from, from + 200);
    return TestPairs.of(
            new SearchOptions(Kernel.get(), INT8, null, cache), "euclidean", rows, false)
        .points();
  }
}
