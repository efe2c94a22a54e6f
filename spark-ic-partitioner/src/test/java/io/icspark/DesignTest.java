package io.icspark;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.within;

import io.icspark.testing.BruteForce;
import io.icspark.testing.TestFiles;
import java.math.BigInteger;
import java.net.URL;
import java.net.URLClassLoader;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class DesignTest {
  static Stream<Arguments> golden() {
    return TestFiles.records(TestFiles.RESOURCES.resolve("ic-golden.tsv"), "\t").stream()
        .map(cells -> Arguments.of((Object[]) cells));
  }

  @ParameterizedTest
  @MethodSource("golden")
  void reproducesTheGoldenFile(
      int n, int d, int workers, int paperCase, int pi, long least, long most, String sha256)
      throws Exception {
    Design design = Design.interweaved(n, d, workers);
    MessageDigest digest = MessageDigest.getInstance("SHA-256");
    long[] loads = new long[workers];
    BitSet[] used = Stream.generate(BitSet::new).limit(workers).toArray(BitSet[]::new);
    BruteForce.subsets(
        n,
        d,
        tuple -> {
          int worker = design.workerOf(tuple);
          loads[worker]++;
          StringBuilder line = new StringBuilder();
          for (long row : tuple) {
            used[worker].set((int) row);
            line.append(line.isEmpty() ? "" : " ").append(row);
          }
          digest.update((line + "\t" + worker + "\n").getBytes(US_ASCII));
        });

    assertThat(HexFormat.of().formatHex(digest.digest()))
        .as("case %s", paperCase)
        .isEqualTo(sha256);
    assertThat(Arrays.stream(loads).min()).hasValue(least);
    assertThat(Arrays.stream(loads).max()).hasValue(most);
    assertThat(Arrays.stream(used).mapToInt(BitSet::cardinality).max()).hasValue(pi);
  }

  @Test
  @Tag("release")
  void costsAgreeWithBruteForce() {
    Random random = new Random(1);
    for (int trial = 0; trial < 150; trial++) {
      int d = 1 + random.nextInt(4);
      int n = d + random.nextInt(new int[] {200, 90, 30, 16}[d - 1]);
      int workers = 1 + random.nextInt(40);
      checkCost(trial % 2 == 0 ? Design.interweaved(n, d, workers) : Design.auto(n, d, workers));
    }
  }

  private static void checkCost(Design design) {
    int n = (int) design.rows();
    long[] loads = new long[design.workers()];
    long[] sent = new long[design.workers()];
    int[][] holders = IntStream.range(0, n).mapToObj(design::workersOf).toArray(int[][]::new);
    Arrays.stream(holders).flatMapToInt(Arrays::stream).forEach(worker -> sent[worker]++);
    BruteForce.subsets(
        n,
        design.size(),
        tuple -> {
          int worker = design.workerOf(tuple);
          loads[worker]++;
          for (long row : tuple) {
            if (Arrays.binarySearch(holders[(int) row], worker) < 0) {
              throw new AssertionError(design + " does not send row " + row + " to " + worker);
            }
          }
        });
    long tuples = Arrays.stream(loads).sum();
    long even = (tuples + design.workers() - 1) / design.workers();
    int bound = 0;
    for (long[] held = {0}; held[0] < even; ) {
      held[0] = 0;
      BruteForce.subsets(++bound, design.size(), tuple -> held[0]++);
    }

    Cost cost = design.cost();
    assertThat(cost.tuples()).as("%s", design).isEqualTo(tuples);
    assertThat(cost.maxRowsPerWorker()).isEqualTo(Arrays.stream(sent).max().orElseThrow());
    assertThat(cost.lowerBound()).isEqualTo(bound);
    assertThat(cost.replication()).isCloseTo((double) Arrays.stream(sent).sum() / n, within(1e-12));
    assertThat(cost.imbalance())
        .as("%s", design)
        .isCloseTo(
            (double) Arrays.stream(loads).max().orElseThrow() / (double) even, within(1e-12));
  }

  @Test
  void staysRightPastSixtyFourBits() {
    long n = 10_000_000;
    // One group, cut in two: the halfway tuple follows from the counts alone.
    Design halves = Design.interweaved(n, 3, 2);
    BigInteger half = triples(n).shiftRight(1);
    long first =
        LongStream.range(0, n)
            .filter(i -> triples(n - 1 - i).compareTo(half) < 0)
            .findFirst()
            .orElseThrow();
    assertThat(halves.workerOf(first - 1, n - 2, n - 1)).isZero();
    assertThat(halves.workerOf(first + 1, first + 2, first + 3)).isOne();

    Design design = Design.interweaved(n + 1, 3, 27);
    assertThat(design.cost().tuples()).isEqualTo(triples(n + 1));
    long[] loads = new long[27];
    Random random = new Random(2);
    for (int draw = 0; draw < 27_000; draw++) {
      long[] tuple = random.longs(0, n).distinct().limit(3).toArray();
      int worker = design.workerOf(tuple);
      loads[worker]++;
      assertThat(design.workersOf(tuple[draw % 3])).contains(worker);
    }
    assertThat((double) Arrays.stream(loads).max().orElseThrow() / 1000)
        .isCloseTo(design.cost().imbalance(), within(0.12));
  }

  private static BigInteger triples(long n) {
    return BigInteger.valueOf(n * (n - 1))
        .multiply(BigInteger.valueOf(n - 2))
        .divide(BigInteger.valueOf(6));
  }

  @Test
  void countsDoNotWrap() {
    for (String[] cells :
        TestFiles.records(TestFiles.RESOURCES.resolve("cases/counts.expected.csv"), ",")) {
      long n = Long.parseLong(cells[0]);
      int d = Integer.parseInt(cells[1]);
      assertThat(Design.interweaved(n, d, 7).cost().tuples()).hasToString(cells[2]);
      assertThat(Design.auto(n, d, 7).cost().tuples()).hasToString(cells[2]);
    }
  }

  @Test
  void takesLargeTuplesAndManyWorkers() {
    assertThat(Design.auto(40, 20, 3).workerOf(LongStream.range(20, 40).toArray())).isEqualTo(2);
    assertThat(Design.interweaved(30, 30, 100).workerOf(LongStream.range(0, 30).toArray()))
        .isZero();
    assertThat(Design.interweaved(1L << 40, 1, 1 << 30).workerOf(5000)).isEqualTo(4);
  }

  @Test
  void planningAndCountingStopWhenInterrupted() {
    Cost counted = Design.auto(1000, 2, 7).cost();
    Cost sampled = Design.auto(100_000, 3, 300).cost();
    Cost paper = Design.interweaved(1000, 2, 7).cost();
    List<Runnable> jobs =
        List.of(
            () -> Design.auto(1_000_000, 3, 4096),
            counted::imbalance,
            sampled::imbalance,
            paper::imbalance);
    for (Runnable job : jobs) {
      Thread.currentThread().interrupt();
      Throwable thrown = catchThrowable(job::run);
      assertThat(Thread.interrupted()).isTrue();
      assertThat(thrown).isInstanceOf(CancellationException.class);
    }
    assertThat(sampled.toString()).contains("loads are estimates");
  }

  @Test
  void refusesBadArguments() {
    Design design = Design.interweaved(10, 2, 3);
    for (long[] tuple : new long[][] {{1, 1}, {-1, 2}, {3, 10}, {1}, {}, {1, 2, 3}}) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> design.workerOf(tuple))
          .withMessage(
              "A tuple must be 2 distinct rows from 0 to 9, but is " + Arrays.toString(tuple));
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> design.workersOf(10))
        .withMessage("A row must be from 0 to 9, but is 10");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Design.auto(2, 3, 1))
        .withMessage("rows must be at least the tuple size 3, but is 2");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Design.interweaved(5, 2, 0))
        .withMessage("workers must be at least 1, but is 0");
  }

  @Test
  void loadsWithoutSpark() throws Exception {
    URL[] library = {Design.class.getProtectionDomain().getCodeSource().getLocation()};
    try (URLClassLoader bare = new URLClassLoader(library, ClassLoader.getPlatformClassLoader())) {
      Class<?> type = bare.loadClass(Design.class.getName());
      Object design =
          type.getMethod("auto", long.class, int.class, int.class).invoke(null, 1000, 2, 7);
      assertThat(type.getMethod("cost").invoke(design))
          .hasToString(Design.auto(1000, 2, 7).cost().toString());
    }
  }
}
