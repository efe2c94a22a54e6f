package io.icspark.internal.report;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Forecast;
import io.icspark.internal.design.Loads;
import io.icspark.internal.design.Subsets;
import io.icspark.internal.design.paper.Interweaved;
import io.icspark.internal.util.Sorted;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** One way to run a job, and its figures. NaN is a figure that does not apply. */
public record Comparison(String name, long rowsPerWorker, double imbalance, double replication) {
  /** The forecast's own design, the lower bound, and the usual alternatives. */
  public static List<Comparison> all(Forecast forecast) {
    Allocation design = forecast.allocation();
    List<Comparison> all = new ArrayList<>();
    all.add(of("this design", forecast));
    all.add(new Comparison("lower bound", forecast.lowerBound(), Double.NaN, Double.NaN));
    List<Comparison> others = new ArrayList<>();
    if (design.rows() >= design.size() && !design.isAcross()) {
      Interweaved paper = new Interweaved(design.rows(), design.size(), design.workers());
      others.add(of("the paper's", Forecast.of(paper)));
      others.add(grid(design.rows(), design.size(), design.workers()));
    }
    others.add(broadcast(design));
    // How a selection would fall on the other designs is not known.
    others.forEach(other -> all.add(forecast.isSelection() ? other.withoutImbalance() : other));
    return all;
  }

  private static Comparison of(String name, Forecast forecast) {
    return new Comparison(
        name,
        forecast.allocation().maxRowsPerWorker(),
        forecast.imbalance(),
        forecast.replication());
  }

  /**
   * The rows in m even bands, and a worker for each of the m^d sequences of bands. Workers with the
   * same bands share their tuples evenly, and the remaining workers idle.
   */
  private static Comparison grid(long rows, int size, int workers) {
    BigInteger limit = BigInteger.valueOf(workers);
    long bands =
        Sorted.first(
            1,
            Math.min(rows, workers),
            m -> BigInteger.valueOf(m + 1).pow(size).compareTo(limit) > 0);
    long[] largest = new long[(int) Math.min(size, bands)];
    Arrays.setAll(largest, band -> rows / bands + (band < rows % bands ? 1 : 0));
    long held = Arrays.stream(largest).sum();
    // The busiest worker fills each slot from the band that has most rows left.
    BigInteger sequences = BigInteger.ONE;
    BigInteger orderings = BigInteger.ONE;
    for (int slot = 1; slot <= size; slot++) {
      Arrays.sort(largest);
      sequences = sequences.multiply(BigInteger.valueOf(largest[largest.length - 1]--));
      orderings = orderings.multiply(BigInteger.valueOf(slot));
    }
    BigInteger busiest = sequences.add(orderings).subtract(BigInteger.ONE).divide(orderings);
    return new Comparison(
        "grid",
        held,
        Loads.imbalance(busiest, Subsets.count(rows, size), workers),
        Math.pow((double) bands, size) - Math.pow(bands - 1.0, size));
  }

  /** Of two tables, only the smaller is broadcast. */
  private static Comparison broadcast(Allocation design) {
    long copied = Math.min(design.span(0).length(), design.span(design.size() - 1).length());
    long divided = design.rows() - copied;
    return new Comparison(
        "broadcast",
        copied + (divided + design.workers() - 1) / design.workers(),
        1,
        ((double) copied * design.workers() + (double) divided)
            / (double) Math.max(1, design.rows()));
  }

  private Comparison withoutImbalance() {
    return new Comparison(name, rowsPerWorker, Double.NaN, replication);
  }
}
