package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.KernelChoice;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.testing.AwkwardData;
import io.icspark.testing.JavaInt8Kernel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Every filter's bounds against the reference, pair by pair. */
class BoundsTest {
  private static final int ROWS = 50;
  private static final Rectangle AREA = new Rectangle(0, 20, 20, ROWS);
  static final List<String> METRICS =
      List.of("dot", "cosine", "pearson", "covariance", "euclidean", "sqeuclidean", "manhattan");

  @ParameterizedTest
  @FieldSource("METRICS")
  void boundsBracketEveryMerit(String metric) {
    List<SearchOptions> routes = new ArrayList<>();
    JavaInt8Kernel.ALL.forEach(int8 -> routes.add(new SearchOptions(Kernel.get(), int8, null)));
    if (!metric.equals("manhattan")) {
      routes.add(new SearchOptions(KernelChoice.choose("vector"), null, null));
      routes.add(new SearchOptions(KernelChoice.choose("plain"), null, null));
    }
    Random random = new Random(7);
    int checked = 0;
    for (SearchOptions route : routes) {
      for (AwkwardData data : AwkwardData.values()) {
        for (double sign : new double[] {1, -1}) {
          int length = random.nextInt(route.int8() == null ? 2 : 16, 140);
          VectorPairs pairs = TestPairs.of(route, metric, data.rows(ROWS, length, random), false);
          checked += checkBounds(pairs, sign, Double.POSITIVE_INFINITY, data + " on " + route);
        }
      }
    }
    assertThat(checked).isGreaterThan(40_000);
  }

  /** About their mean, these rows' bounds would be several units from their distances. */
  @Test
  void valuesThatWereBytesLoseNothingToTheirCodes() {
    Random random = new Random(10);
    double[][] values = new double[ROWS][60];
    for (double[] row : values) {
      Arrays.setAll(row, k -> Math.max(0, Math.min(255, random.nextInt(-150, 300))));
    }
    for (Int8Kernel int8 : JavaInt8Kernel.ALL) {
      VectorPairs pairs =
          TestPairs.of(new SearchOptions(Kernel.get(), int8, null), "euclidean", values, false);
      checkBounds(pairs, 1, int8.levels() == Byte.MAX_VALUE ? 0.01 : 20, int8.toString());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"pearson", "covariance", "euclidean"})
  void sparseBoundsAreAboveEveryMeritAndCloseToIt(String metric) {
    Random random = new Random(8);
    for (AwkwardData data : AwkwardData.values()) {
      for (double sign : new double[] {1, -1}) {
        double[][] values = AwkwardData.thinned(data.rows(ROWS, 90, random), random);
        VectorPairs pairs =
            TestPairs.of(new SearchOptions(Kernel.get(), null, null), metric, values, true);
        checkBounds(
            pairs,
            sign,
            data == AwkwardData.NORMAL ? 1e-5 : Double.POSITIVE_INFINITY,
            data.toString());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"dot", "cosine", "pearson", "covariance", "euclidean", "sqeuclidean"})
  void startingThresholdsAreReachedAndOfUse(String metric) {
    Random random = new Random(9);
    for (Int8Kernel int8 : JavaInt8Kernel.ALL) {
      for (AwkwardData data : AwkwardData.values()) {
        boolean ordinary = data == AwkwardData.NORMAL;
        Rectangle area = new Rectangle(30, 110, 7, ordinary ? 900 : 50);
        double[][] values =
            data.rows(Math.max(110, area.columnTo()), random.nextInt(16, 70), random);
        VectorPairs pairs =
            TestPairs.of(new SearchOptions(Kernel.get(), int8, null), metric, values, false);
        int partners = random.nextInt(1, 5);
        double[] reached = pairs.filters(1).get(0).get().reachedBy(partners, area);
        assertThat(reached.length > 0 || !ordinary).isTrue();
        for (int j = 0; j < reached.length; j++) {
          int reaching = 0;
          for (int row = area.rowFrom(); row < area.rowTo(); row++) {
            reaching += pairs.merit(row, area.columnFrom() + j) >= reached[j] ? 1 : 0;
          }
          assertThat(reaching)
              .as("%s on %s", data, int8)
              .isGreaterThanOrEqualTo(reached[j] == Double.NEGATIVE_INFINITY ? 0 : partners)
              .isLessThanOrEqualTo(ordinary ? 25 : area.height());
        }
      }
    }
  }

  /** Each column's threshold is its merit with one row. Returns the number of pairs listed. */
  private static int checkBounds(VectorPairs pairs, double sign, double looseness, String what) {
    Filter filter = pairs.filters(sign).get(0).get();
    double[] thresholds = new double[ROWS + 2 * PADDING];
    Arrays.fill(thresholds, Double.POSITIVE_INFINITY);
    int listed = 0;
    for (int edge = 0; edge < AREA.rowTo(); edge++) {
      Set<List<Integer>> wanted = new HashSet<>();
      for (int column = AREA.columnFrom(); column < ROWS; column++) {
        double merit = sign * pairs.merit(edge, column);
        thresholds[column] = Double.isNaN(merit) ? Double.POSITIVE_INFINITY : merit;
        wanted.add(List.of(edge, column));
      }
      wanted.removeIf(pair -> Double.isNaN(pairs.merit(pair.get(0), pair.get(1))));
      listed += wanted.size();
      filter.list(
          AREA,
          thresholds,
          (row, column, lower, upper) -> {
            if (wanted.remove(List.of(row, column))) {
              double merit = thresholds[column];
              assertThat(lower <= merit && merit <= upper && !(upper > merit + looseness))
                  .as(
                      "%s, sign %s: %s is not just within %s and %s",
                      what, sign, merit, lower, upper)
                  .isTrue();
            }
          });
      assertThat(wanted).as(what).isEmpty();
    }
    return listed;
  }
}
