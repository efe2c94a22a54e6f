package io.icspark.internal.design;

import java.io.Serializable;
import java.math.BigInteger;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What a job will cost.
 *
 * @param subsets the unordered subsets that are wanted
 * @param orderings the orders in which each is computed
 * @param counter gives the loads in unordered subsets. Counting them can take seconds, so it does
 *     that when first asked.
 */
public record Forecast(
    Allocation allocation,
    BigInteger subsets,
    int orderings,
    Counter counter,
    @Nullable Data data,
    List<Note> notes)
    implements Serializable {
  /** Gives each worker's load. */
  public interface Counter extends Serializable {
    Loads loads();
  }

  /**
   * What was measured on the input.
   *
   * @param columns the names of the columns that are shuffled
   * @param bytes the size of all the rows
   * @param maxBytesPerWorker the size of the largest share
   */
  public record Data(List<String> columns, long bytes, long maxBytesPerWorker)
      implements Serializable {}

  /** One line in which the engine explains a choice, shown as "label: text". */
  public record Note(String label, String text) implements Serializable {}

  /** For all of a design's tuples. */
  public static Forecast of(Allocation allocation) {
    AtomicReference<@Nullable Loads> counted = new AtomicReference<>();
    Counter once =
        () ->
            Objects.requireNonNull(
                counted.updateAndGet(known -> known == null ? allocation.loads() : known));
    return new Forecast(allocation, allocation.tuples(), 1, once, null, List.of());
  }

  /** For a selection of them, with its loads. */
  public static Forecast of(Allocation allocation, Loads loads) {
    return new Forecast(allocation, loads.total(), 1, () -> loads, null, List.of());
  }

  /** The same, on a measured input. */
  public Forecast on(Data rows, int orderingsOfEach, List<Note> newNotes) {
    return new Forecast(allocation, subsets, orderingsOfEach, counter, rows, newNotes);
  }

  public BigInteger tuples() {
    return subsets.multiply(BigInteger.valueOf(orderings));
  }

  /** Whether only some of the design's tuples are wanted. */
  public boolean isSelection() {
    return !subsets.equals(allocation.tuples());
  }

  public long lowerBound() {
    return allocation.lowerBound(subsets);
  }

  public Loads loads() {
    return counter.loads();
  }

  public double imbalance() {
    return loads().imbalance(subsets);
  }

  public double replication() {
    double sent =
        IntStream.range(0, allocation.workers())
            .mapToDouble(worker -> (double) allocation.rowsSentTo(worker))
            .sum();
    return allocation.rows() == 0 ? 0 : sent / (double) allocation.rows();
  }
}
