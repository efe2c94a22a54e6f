package io.icspark.internal.exec;

import io.icspark.internal.design.Tile;
import io.icspark.internal.expression.RunScorer;
import io.icspark.internal.search.Run;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Walks a block's tuples, giving each one's rows in id order, or in every order.
 *
 * <p>A tile's tuples are walked as a prefix and its {@link SortedInnerRows}. Both are in id order,
 * so the inner rows fall into a few <em>runs</em> between the prefix's rows, and within a run only
 * one slot of the tuple changes. Sorting each tuple would cost more than a cheap function does.
 */
public final class TupleCursor {
  /** A longer run is given out in parts, which stay in the processor's cache. */
  public static final int MAX_RUN = 1024;

  private final Block block;
  private final TaskProgress progress;
  private final int size;
  private final long[] idOrder;
  private final int[] at;
  private final int[] from;
  private final int[] to;

  /** All items but the last, in id order. */
  private final int[] prefix;

  private final SortedInnerRows inner;

  /** Orderings of the slots in id order, end to end. Usually there is just the one. */
  private final int[] orderings;

  private final int[] current;
  private int ordering;

  /** How many of the prefix's rows come before the run's. */
  private int gap;

  private int runStart;
  private int runEnd;
  private int runSlot;
  private int gapEnd;
  private int walked;
  private boolean ended;

  private final @Nullable TupleTest condition;

  /** The run's rows that pass the condition, from an index on. */
  private int[] run = new int[MAX_RUN];

  private int runFrom;

  private int runLength;

  /** Walks larger tuples in place of this class, where that does less. */
  private final @Nullable PartnerWalk partners;

  private final Iterator<Tile> tiles;

  public TupleCursor(Block block) {
    this(block, block.condition(), false);
  }

  /**
   * Takes the block's condition, and whether any one order of its rows will do for a tuple that is
   * wanted only once.
   */
  public TupleCursor(Block block, @Nullable TupleTest condition, boolean anyOrder) {
    this.block = block;
    progress = block.progress();
    size = block.shape().size();
    idOrder =
        block.shape().isAcross() ? LongStream.range(0, block.rows()).toArray() : block.idOrder();
    at = new int[size];
    from = new int[size];
    to = new int[size];
    inner = new SortedInnerRows(idOrder);
    prefix = new int[size - 1];
    current = new int[size];
    orderings = block.shape().ordered() ? permutations(size) : IntStream.range(0, size).toArray();
    ordering = orderings.length;
    this.condition = condition;
    partners =
        PartnerWalk.suits(block, condition, anyOrder)
            ? new PartnerWalk(block, condition, anyOrder, current)
            : null;
    // Pairs go square by square, so that a metric among their operands can be computed in strips.
    long[] starts =
        LongStream.iterate(0, row -> row < block.rows(), row -> row + MAX_RUN).toArray();
    tiles =
        size != 2
            ? block.tiles()
            : Iterators.flatMap(
                block.tiles(),
                tile -> tile.length(1) > MAX_RUN ? tile.cutAt(starts) : List.of(tile).iterator());
  }

  /** Moves to the next tuple. Walk either with this or with {@link #nextRun}. */
  public boolean next() {
    if (walked == runLength() && !nextRun()) {
      return false;
    }
    progress.checkCancelled();
    moveTo(walked++);
    return true;
  }

  /** Moves to the first tuple of the next run, or to the same run in another ordering. */
  public boolean nextRun() {
    if (partners != null) {
      runLength = partners.next();
      run = partners.run();
      runFrom = partners.runStart();
      runSlot = partners.slot();
      moveTo(0);
      walked = 0;
      return runLength > 0;
    }
    do {
      ordering += size;
      if (ordering >= orderings.length) {
        ended = ended || !nextRows();
        if (ended) {
          return false;
        }
        ordering = 0;
      }
      for (int slot = 0; slot < size; slot++) {
        int item = orderings[ordering + slot];
        runSlot = item == gap ? slot : runSlot;
        current[slot] = item == gap ? 0 : prefix[item < gap ? item : item - 1];
      }
      runLength = runEnd - runStart;
      inner.copy(runStart, runLength, run);
      runLength = condition == null ? runLength : condition.keep(current, runSlot, run, runLength);
    } while (runLength == 0);
    moveTo(0);
    walked = 0;
    return true;
  }

