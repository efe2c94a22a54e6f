package io.icspark.internal.design.paper;

import io.icspark.internal.design.Families;
import io.icspark.internal.design.Planner;
import io.icspark.internal.design.Range;
import io.icspark.internal.util.Mix;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Applies a {@link Construction} to rows, and records which workers hold each. The rows are cut
 * into ranges, which are shuffled before every division: that makes a construction's layers nearly
 * independent, which balancing relies on.
 */
public final class FamilyAssigner {
  /** A worker with less than this fraction of the largest share is given more rows. */
  private static final double NEARLY_FULL = 0.98;

  private final long rows;
  private final Mix random = new Mix(1);

  /** The holders of the rows from each key up to the next. */
  private final NavigableMap<Long, BitSet> holders = new TreeMap<>();

  private FamilyAssigner(long rows) {
    this.rows = rows;
  }

  public static List<Families.HeldRows> assign(
      Construction construction, long rows, int workers, int rangeCount) {
    FamilyAssigner assigner = new FamilyAssigner(rows);
    List<Range> all = Range.evenParts(rows, (int) Math.min(rows, rangeCount));
    all.forEach(range -> assigner.holders.put(range.from(), new BitSet()));
    construction.assign(assigner, all, 0);
    List<Families.HeldRows> parts = assigner.parts();
    assigner.fillSpares(parts, workers);
    return parts;
  }

  public List<List<Range>> divideEqually(List<Range> ranges, int parts) {
    return divide(
        ranges, IntStream.rangeClosed(1, parts).mapToDouble(p -> (double) p / parts).toArray());
  }

  /** Shuffles the ranges, lays them end to end, and cuts at ascending fractions that end with 1. */
  List<List<Range>> divide(List<Range> ranges, double[] ends) {
    long total = Range.length(ranges);
    List<List<Range>> parts = new ArrayList<>(List.of(new ArrayList<>()));
    long assigned = 0;
    for (int index : shuffled(ranges.size())) {
      for (long from = ranges.get(index).from(), to = ranges.get(index).to(); from < to; ) {
        int part = parts.size() - 1;
        long end = part == ends.length - 1 ? total : Math.round((double) total * ends[part]);
        long taken = Math.min(to - from, end - assigned);
        if (taken > 0) {
          parts.get(part).add(new Range(from, from + taken));
          from += taken;
          assigned += taken;
        } else {
          parts.add(new ArrayList<>());
        }
      }
    }
    while (parts.size() < ends.length) {
      parts.add(List.of());
    }
    return parts;
  }

  public void addHolders(List<Range> ranges, BitSet workers) {
    Planner.checkInterrupted();
    for (Range range : ranges) {
      cutAt(range.from());
      cutAt(range.to());
      holders.subMap(range.from(), range.to()).values().forEach(set -> set.or(workers));
    }
  }

  private void cutAt(long row) {
    if (row < rows) {
      BitSet before = Objects.requireNonNull(holders.floorEntry(row)).getValue();
      holders.putIfAbsent(row, (BitSet) before.clone());
    }
  }

  private List<Families.HeldRows> parts() {
    List<Families.HeldRows> parts = new ArrayList<>();
    holders.forEach(
        (from, set) ->
            parts.add(
                new Families.HeldRows(
                    Objects.requireNonNullElse(holders.higherKey(from), rows) - from, set)));
    return parts;
  }

  /** A spare that holds random rows overlaps many workers a little, and takes work from each. */
  private void fillSpares(List<Families.HeldRows> parts, int workers) {
    long[] held = new long[workers];
    parts.forEach(part -> part.holders().stream().forEach(worker -> held[worker] += part.rows()));
    long most = Arrays.stream(held).max().orElse(0);
    for (int worker = 0; worker < workers; worker++) {
      if ((double) held[worker] < NEARLY_FULL * (double) most) {
        for (int index : shuffled(parts.size())) {
          Families.HeldRows part = parts.get(index);
          if (!part.holders().get(worker) && held[worker] + part.rows() <= most) {
            part.holders().set(worker);
            held[worker] += part.rows();
          }
        }
      }
    }
  }

  private int[] shuffled(int count) {
    int[] order = IntStream.range(0, count).toArray();
    random.shuffle(order);
    return order;
  }
}
