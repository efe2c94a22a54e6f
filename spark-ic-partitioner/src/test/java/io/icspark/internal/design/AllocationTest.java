package io.icspark.internal.design;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.icspark.internal.design.paper.Interweaved;
import io.icspark.testing.BruteForce;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Every tuple lies in exactly one tile, whose worker holds its rows and is its {@code workerOf}.
 */
class AllocationTest {
  private static final int[] MOST_ROWS = {300, 120, 36, 18, 13};

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5})
  void tilesPartitionTheTuples(int size) {
    Random random = new Random(size);
    for (int workers = 1; workers <= 70; workers += 1 + workers / 24) {
      int rows = size + random.nextInt(MOST_ROWS[size - 1]);
      check(new Interweaved(rows, size, workers));
      // Planning is what takes time, so the sizes take turns at the worker counts.
      if ((workers + size) % 5 == 0) {
        check(Planner.best(rows, size, workers, boundary -> boundary));
      } else if ((workers + size) % 5 == 2) {
        check(Planner.best(rows, size, workers, b -> b == rows ? b : b / 3 * 3));
      }
    }
  }

  @Test
  void tilesPartitionTheTuplesOnThousandsOfWorkers() {
    check(Planner.best(400, 2, 2000, boundary -> boundary));
  }

  /** Tiles count a worker's tuples exactly, and share no code with the sampling. */
  @ParameterizedTest
  @CsvSource({"2, 1.03, 1.03, 61", "3, 1.125, 1.045, 4000"})
  @Tag("release")
  void theLargestDesignsAreEvenAndTheirSampledLoadsTrue(
      int size, double mostOverBound, double mostImbalance, int stride) {
    Allocation design = Planner.best(1_000_000, size, Planner.MAX_WORKERS, boundary -> boundary);
    Forecast forecast = Forecast.of(design);
    assertThat((double) design.maxRowsPerWorker() / (double) forecast.lowerBound())
        .isLessThan(mostOverBound);
    assertThat(forecast.loads().estimated()).isTrue();
    assertThat(forecast.imbalance()).isLessThan(mostImbalance);
    for (int worker = 0; worker < design.workers(); worker += stride) {
      double tiled = 0;
      for (Iterator<Tile> tiles = design.tiles(worker); tiles.hasNext(); ) {
        tiled += tiles.next().count();
      }
      assertThat(forecast.loads().tuples().get(worker).doubleValue())
          .isCloseTo(tiled, withinPercentage(4));
    }
  }

  static void check(Allocation allocation) {
    String name =
        allocation.name() + List.of(allocation.rows(), allocation.size(), allocation.workers());
    List<List<Tile>> tiles = new ArrayList<>();
    double tiled = 0;
    for (int worker = 0; worker < allocation.workers(); worker++) {
      List<Tile> own = new ArrayList<>();
      allocation.tiles(worker).forEachRemaining(own::add);
      tiles.add(own);
      List<Range> share = allocation.share(worker);
      for (Tile tile : own) {
        tiled += tile.count();
        for (int p = 0; p < tile.size(); p++) {
          Range used = tile.range(p);
          if (share.stream().noneMatch(r -> r.from() <= used.from() && used.to() <= r.to())) {
            throw new AssertionError(name + " gives " + tile + " to a worker without its rows");
          }
        }
      }
    }
    long[] tuples = {0};
    BruteForce.subsets(
        (int) allocation.rows(),
        allocation.size(),
        tuple -> {
          tuples[0]++;
          if (tiles.get(allocation.workerOf(tuple)).stream().noneMatch(t -> t.contains(tuple))) {
            throw new AssertionError(name + " leaves out " + Arrays.toString(tuple));
          }
        });
    assertThat(tiled).as(name).isEqualTo((double) tuples[0]);
  }
}
