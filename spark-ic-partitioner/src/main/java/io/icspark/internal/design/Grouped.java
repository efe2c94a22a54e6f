package io.icspark.internal.design;

import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableMap;
import java.util.PriorityQueue;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Separate designs side by side, for tuples within groups: one for each large group, on several
 * workers, and one for each bundle of small groups, on a single worker.
 *
 * <p>A bundle's tiles span all its groups. Only the worker sees where those begin and end.
 */
public final class Grouped implements Allocation {
  private static final long serialVersionUID = 1;

  private final List<Range> spans;
  private final int size;
  private final double[] loads;
  private final NavigableMap<Long, AssignedPart> byFirstRow = new TreeMap<>();
  private final List<List<AssignedPart>> byWorker;
  private boolean estimated;

  /**
   * A large group or a bundle.
   *
   * @param design numbers the rows of the ranges from 0, one range after the other
   * @param ranges its rows in each table
   * @param tuples how many of the design's tuples lie within a group
   */
  public record Part(Allocation design, List<Range> ranges, double tuples) implements Serializable {
    long position(long inner, int slot) {
      boolean second = ranges.size() == 2 && slot == 1;
      return second
          ? inner - ranges.get(0).length() + ranges.get(1).from()
          : inner + ranges.get(0).from();
    }

    /** Returns -1 for a row of another part. */
    long rowInPart(long position) {
      long before = 0;
      for (Range range : ranges) {
        if (range.contains(position)) {
          return before + position - range.from();
        }
        before += range.length();
      }
      return -1;
    }
  }

  /** A part, with the real worker for each of its design's. */
  private record AssignedPart(Part part, List<Integer> workers, double density)
      implements Serializable {}

  /** Assigns the parts, heaviest first, each to the least loaded workers. */
  public Grouped(List<Part> parts, List<Range> tables, int size, int workers) {
    spans = tables;
    this.size = size;
    loads = new double[workers];
    byWorker = Stream.<List<AssignedPart>>generate(ArrayList::new).limit(workers).toList();
    PriorityQueue<Integer> leastLoaded =
        new PriorityQueue<>(
            Comparator.<Integer>comparingDouble(w -> loads[w]).thenComparing(w -> w));
    IntStream.range(0, workers).forEach(leastLoaded::add);
    Comparator<Part> weight =
        Comparator.comparingDouble(part -> part.tuples() / part.design().workers());
    for (Part part : parts.stream().sorted(weight.reversed()).toList()) {
      List<Integer> chosen =
          Stream.generate(leastLoaded::remove).limit(part.design().workers()).toList();
      assign(new AssignedPart(part, chosen, part.tuples() / part.design().tuples().doubleValue()));
      leastLoaded.addAll(chosen);
    }
  }

  private void assign(AssignedPart assigned) {
    Loads inner = assigned.part().design().loads();
    estimated |= inner.estimated();
    for (int w = 0; w < assigned.workers().size(); w++) {
      loads[assigned.workers().get(w)] += inner.tuples().get(w).doubleValue() * assigned.density();
      byWorker.get(assigned.workers().get(w)).add(assigned);
    }
    assigned.part().ranges().forEach(range -> byFirstRow.put(range.from(), assigned));
  }

  @Override
  public String name() {
    return "large groups spread out, small ones bundled";
  }

  @Override
  public long rows() {
    return spans.get(spans.size() - 1).to();
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public int workers() {
    return loads.length;
  }

  @Override
  public Range span(int slot) {
    return spans.get(Math.min(slot, spans.size() - 1));
  }

  @Override
  public List<Range> share(int worker) {
    List<Range> share = new ArrayList<>();
    for (AssignedPart assigned : byWorker.get(worker)) {
      Part part = assigned.part();
      long split = part.ranges().get(0).length();
      for (Range inner : part.design().share(assigned.workers().indexOf(worker))) {
        if (inner.from() < split) {
          share.add(
              new Range(
                  part.position(inner.from(), 0), part.position(Math.min(split, inner.to()), 0)));
        }
        if (inner.to() > split) {
          share.add(
              new Range(
                  part.position(Math.max(split, inner.from()), 1), part.position(inner.to(), 1)));
        }
      }
    }
    share.sort(Comparator.comparingLong(Range::from));
    return Range.joined(share);
  }

  @Override
  public Iterator<Tile> tiles(int worker) {
    return Iterators.flatMap(
        byWorker.get(worker).iterator(),
        assigned ->
            Iterators.mapNonNull(
                assigned.part().design().tiles(assigned.workers().indexOf(worker)),
                tile -> atPositions(assigned.part(), tile)));
  }

  private @Nullable Tile atPositions(Part part, Tile tile) {
    return Tile.of(
        IntStream.range(0, size).mapToLong(p -> part.position(tile.from(p), p)).toArray(),
        IntStream.range(0, size).mapToLong(p -> part.position(tile.to(p), p)).toArray());
  }

  @Override
  public double work(Tile tile) {
    AssignedPart assigned = partOf(tile.from(0));
    return tile.count() * (assigned == null ? 1 : assigned.density());
  }

  @Override
  public int[] workersOf(long row) {
    AssignedPart assigned = partOf(row);
    return assigned == null
        ? new int[0]
        : IntStream.of(assigned.part().design().workersOf(assigned.part().rowInPart(row)))
            .map(assigned.workers()::get)
            .sorted()
            .toArray();
  }

  @Override
  public Loads loads() {
    return Loads.of(loads, estimated);
  }

  private @Nullable AssignedPart partOf(long row) {
    var entry = byFirstRow.floorEntry(row);
    return entry == null || entry.getValue().part().rowInPart(row) < 0 ? null : entry.getValue();
  }
}