  public int runLength() {
    return runLength;
  }

  /** Writes all but the run's values. */
  public void copyRun(Run out) {
    out.resize(runLength);
    out.slot = runSlot;
    System.arraycopy(current, 0, out.tuple, 0, size);
    System.arraycopy(run, runFrom, out.rows, 0, runLength);
  }

  /**
   * Has a scorer summarise the run in place of listing it, if it varies in a slot from this one on.
   * Returns false if it cannot.
   */
  public boolean summariseRun(RunScorer scorer, int firstSlot, Run out) {
    int first = run[runFrom];
    boolean summarisable =
        runSlot >= firstSlot
            && partners != null
            && run[runFrom + runLength - 1] == first + runLength - 1;
    out.summary = summarisable ? scorer.summary(current, runSlot, first, runLength) : null;
    if (out.summary != null) {
      out.count = 0;
      out.slot = runSlot;
      System.arraycopy(current, 0, out.tuple, 0, size);
    }
    return out.summary != null;
  }

  /** Writes the row that each of the run's tuples has in a slot, from an offset on. */
  public void copyRun(int slot, int[] rows, int offset) {
    if (slot == runSlot) {
      System.arraycopy(run, runFrom, rows, offset, runLength);
    } else {
      Arrays.fill(rows, offset, offset + runLength, current[slot]);
    }
  }

  private void moveTo(int index) {
    current[runSlot] = run[runFrom + index];
  }

  /** The block's row at a slot of the current tuple. */
  public int row(int slot) {
    return current[slot];
  }

  /** Wraps what a user's function threw on the current tuple. */
  public RuntimeException blame(Exception failure) {
    return block.functionFailed(failure, current);
  }

  private boolean nextRows() {
    runStart = runEnd;
    while (runStart == gapEnd) {
      if (gapEnd < inner.count()) {
        gap++;
      } else if (nextPrefix()) {
        runStart = 0;
        gap = 0;
      } else {
        return false;
      }
      gapEnd = gap == prefix.length ? inner.count() : inner.countBefore(prefix[gap]);
    }
    runEnd = Math.min(gapEnd, runStart + MAX_RUN);
    return true;
  }

  private boolean nextPrefix() {
    int p = size - 2;
    while (p >= 0 && ++at[p] >= to[p]) {
      p--;
    }
    if (p < 0 && !nextTile()) {
      return false;
    }
    // A tile's bounds are tight, so every prefix has a completion.
    for (p++; p < size; p++) {
      at[p] = p == 0 ? from[0] : Math.max(from[p], at[p - 1] + 1);
    }
    inner.startAt(at[size - 1]);
    sortPrefix();
    progress.accept((long) inner.count() * (orderings.length / size));
    return true;
  }

  private boolean nextTile() {
    if (!tiles.hasNext()) {
      return false;
    }
    Tile tile = tiles.next();
    for (int p = 0; p < size; p++) {
      from[p] = (int) tile.from(p);
      to[p] = (int) tile.to(p);
    }
    inner.load(from[size - 1], to[size - 1]);
    return true;
  }

  private void sortPrefix() {
    for (int p = 0; p < prefix.length; p++) {
      int slot = p;
      for (; slot > 0 && idOrder[prefix[slot - 1]] > idOrder[at[p]]; slot--) {
        prefix[slot] = prefix[slot - 1];
      }
      prefix[slot] = at[p];
    }
  }

  /** All the orderings of 0..size-1, end to end. */
  public static int[] permutations(int size) {
    List<int[]> all = List.of(new int[0]);
    for (int item = 0; item < size; item++) {
      List<int[]> longer = new ArrayList<>();
      for (int[] shorter : all) {
        for (int slot = item; slot >= 0; slot--) {
          int[] one = Arrays.copyOf(shorter, item + 1);
          System.arraycopy(shorter, slot, one, slot + 1, item - slot);
          one[slot] = item;
          longer.add(one);
        }
      }
      all = longer;
    }
    return all.stream().flatMapToInt(Arrays::stream).toArray();
  }
}
