package io.icspark.internal.select;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.design.Range;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.exec.TaskProgress;
import io.icspark.internal.exec.TaskSchedule;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.RowReader;
import io.icspark.internal.placement.resources.WorkerTask;
import io.icspark.internal.score.RowPoints;
import io.icspark.internal.score.column.SearchSettings;
import io.icspark.internal.search.prune.Regions;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Loads blocks by {@link Regions}. Placement is blind, so in ordinary blocks each row would meet
 * every range of its worker's share. Here it is in its own region's block, and in a few halos. The
 * worker's tiles still say which tuples it owns.
 */
public record RegionSelector(RowPoints points, Regions.Reach reach) implements Selector {
  /** Fewer rows are searched in a few milliseconds anyway. */
  private static final int MIN_ROWS = 10_000;

  /** Wide rows might gather in one region, and overfill its block. */
  private static final int MAX_ROW_BYTES = 256;

  /**
   * At most so many tasks share out the same tiles' regions, since each must read all their points.
   */
  private static final int MAX_SHARING = 8;

  /** Evens out dense regions and sparse ones. */
  private static final int REGIONS_PER_TASK = 4;

  /** From experiment: a block of so many rows stays in the cache. */
  private static final int CACHED_ROWS = 50_000;

  /**
   * Only a lack of memory makes more regions than this, since each takes a pass over the chunks.
   */
  private static final int MAX_PASSES = 32;

  /** The first of a share's rows that are looked at for the number of dimensions. */
  private static final int FIRST_ROWS = 100;

  /** Null unless the rows suit it, and the reach has an end. */
  public static @Nullable RegionSelector of(
      Placement placement, RowPoints points, Regions.Reach reach) {
    return (reach.nearest() > 0 || reach.squaredRadius() < Double.POSITIVE_INFINITY)
            && placement.shareRows() >= MIN_ROWS
            && placement.store().stats().bytesPerRow() <= MAX_ROW_BYTES
            && SearchSettings.prunes(placement.input().session())
        ? new RegionSelector(points, reach)
        : null;
  }

  @Override
  public Iterator<Block> narrow(Block block) {
    return List.of(block).iterator();
  }

  @Override
  public boolean makesOwnBlocks() {
    return true;
  }

  @Override
  public Iterator<Block> load(BlockLoader loader) {
    int axes = axes(loader);
    if (axes == 0) {
      return loader.all();
    }
    WorkerTask task = loader.task();
    int sharing =
        IntStream.rangeClosed(1, MAX_SHARING)
            .filter(some -> task.count() % some == 0)
            .max()
            .orElseThrow();
    TaskSchedule schedule =
        TaskSchedule.of(
            loader.allocation(),
            new WorkerTask(task.worker(), task.index() / sharing, task.count() / sharing),
            loader.store().index(),
            read -> Regions.bytesPerRow(axes),
            loader.blockBytes());
    return Iterators.flatMap(
        schedule.blocks().iterator(),
        tiles -> new SharedTiles(loader, tiles, sharing).blocks(axes));
  }

  /** Zero if the rows are no points. All of a worker's tasks find the same. */
  private int axes(BlockLoader loader) {
    RowReader reader = new RowReader(loader.store());
    return loader.allocation().share(loader.task().worker()).stream()
        .limit(1)
        .flatMapToLong(
            range ->
                LongStream.range(range.from(), Math.min(range.to(), range.from() + FIRST_ROWS)))
        .mapToObj(
            position ->
                points.of(position < loader.shape().leftRows() ? 0 : 1, reader.row(position)))
        .filter(Objects::nonNull)
        .mapToInt(point -> point.length)
        .max()
        .orElse(0);
  }

  /** Some tiles whose points fit memory together. Their rows are numbered from 0 by position. */
  private final class SharedTiles {
    private final BlockLoader loader;
    private final List<Tile> tiles;
    private final int sharing;
    private final List<Range> ranges;

    /** The number of each range's first row, and then the end. */
    private final long[] firstRows;

    private final int rows;
    private final int rowsPerBlock;
    private final int count;

    SharedTiles(BlockLoader loader, List<Tile> tiles, int sharing) {
      this.loader = loader;
      this.tiles = tiles;
      this.sharing = sharing;
      ranges = loader.rangesUsed(tiles);
      firstRows = new long[ranges.size() + 1];
      Arrays.setAll(firstRows, i -> i == 0 ? 0 : firstRows[i - 1] + ranges.get(i - 1).length());
      rows = Math.toIntExact(firstRows[ranges.size()]);
      double rowBytes = loader.profile().heapBytes(loader.store().stats().bytesPerRow(), 0);
      rowsPerBlock =
          (int)
              Math.max(
                  2 * loader.shape().size() + 2,
                  (double) (loader.blockBytes() - keptBytes()) / rowBytes);
      // A region's own rows then take at most half a block.
      int fitting = (int) (3L * rows / rowsPerBlock + 1);
      int wanted =
          Math.max(
              REGIONS_PER_TASK * sharing,
              Math.max(fitting, Math.min(MAX_PASSES, rows / CACHED_ROWS)));
      count = (wanted + sharing - 1) / sharing * sharing;
    }

