package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.KernelChoice;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.filter.Float64Prefilter;
import io.icspark.internal.search.filter.FloatFilter;
import io.icspark.testing.AwkwardData;
import io.icspark.testing.JavaInt8Kernel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Every prefilter's bounds against the reference, pair by pair. */
class BoundsTest {
  private static final int ROWS = 50;

  static final List<String> METRICS =
      List.of("dot", "cosine", "pearson", "covariance", "euclidean", "sqeuclidean", "manhattan");

  private static VectorPairs pairs(
      SearchOptions routes, String name, double[][] values, boolean sparse) {
    VectorMetric metric = KernelTest.METRICS.get(name);
    Vector[] vectors =
        Arrays.stream(values)
            .map(row -> Vector.dense(row.clone()))
            .map(row -> metric.prepare(sparse ? row.toSparse() : row))
            .toArray(Vector[]::new);
    return new VectorPairs(routes, metric, vectors, new Rectangle(0, 20, 20, ROWS), count -> {});
  }

  private static Strip all(VectorPairs pairs, FloatFilter prefilter) {
    return pairs.strips(List.of(new Rectangle(0, 20, 0, ROWS - 20)).iterator(), prefilter);
  }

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
          VectorPairs pairs = pairs(route, metric, data.rows(ROWS, length, random), false);
          checked += checkBounds(pairs, sign, data + " on " + route);
        }
      }
    }
    assertThat(checked).isGreaterThan(40_000);
  }

  private static int checkBounds(VectorPairs pairs, double sign, String what) {
    FloatFilter prefilter = FloatFilter.of(pairs, sign);
    float[] open = new float[ROWS + PADDING];
    Arrays.fill(open, Float.NEGATIVE_INFINITY);
    int defined = 0;
    for (Strip at = all(pairs, prefilter); at.next(); ) {
      for (int hit = prefilter.filter(at, open, open) - 1; hit >= 0; hit--) {
        double merit = sign * pairs.merit(prefilter.row(hit), prefilter.column(hit));
        if (!Double.isNaN(merit)) {
          defined++;
          float pairBar =
              prefilter.barOfPair(prefilter.row(hit), prefilter.column(hit), prefilter.bound(hit));
          boolean holds =
              prefilter.bound(hit) >= prefilter.bar(merit)
                  && pairBar <= prefilter.bar(merit)
                  && (sign < 0 || prefilter.merit(pairBar) <= merit);
          assertThat(holds).as("%s, sign %s, merit %s", what, sign, merit).isTrue();
        }
      }
    }
    assertThat((long) defined)
        .as(what)
        .isEqualTo(
            IntStream.range(0, 600)
                .filter(p -> !Double.isNaN(pairs.merit(p / 30, p % 30)))
                .count());
    return defined;
  }

  @ParameterizedTest
  @ValueSource(strings = {"pearson", "covariance", "euclidean"})
  void sparseBoundsAreAboveEveryMeritAndCloseToIt(String metric) {
    Random random = new Random(8);
    for (AwkwardData data : AwkwardData.values()) {
      for (double sign : new double[] {1, -1}) {
        double[][] values = AwkwardData.thinned(data.rows(ROWS, 90, random), random);
        VectorPairs pairs =
            pairs(new SearchOptions(Kernel.get(), null, null), metric, values, true);
        Float64Prefilter prefilter = Float64Prefilter.of(pairs, sign);
        for (Strip at = all(pairs, null); at.next(); ) {
          assertThat(prefilter.tryCompute(at)).isTrue();
          for (int row = at.firstRow(); row < at.endRow(); row++) {
            double[] bounds = prefilter.bounds(at, row);
            for (int j = 0; j < at.to(); j++) {
              double merit = sign * pairs.merit(row, j);
              boolean holds =
                  bounds[j] >= merit && (data != AwkwardData.NORMAL || bounds[j] < merit + 1e-5);
              assertThat(holds || Double.isNaN(merit))
                  .as("%s: %s for %s", data, bounds[j], merit)
                  .isTrue();
            }
          }
        }
      }
    }
  }
}
