package io.icspark.internal.design;

import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Mix;
import io.icspark.internal.util.Sorted;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Families such that any d of them have a holder in common, and a rule that picks the owner.
 *
 * <p>A <em>cell</em> is a multiset of d families. Its holders split it along its first slot, in
 * proportion to their {@link WorkerWeights}, so each gets one tile. Cuts are rounded up or down by
 * a hash of the cell, which keeps tiny cells fair.
 */
final class CoveringDesign implements Allocation {
  private static final long serialVersionUID = 1;

  // In the steps of LoadSampler. A design with too many cells to count is sampled.
  private static final double MAX_COUNTING_STEPS = 5e8;
  private static final double MAX_SAMPLING_STEPS = 3e8;
  private static final double SAMPLING_STEPS_PER_WORKER = 1e6;

  private final String name;
  private final Families families;
  private final int size;
  private final double[] weights;

  CoveringDesign(String name, Families families, int size) {
    this.name = name;
    this.families = families;
    this.size = size;
    weights = WorkerWeights.balanced(families, size);
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public long rows() {
    return families.rows();
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public int workers() {
    return families.workers();
  }

  @Override
  public List<Range> share(int worker) {
    return Range.joined(
        Arrays.stream(families.heldBy(worker))
            .mapToObj(f -> new Range(families.start(f), families.start(f + 1)))
            .toList());
  }

  @Override
  public long rowsSentTo(int worker) {
    return families.rowsHeldBy(worker);
  }

  @Override
  public int[] workersOf(long row) {
    return BitSet.valueOf(families.holders(families.familyOf(row))).stream().toArray();
  }

  @Override
  public int workerOf(long[] tuple) {
    Split split = new Split();
    split.of(Arrays.stream(tuple).mapToInt(families::familyOf).toArray());
    int h = 0;
    while (split.cut(h + 1) <= tuple[0]) {
      h++;
    }
    return split.holders.get(h);
  }

  @Override
  public Iterator<Tile> tiles(int worker) {
    Split split = new Split();

    return Tile.joined(
        Iterators.mapNonNull(
            cells(families.heldBy(worker)),
            cell -> {
              split.of(cell);
              return split.tileOf(worker);
            }));
  }

  @Override
  public Loads loads() {
    double cellCount = Subsets.approximateCount(families.count() + size - 1L, size);
    if (cellCount * families.stepsPerCell(size) > MAX_COUNTING_STEPS) {
      double steps = Math.min(MAX_SAMPLING_STEPS, SAMPLING_STEPS_PER_WORKER * workers());
      return Loads.of(new LoadSampler(families, size, 2).loads(weights, steps), true);
    }
    double[] loads = new double[workers()];
    Split split = new Split();

    cells(IntStream.range(0, families.count()).toArray())
        .forEachRemaining(
            cell -> {
              Planner.checkInterrupted();
              split.addLoads(cell, loads);
            });
    return Loads.of(loads, false);
  }

  /**
   * Every multiset of d of some ascending families, in lexicographic order. The array is reused.
   */
  private Iterator<int[]> cells(int[] from) {
    // Adding p to item p turns the multisets into a tile's tuples.
    Tile all =
        Tile.of(new long[size], LongStream.range(0, size).map(p -> from.length + p).toArray());
    int[] cell = new int[size];
    return Iterators.mapNonNull(
        all == null ? Collections.<long[]>emptyIterator() : all.tuples(),
        picks -> {
          Arrays.setAll(cell, p -> from[(int) picks[p] - p]);
          return cell;
        });
  }

  /** One cell at a time, divided among its holders. */
  private final class Split {
    private final CommonHolders holders = new CommonHolders(families);
    private double[] weightBefore = new double[2];
    private int[] cell = new int[0];
    private int count;
    private int repeats;
    private double rounding;

    void of(int[] next) {
      cell = next;
      count = holders.find(cell);
      if (weightBefore.length <= count) {
        weightBefore = new double[count + 1];
      }
      for (int h = 0; h < count; h++) {
        weightBefore[h + 1] = weightBefore[h] + weights[holders.get(h)];
      }
      long hash = 0;
      repeats = 0;
      for (int family : cell) {
        hash = Mix.hash(hash + family);
        repeats += family == cell[0] ? 1 : 0;
      }
      rounding = Mix.fraction(hash);
    }

    /** Adds the tuples of each holder's tile, without making the tiles. */
    void addLoads(int[] next, double[] loads) {
      // The ways to fill the slots of the families after the first.
      double later = 1;
      for (int slot = 1, run = 1; slot < size; slot++) {
        run = next[slot] == next[slot - 1] ? run + 1 : 1;
        if (next[slot] != next[0]) {
          later *= (double) (families.length(next[slot]) - run + 1);
          later = run == 1 ? later : later / run;
        }
      }
      if (later == 0) {
        return;
      }
      of(next);
      long end = families.start(cell[0] + 1);
      double left = Subsets.approximateCount(end - cut(0), repeats);
      for (int h = 0; h < count && left > 0; h++) {
        double after = Subsets.approximateCount(end - cut(h + 1), repeats);
        loads[holders.get(h)] += (left - after) * later;
        left = after;
      }
    }

    /** The first row of the cell's first family that goes to holder h or a later one. */
    long cut(int h) {
      if (h == 0 || h == count) {
        return families.start(h == 0 ? cell[0] : cell[0] + 1);
      }
      // Where the first family repeats, its early rows start more tuples than its late ones.
      double later = 1 - weightBefore[h] / weightBefore[count];
      double fraction = 1 - root(later);
      long firstRows = Math.max(0, families.length(cell[0]) - repeats + 1);
      return families.start(cell[0])
          + Math.min(firstRows, (long) ((double) firstRows * fraction + rounding));
    }

    /** The {@code repeats}-th root, by steps that cannot reverse the order of two values. */
    private double root(double value) {
      if (repeats <= 2) {
        return repeats == 1 ? value : Math.sqrt(value);
      }
      double root = 0;
      for (double step = 0.5; step > 0x1p-30; step /= 2) {
        double power = 1;
        for (int i = 0; i < repeats; i++) {
          power *= root + step;
        }
        root += power <= value ? step : 0;
      }
      return root;
    }

    @Nullable Tile tileOf(int worker) {
      int h = (int) Sorted.first(0, count, index -> holders.get((int) index) >= worker);
      long[] from = new long[size];
      long[] to = new long[size];
      from[0] = cut(h);
      to[0] = cut(h + 1);
      for (int p = 1; p < size; p++) {
        from[p] = families.start(cell[p]);
        to[p] = families.start(cell[p] + 1);
      }
      return Tile.of(from, to);
    }
  }
}
