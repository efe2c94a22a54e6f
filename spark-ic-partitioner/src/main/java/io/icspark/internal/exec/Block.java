package io.icspark.internal.exec;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.compat.MemoryReservation;
import io.icspark.internal.design.Range;
import io.icspark.internal.design.Tile;
import io.icspark.internal.expression.BlockRows;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.Run;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Ids;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.LongUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Some rows that are in memory together, numbered from 0 by position, and tiles on those numbers.
 * Its tuples are those of the tiles that pass its {@link #condition}.
 */
public final class Block implements BlockRows {
  private final TupleShape shape;
  private final TaskProgress progress;
  private final long[] positions;
  private final UnsafeRow[] rows;
  private final @Nullable Ids[] ids = new Ids[2];
  private List<Range> spans = List.of();
  private Iterator<Tile> tiles = Collections.emptyIterator();
  private @Nullable Block unfiltered;
  private long[] idOrder = new long[0];
  private boolean whole;
  private final List<Function<Block, TupleTest>> conditions = new ArrayList<>();
  private Map<List<Long>, Double> listedValues = Map.of();
  private final BitSet halo = new BitSet();
  private boolean fewPartners;
  private double loadedShare = 1;
  private long spareBytes;
  private @Nullable MemoryReservation memory;

  /** Starts with no tile. Left rows come first, and a sample needs the positions to ascend. */
  Block(
      TupleShape shape, TaskProgress progress, long[] positions, UnsafeRow[] rows, boolean whole) {
    this.whole = whole;
    this.shape = shape;
    this.progress = progress;
    this.positions = positions;
    this.rows = rows;
  }

  /** Sets the tiles and each slot's span, from a numbering in which row r is {@code numbers[r]}. */
  public Block withTiles(long[] numbers, List<Range> slotSpans, Iterator<Tile> numbered) {
    LongUnaryOperator renumber = number -> countBelow(numbers, number);
    spans =
        slotSpans.stream()
            .map(s -> new Range(renumber.applyAsLong(s.from()), renumber.applyAsLong(s.to())))
            .toList();
    tiles = Iterators.mapNonNull(numbered, tile -> tile.renumber(renumber));
    return this;
  }

  /** Replaces each tile by some parts of it. */
  public void narrow(Function<Tile, Iterator<Tile>> parts) {
    tiles = Iterators.flatMap(tiles, parts);
    whole = false;
  }

  /** The same rows with other tiles, in a block of their own. */
  public Block withTiles(Iterator<Tile> others) {
    return reordered(IntStream.range(0, rows()).toArray(), others);
  }

  /** Every pair of the same rows, with no condition, and counted in no progress. */
  public Block asPairs() {
    Block pairs =
        new Block(
            new TupleShape(2, false, shape.leftRows(), shape.columns()),
            TaskProgress.silent(),
            positions,
            rows,
            true);
    pairs.spans = List.of(new Range(0, rows()), new Range(0, rows()));
    pairs.tiles = Stream.ofNullable(Tile.of(new long[2], new long[] {rows(), rows()})).iterator();
    pairs.spareBytes = spareBytes;
    pairs.memory = memory;
    return pairs;
  }

  /** The same rows with only some scattered tuples. */
  public Block withOnly(Iterator<Tile> some) {
    Block block = withTiles(some);
    block.whole = false;
    return block;
  }

  /** Adds a test, which is made anew for any part of this block. */
  public void require(Function<Block, TupleTest> test) {
    conditions.add(test);
  }

  /** Says that some rows are here only as partners, since they find their own in other blocks. */
  public void markHalo(IntPredicate test) {
    IntStream.range(0, rows()).filter(test).forEach(halo::set);
  }

  public boolean isHalo(int row) {
    return halo.get(row);
  }

  public void setFewPartners() {
    fewPartners = true;
  }

  @Override
  public boolean hasFewPartners() {
    return fewPartners;
  }

  /** Says about what share of the design's tuples are in any block, if this one is typical. */
  public Block withLoadedShare(double share) {
    loadedShare = share;
    return this;
  }

  public double loadedShare() {
    return loadedShare;
  }

  public boolean hasCondition() {
    return !conditions.isEmpty();
  }

  /** Null if the tiles' tuples all count. This computes the tests' operands, so call it once. */
  public @Nullable TupleTest condition() {
    return conditions.isEmpty()
        ? null
        : TupleTest.all(conditions.stream().map(test -> test.apply(this)).toList());
  }

  /** The task's memory that is not counted for the rows. */
  public long spareBytes() {
    return spareBytes;
  }

  @Override
  public boolean reserve(long bytes) {
    boolean fits = bytes <= spareBytes;
    if (fits && bytes > 0) {
      spareBytes -= bytes;
      requireNonNull(memory).resize(memory.getUsed() + bytes);
    }
    return fits;
  }

  void setSpareBytes(long bytes, MemoryReservation reservation) {
    spareBytes = bytes;
    memory = reservation;
  }

  void setListedValues(Map<List<Long>, Double> byPositions) {
    listedValues = byPositions;
  }

  /** The value that a list gave to these rows in this order, or null if it gave none. */
  public @Nullable Double listedValue(int... tuple) {
    return listedValues.get(Arrays.stream(tuple).mapToObj(this::position).toList());
  }

  /**
   * Whether the query wants every tuple of these rows that passes the condition, be it from this
   * task or from another.
   */
  @Override
  public boolean isWhole() {
    return whole;
  }

  /** A block of only the given rows, which ascend. The two share one walk of the tiles. */
  public Block keeping(int[] kept) {
    return kept.length == rows() ? this : part(kept, tiles);
  }

  /** A block of some rows, which ascend, and of what they hold of the given tiles of this one. */
  public Block part(int[] kept, Iterator<Tile> ownTiles) {
    return withRows(kept).withTiles(Arrays.stream(kept).asLongStream().toArray(), spans, ownTiles);
  }

  /**
   * The same rows in another order, with tiles on the new numbers. No row may cross an end of one
   * of the {@link #spans}.
   */
  public Block reordered(int[] order, Iterator<Tile> newTiles) {
    Block block = withRows(order);
    block.spans = spans;
    block.tiles = newTiles;
    return block;
  }

  /** For each slot, the smallest range that holds its rows. */
  public List<Range> spans() {
    return spans;
  }

  private Block withRows(int[] chosen) {
    Block block =
        new Block(
            shape,
            progress,
            Arrays.stream(chosen).mapToLong(this::position).toArray(),
            Arrays.stream(chosen).mapToObj(this::row).toArray(UnsafeRow[]::new),
            whole);
    block.unfiltered = this;
    block.conditions.addAll(conditions);
    block.listedValues = listedValues;
    block.markHalo(row -> isHalo(chosen[row]));
    // Parts are used one after another, so each may take all that is left.
    block.spareBytes = spareBytes;
    block.memory = memory;
    return block;
  }

  /** The block as it was before {@link #keeping}. */
  public Block unfiltered() {
    return unfiltered == null ? this : unfiltered;
  }

  public TupleShape shape() {
    return shape;
  }

  public TaskProgress progress() {
    return progress;
  }

  @Override
  public int rows() {
    return positions.length;
  }

  /** Can be walked once. */
  public Iterator<Tile> tiles() {
    return tiles;
  }

  /**
   * For pairs: the rows that can come first and second. If those overlap, both are all the rows.
   */
  public Rectangle sides() {
    Range first = spans.get(0);
    Range second = spans.get(1);
    return first.to() > second.from()
        ? new Rectangle(0, rows(), 0, rows())
        : new Rectangle(
            (int) first.from(), (int) first.to(), (int) second.from(), (int) second.to());
  }

  public long position(int row) {
    return positions[row];
  }

  /** The number of this block's rows that come before a position. */
  public int rowsBefore(long position) {
    return countBelow(positions, position);
  }

  @Override
  public int side(int row) {
    return positions[row] < shape.leftRows() ? 0 : 1;
  }

  @Override
  public int sideOf(int slot) {
    return shape.isAcross() ? slot : 0;
  }

  @Override
  public List<Integer> columns(int side) {
    return shape.columns().get(side);
  }

  @Override
  public String describe(int row) {
    return id(row).toString();
  }

  /** Whether a pair may be given out as (first, second). */
  public boolean mayPrecede(int first, int second) {
    return first != second && (shape.ordered() || isInOrder(first, second));
  }

  @Override
  public void checkCancelled() {
    progress.checkCancelled();
  }

  /** A {@link ShuffleRow}. */
  public UnsafeRow row(int row) {
    return rows[row];
  }

  @Override
  public UnsafeRow payload(int row) {
    return ShuffleRow.payload(rows[row], shape.columns().get(side(row)).size());
  }

  public Id id(int row) {
    return ShuffleRow.id(rows[row]);
  }

  /** The ids of one table's rows, under their numbers in this block. */
  public Ids ids(int side) {
    Ids own = ids[side];
    if (own == null) {
      int left = rowsBefore(shape.leftRows());
      int from = side == 0 ? 0 : left;
      int to = side == 0 ? left : rows();
      own = new Ids(from < to && id(from).isText(), to);
      for (int row = from; row < to; row++) {
        own.set(row, id(row));
      }
      ids[side] = own;
    }
    return own;
  }

  /** For each row, a number that orders it among its side's rows as its id does. */
  public long[] idOrder() {
    if (idOrder.length != rows()) {
      idOrder = new long[rows()];
      int left = rowsBefore(shape.leftRows());
      orderIds(0, 0, left);
      orderIds(1, left, rows());
    }
    return idOrder;
  }

  /** Whether a pair is given as (first, second): the left row first, or else the smaller id. */
  private boolean isInOrder(int first, int second) {
    return shape.isAcross() ? first < second : idOrder()[first] <= idOrder()[second];
  }

  /** Writes one of a run's tuples as users see it: in id order, unless every order is wanted. */
  public void copyInOrder(Run run, int index, int[] tuple) {
    for (int item = 0; item < tuple.length; item++) {
      int row = item == run.slot ? run.rows[index] : run.tuple[item];
      int slot = item;
      for (; slot > 0 && !shape.ordered() && !isInOrder(tuple[slot - 1], row); slot--) {
        tuple[slot] = tuple[slot - 1];
      }
      tuple[slot] = row;
    }
  }

  /** Wraps what a user's function threw, naming the tuple. */
  public RuntimeException functionFailed(Exception failure, int... tuple) {
    String names =
        Arrays.stream(tuple).mapToObj(row -> id(row).toString()).collect(Collectors.joining(", "));
    return new RuntimeException(
        "The function failed on the tuple with ids (" + names + "): " + failure, failure);
  }

  private void orderIds(int side, int from, int to) {
    if (from < to && id(from).isText()) {
      Ids texts = ids(side);
      List<Integer> sorted =
          IntStream.range(from, to).boxed().sorted((a, b) -> texts.compare(a, texts, b)).toList();
      for (int i = 0; i < sorted.size(); i++) {
        idOrder[sorted.get(i)] = i;
      }
    } else {
      for (int row = from; row < to; row++) {
        idOrder[row] = id(row).number();
      }
    }
  }

  private static int countBelow(long[] ascending, long value) {
    return Sorted.floor(ascending, value - 1) + 1;
  }
}
