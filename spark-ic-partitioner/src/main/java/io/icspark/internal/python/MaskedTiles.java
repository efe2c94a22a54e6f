package io.icspark.internal.python;

import io.icspark.internal.design.Range;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.python.MaskedTile.Line;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Covers a block's pairs or triples with {@link MaskedTile}s, each tuple once.
 *
 * <p>Rows are in the slots that a {@link TupleCursor} gives them, unless pairs may come either way
 * round. The tuples of each first row make a tile of just the rows that they use, so a selective
 * condition saves calls and scores. Neighbouring tiles are then gathered.
 */
public final class MaskedTiles {
  private static final int SIDE_OF_PAIRS = 512;
  private static final int SIDE_OF_TRIPLES = 128;

  private final Block block;
  private final int size;
  private final boolean ordered;
  private final boolean eitherWay;
  private final long[] idOrder;
  private final @Nullable TupleTest condition;
  private final int side;

  /** 0, 1, 2 and so on, from which runs are copied. */
  private final int[] numbers;

  private final int[] run = new int[TupleCursor.MAX_RUN];
  private final int[] reversed = new int[TupleCursor.MAX_RUN];
  private final int[] tuple;
  private int[] lastRun = {};

  private MaskedTiles(Block block, @Nullable TupleTest condition, boolean eitherWay) {
    this.eitherWay = eitherWay;
    this.block = block;
    size = block.shape().size();
    ordered = block.shape().ordered();
    idOrder =
        block.shape().isAcross() ? LongStream.range(0, block.rows()).toArray() : block.idOrder();
    this.condition = condition;
    // A condition thins triples out, so it takes more rows to fill a call.
    side = size == 2 ? SIDE_OF_PAIRS : condition == null ? SIDE_OF_TRIPLES : TupleCursor.MAX_RUN;
    numbers = IntStream.range(0, block.rows()).toArray();
    tuple = new int[size];
  }

  /** Uses up the block's tiles. */
  public static Iterator<MaskedTile> of(
      Block block, @Nullable TupleTest condition, boolean eitherWay) {
    MaskedTiles cover = new MaskedTiles(block, condition, eitherWay);
    return Iterators.joinAdjacent(
        Iterators.flatMap(block.tiles(), cover::inTile), MaskedTile::gather);
  }

  private Iterator<MaskedTile> inTile(Tile tile) {

    List<Range> bands = bands(tile);
    Iterator<List<Range>> boxes = List.of(List.<Range>of()).iterator();
    for (int slot = 0; slot < size; slot++) {
      boxes =
          Iterators.flatMap(
              boxes, box -> Iterators.mapNonNull(bands.iterator(), band -> extended(box, band)));
    }
    return Iterators.flatMap(
        Iterators.mapNonNull(boxes, box -> meets(tile, box) ? box : null),
        box -> Iterators.mapNonNull(firstRows(box.get(0)), first -> inBox(tile, box, first)));
  }

  private static List<Range> extended(List<Range> box, Range band) {
    List<Range> longer = new ArrayList<>(box);
    longer.add(band);
    return longer;
  }

  /** Cuts the tile's rows where a slot starts or ends, but not for a diagonal's offset of one. */
  private List<Range> bands(Tile tile) {
    TreeSet<Long> edges = new TreeSet<>(List.of(tile.from(0), tile.to(size - 1)));
    for (int slot = 1; slot < size; slot++) {
      boolean apart = tile.to(slot - 1) <= tile.from(slot);
      if (apart || tile.from(slot) > tile.from(slot - 1) + 1) {
        edges.add(tile.from(slot));
      }
      if (apart || tile.to(slot) > tile.to(slot - 1) + 1) {
        edges.add(tile.to(slot - 1));
      }
    }
    List<Range> bands = new ArrayList<>();
    long from = tile.from(0);
    for (long to : edges) {
      boolean used = false;
      for (int slot = 0; slot < size; slot++) {
        used |= from < tile.to(slot) && tile.from(slot) < to;
      }
      for (long start = from; used && start < to; start += side) {
        bands.add(new Range(start, Math.min(to, start + side)));
      }
      from = to;
    }
    return bands;
  }

