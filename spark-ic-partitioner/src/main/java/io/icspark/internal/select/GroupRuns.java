package io.icspark.internal.select;

import io.icspark.internal.design.Range;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.table.GroupKeys;
import io.icspark.internal.table.Id;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Cuts a block's tiles down to the tuples whose rows are in one group: a hash join on runs. */
final class GroupRuns {
  // From experiment: from here on, a group repays the setting up of a block.
  private static final int MANY_ROWS = 1024;
  private static final int MANY_RUNS = 24;

  /** Consecutive rows of one group, and all that group's runs. */
  private record Run(Range rows, List<Run> group) {}

  private final List<Run> runs = new ArrayList<>();

  /**
   * The block's tuples within groups. A group that is large or scattered gets a block of its own,
   * in which its rows are consecutive and can be pruned. The others share one.
   */
  static Iterator<Block> split(Block block, GroupKeys.Reader keys) {
    Id[] rowKeys = keysOf(block, keys);
    GroupRuns all = new GroupRuns(rowKeys, block.shape().size());
    List<int[]> separate =
        all.runs.stream()
            .filter(run -> run.group().get(0).rows().equals(run.rows()))
            .map(run -> run.group())
            .filter(
                group -> block.isWhole() && (group.size() >= MANY_RUNS || size(group) >= MANY_ROWS))
            .map(GroupRuns::rowsOf)
            .toList();
    if (separate.isEmpty()) {
      block.narrow(all::within);
      return List.of(block).iterator();
    }
    List<Tile> tiles = Iterators.toList(block.tiles());
    separate.forEach(rows -> Arrays.stream(rows).forEach(row -> rowKeys[row] = null));
    int[] others = IntStream.range(0, rowKeys.length).filter(row -> rowKeys[row] != null).toArray();
    Block shared = withinGroups(block.part(others, tiles.iterator()), others, rowKeys);
    return Iterators.concat(
        Iterators.mapNonNull(separate.iterator(), rows -> block.part(rows, tiles.iterator())),
        () -> List.of(shared).iterator());
  }

  /**
   * The same tuples of some tiles, in one block without the rows that are alone in their groups.
   * Within each band, a group's rows are moved together.
   */
  static Iterator<Block> gather(Block block, List<Tile> tiles, GroupKeys.Reader keys) {
    Id[] rowKeys = keysOf(block, keys);
    long[] edges = MarkedRows.edges(block, tiles);
    Map<Id, List<Integer>> groups =
        IntStream.range(0, rowKeys.length)
            .filter(row -> rowKeys[row] != null)
            .boxed()
            .collect(
                Collectors.groupingBy(
                    row -> rowKeys[row], LinkedHashMap::new, Collectors.toList()));
    int[] order =
        groups.values().stream()
            .filter(group -> group.size() >= block.shape().size())
            .flatMap(List::stream)
            .sorted(Comparator.comparingInt(row -> Sorted.floor(edges, row)))
            .mapToInt(row -> row)
            .toArray();
    int[] kept = Arrays.stream(order).sorted().toArray();
    Block part = block.part(kept, tiles.iterator());
    Block gathered =
        part.reordered(
            Arrays.stream(order).map(row -> Arrays.binarySearch(kept, row)).toArray(),
            part.tiles());
    return List.of(withinGroups(gathered, order, rowKeys)).iterator();
  }

  private static Id[] keysOf(Block block, GroupKeys.Reader keys) {
    Id[] rowKeys = new Id[block.rows()];
    Arrays.setAll(rowKeys, row -> keys.keyOf(block.side(row), block.row(row)));
    return rowKeys;
  }

  /** Narrows a part that has these rows of the block to which the keys belong. */
  private static Block withinGroups(Block part, int[] rows, Id[] rowKeys) {
    Id[] own = Arrays.stream(rows).mapToObj(row -> rowKeys[row]).toArray(Id[]::new);
    part.narrow(new GroupRuns(own, part.shape().size())::within);
    return part;
  }

  private static long size(List<Run> group) {
    return group.stream().mapToLong(run -> run.rows().length()).sum();
  }

  private static int[] rowsOf(List<Run> group) {
    return group.stream()
        .flatMapToInt(run -> IntStream.range((int) run.rows().from(), (int) run.rows().to()))
        .toArray();
  }

  /** A row whose key is null is in no group. A lone run too short for a tuple is dropped. */
  private GroupRuns(Id[] rowKeys, int size) {
    Map<Id, List<Run>> groups = new HashMap<>();
    for (int from = 0, to = 0; from < rowKeys.length; from = to) {
      while (to < rowKeys.length && Objects.equals(rowKeys[to], rowKeys[from])) {
        to++;
      }
      if (rowKeys[from] != null) {
        Run run =
            new Run(
                new Range(from, to),
                groups.computeIfAbsent(rowKeys[from], key -> new ArrayList<>()));
        run.group().add(run);
        runs.add(run);
      }
    }
    runs.removeIf(run -> run.group().size() == 1 && run.rows().length() < size);
  }

  private Iterator<Tile> within(Tile tile) {
    return narrow(tile, 0, runs);
  }

  private static Iterator<Tile> narrow(Tile tile, int slot, List<Run> candidates) {
    if (slot == tile.size()) {
      return List.of(tile).iterator();
    }
    int first =
        (int)
            Sorted.first(
                0, candidates.size(), i -> candidates.get((int) i).rows().to() > tile.from(slot));
    int end =
        (int)
            Sorted.first(
                first,
                candidates.size(),
                i -> candidates.get((int) i).rows().from() >= tile.to(slot));
    return Iterators.flatMap(
        candidates.subList(first, end).iterator(),
        run -> {
          Tile part = tile.narrow(slot, run.rows().from(), run.rows().to());
          return part == null ? Collections.emptyIterator() : narrow(part, slot + 1, run.group());
        });
  }
}