    Iterator<Block> blocks(int axes) {
      if (sharing == 1 && rows <= Math.min(rowsPerBlock, 2 * CACHED_ROWS)) {
        return List.of(loader.load(tiles)).iterator();
      }
      loader
          .memory()
          .resize((long) loader.profile().fixedBytes() + (long) rows * Regions.bytesPerRow(axes));
      long leftRows = loader.shape().leftRows();
      int left = (int) Sorted.first(0, rows, row -> position((int) row) >= leftRows);
      RowReader reader = new RowReader(loader.store());
      IntPredicate isOwn = region -> region % sharing == loader.task().index() % sharing;
      Regions regions =
          new Regions(
              row -> {
                loader.progress().checkCancelled();
                return points.of(row < left ? 0 : 1, reader.row(position(row)));
              },
              axes,
              new Rectangle(0, left, loader.shape().isAcross() ? left : 0, rows),
              reach,
              count,
              isOwn);
      return Iterators.flatMap(
          IntStream.range(0, count).filter(isOwn).iterator(), region -> blocks(regions, region));
    }

    /**
     * A halo that does not fit is cut into parts, and a block has as many of those as a tuple can.
     */
    private Iterator<Block> blocks(Regions regions, int region) {
      int others = loader.shape().size() - 1;
      int[] own = regions.own(region);
      int[] halo = regions.halo(region, others + 1);
      int room = Math.max(rowsPerBlock / 2, rowsPerBlock - own.length);
      int length = halo.length <= room ? room : room / others;
      List<int[]> parts =
          IntStream.rangeClosed(0, (halo.length - 1) / length)
              .mapToObj(
                  part ->
                      Arrays.copyOfRange(
                          halo, part * length, Math.min(halo.length, (part + 1) * length)))
              .toList();
      TaskProgress searched = TaskProgress.silent();
      double share =
          count
              * (Math.pow((double) (own.length + halo.length) / rows, others + 1)
                  - Math.pow((double) halo.length / rows, others + 1));
      Iterator<long[]> choices =
          Iterators.flatMap(
              Iterators.range(1, own.length == 0 ? 1 : Math.min(others, parts.size()) + 1),
              some ->
                  requireNonNull(
                          Tile.of(
                              new long[some],
                              LongStream.generate(parts::size).limit(some).toArray()))
                      .tuples());
      return Iterators.concat(
          Iterators.mapNonNull(
              choices,
              chosen ->
                  block(
                          Stream.concat(
                                  Stream.of(own),
                                  LongStream.of(chosen).mapToObj(part -> parts.get((int) part)))
                              .toList(),
                          chosen[chosen.length - 1] == 0,
                          searched)
                      .withLoadedShare(Math.min(1, share))),
          () -> {
            loader.progress().accept(tuplesBefore(region + 1) - tuplesBefore(region), searched);
            return Collections.emptyIterator();
          });
    }

    /**
     * The tuples that have a row of each group, the first of which is the region's own; and if
     * asked, those within that one.
     */
    private Block block(List<int[]> groups, boolean within, TaskProgress searched) {
      int[] all = groups.stream().reduce(Sorted::union).orElseThrow();
      int[] groupOf = new int[all.length];
      for (int group = 1; group < groups.size(); group++) {
        int at = 0;
        for (int row : groups.get(group)) {
          while (all[at] < row) {
            at++;
          }
          groupOf[at] = group;
        }
      }
      Block block =
          loader
              .beside(keptBytes(), searched)
              .copies(Arrays.stream(all).mapToLong(this::position).toArray(), tiles);
      if (reach.nearest() > 0) {
        block.markHalo(row -> groupOf[row] > 0);
      }
      return MarkedRows.meeting(
          block,
          row -> groupOf[row],
          groups.size(),
          met -> Integer.bitCount(met) == groups.size() || (within && met == 1));
    }

    /** Each region stands for an equal share of the tuples. */
    private long tuplesBefore(int region) {
      return Math.round(
          tiles.stream().mapToDouble(Tile::count).sum()
              * loader.shape().orderings()
              * ((double) region / count));
    }

    private long keptBytes() {
      return (long) rows * Regions.KEPT_BYTES;
    }

    private long position(int row) {
      int range = Sorted.floor(firstRows, row);
      return ranges.get(range).from() + row - firstRows[range];
    }
  }
}