  private boolean meets(Tile tile, List<Range> box) {
    List<Range> ascending = new ArrayList<>(box);
    if (!eitherWay) {
      ascending.sort(Comparator.comparingLong(Range::from));
    }
    Tile part = tile;
    for (int slot = 0; slot < size && part != null; slot++) {
      part = part.narrow(slot, ascending.get(slot).from(), ascending.get(slot).to());
    }
    return part != null;
  }

  /** Where ids decide the slots, rows with close ids have nearly the same partners. */
  private Iterator<Integer> firstRows(Range band) {
    Iterator<Integer> rows = Iterators.range((int) band.from(), (int) band.to());
    return eitherWay || ordered
        ? rows
        : Iterators.toList(rows).stream()
            .sorted(Comparator.comparingLong(row -> idOrder[row]))
            .iterator();
  }

  private @Nullable MaskedTile inBox(Tile tile, List<Range> box, int first) {
    block.checkCancelled();
    List<Line> lines = new ArrayList<>();
    tuple[0] = first;
    if (size == 2) {
      addLine(tile, box.get(1), lines);
    } else {
      for (int second = (int) box.get(1).from(); second < box.get(1).to(); second++) {
        if (ordered ? second != first : idOrder[first] < idOrder[second]) {
          tuple[1] = second;
          addLine(tile, box.get(2), lines);
        }
      }
    }
    return lines.isEmpty() ? null : MaskedTile.of(lines);
  }

  private void addLine(Tile tile, Range band, List<Line> lines) {
    int count = completions(tile, band);
    if (count > 0 && !ordered && !eitherWay) {
      count = moveEarlierIds(tuple[size - 2], count);
    }
    block.progress().accept(count);
    if (count > 0 && condition != null) {
      count =
          eitherWay ? keepInIdOrder(condition, count) : condition.keep(tuple, size - 1, run, count);
    }
    if (count > 0) {
      lastRun =
          Arrays.equals(lastRun, 0, lastRun.length, run, 0, count)
              ? lastRun
              : Arrays.copyOf(run, count);
      lines.add(new Line(Arrays.copyOf(tuple, size - 1), lastRun));
    }
  }

  /** Fills the run with the band's rows that make one of the tile's tuples with the prefix. */
  private int completions(Tile tile, Range band) {
    int low = Math.min(tuple[0], tuple[size - 2]);
    int high = Math.max(tuple[0], tuple[size - 2]);
    int count = 0;
    // The gap is the place that the last row takes among the others, by position.
    for (int gap = eitherWay ? 1 : 0; gap < size; gap++) {
      long from = Math.max(band.from(), tile.from(gap));
      long to = Math.min(band.to(), tile.to(gap));
      for (int item = 0; item < size - 1; item++) {
        int row = item == 0 ? low : high;
        int slot = item < gap ? item : item + 1;
        if (row < tile.from(slot) || row >= tile.to(slot)) {
          to = 0;
        } else if (item < gap) {
          from = Math.max(from, row + 1L);
        } else {
          to = Math.min(to, row);
        }
      }
      if (from < to) {
        System.arraycopy(numbers, (int) from, run, count, (int) (to - from));
        count += (int) (to - from);
      }
    }
    return count;
  }

  /** Moves the run's rows whose ids are below this row's to {@link #reversed}; counts the rest. */
  private int moveEarlierIds(int row, int count) {
    int later = 0;
    for (int i = 0; i < count; i++) {
      int other = run[i];
      run[later] = other;
      reversed[i - later] = other;
      later += idOrder[other] > idOrder[row] ? 1 : 0;
    }
    return later;
  }

  /** A condition sees an unordered pair in id order, whichever way round it is scored. */
  private int keepInIdOrder(TupleTest test, int count) {
    int[] pair = {tuple[0], tuple[0]};
    int later = moveEarlierIds(tuple[0], count);
    int before = later == count ? 0 : test.keep(pair.clone(), 0, reversed, count - later);
    int after = later == 0 ? 0 : test.keep(pair, 1, run, later);
    int[] kept = Sorted.union(Arrays.copyOf(reversed, before), Arrays.copyOf(run, after));
    System.arraycopy(kept, 0, run, 0, kept.length);
    return kept.length;
  }
}
