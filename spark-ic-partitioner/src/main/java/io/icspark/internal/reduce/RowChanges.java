package io.icspark.internal.reduce;

import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.IdLookup;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.Resources;
import io.icspark.internal.reduce.PreviousNeighbors.Line;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Mix;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.stream.DoubleStream;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/**
 * Compares today's ids with the previous lists, in one shuffle, and finds the rows whose lists
 * cannot simply be added to. Ids travel in batches, and each task holds the ids that hash to it.
 *
 * @param longest the highest rank in the lists
 * @param selective whether a list may be short because the query wants only some pairs
 */
record RowChanges(int k, long longest, boolean selective, int partitions) implements Serializable {
  /** The row has no list, and may belong on others' lists. */
  static final double NEW = 1;

  /**
   * The row's list is void, because it has lost a neighbour or may be incomplete, or the row is
   * gone.
   */
  static final double VOID = 2;

  // The kinds of batch, in the order in which a task reads them.
  private static final int PLACED = 0;
  private static final int LISTS = 1;
  private static final int NEIGHBORS = 2;

  private static final int BYTES_PER_ROW = 200;
  private static final int BUFFERED_IDS = 1 << 16;

  private static final class State {
    boolean placed;
    long lines;
    long rankHashes;
  }

  static RowChanges of(Placement placement, int k, long longest, boolean selective) {
    Resources resources = placement.resources();
    long toFit = placement.allocation().rows() * BYTES_PER_ROW / resources.taskBytes() + 1;
    long cores =
        (long) resources.cores()
            * Math.min(resources.executors(), placement.allocation().workers());
    return new RowChanges(k, longest, selective, (int) Math.max(toFit, cores));
  }

  /** An id may be given several times, but never as both new and void. */
  JavaRDD<IdLookup.Entry> find(Placement placement, PreviousNeighbors previous) {
    JavaRDD<Partial> placed =
        placement
            .ids()
            .mapPartitions(ids -> new Batches().of(ids, (batches, id) -> batches.add(PLACED, id)));
    JavaRDD<Partial> listed =
        previous.lines().mapPartitions(lines -> new Batches().of(lines, Batches::addLine));
    return Partial.shuffle(
        placed.union(listed), partitions, key -> (int) (key % partitions), this::compare);
  }

  private Iterator<IdLookup.Entry> compare(Iterator<Partial> batches) {
    Map<Id, State> rows = new HashMap<>();
    Iterator<IdLookup.Entry> losers =
        Iterators.flatMap(
            batches,
            batch -> {
              int kind = (int) (batch.key() / partitions);
              if (kind == NEIGHBORS) {
                return losers(batch.ids(), rows).iterator();
              }
              for (int i = 0; i < batch.ids().length; i++) {
                State row = rows.computeIfAbsent(batch.ids()[i], id -> new State());
                if (kind == PLACED) {
                  row.placed = true;
                } else {
                  row.lines += (long) batch.values()[2 * i];
                  row.rankHashes += (long) batch.values()[2 * i + 1];
                }
              }
              return Collections.emptyIterator();
            });
    return Iterators.concat(
        losers,
        () ->
            Iterators.map(rows.entrySet().iterator(), row -> change(row.getKey(), row.getValue())));
  }

  /** Takes neighbours, each followed by the row that lists it. */
  private static List<IdLookup.Entry> losers(Id[] ids, Map<Id, State> rows) {
    List<IdLookup.Entry> losers = new ArrayList<>();
    for (int i = 0; i < ids.length; i += 2) {
      State neighbor = rows.get(ids[i]);
      if (neighbor == null || !neighbor.placed || neighbor.lines == 0) {
        losers.add(new IdLookup.Entry(ids[i + 1], VOID));
      }
    }
    return losers;
  }

  private IdLookup.@Nullable Entry change(Id id, State row) {
    long expected = 0;
    for (long rank = 1; rank <= row.lines; rank++) {
      expected += hashOfRank(rank);
    }
    if (row.rankHashes != expected) {
      throw new BadInputException(
          "The ranks of id %s in previous are not 1 to %s, each once; keep all the lines of a row, or drop them all",
          id, row.lines);
    }
    if (row.lines == 0) {
      return new IdLookup.Entry(id, NEW);
    }
    boolean complete = row.lines >= k || (selective && row.lines < longest);
    return row.placed && complete ? null : new IdLookup.Entry(id, VOID);
  }

  /** Small, so that a double holds a sum of them exactly. */
  private static long hashOfRank(long rank) {
    return Mix.hash(rank) >>> 34;
  }

  /** One task's ids, gathered by kind and by the task that they go to. */
  private final class Batches {
    private final Map<Integer, List<Id>> ids = new HashMap<>();
    private final Map<Integer, DoubleStream.Builder> values = new HashMap<>();
    private int buffered;
    private @Nullable Id listOwner;
    private long listLines;
    private long listRankHashes;

    <T> Iterator<Partial> of(Iterator<T> items, BiConsumer<Batches, T> add) {
      return Iterators.flatMap(
          Iterators.generate(
              () -> {
                while (buffered < BUFFERED_IDS && items.hasNext()) {
                  add.accept(this, items.next());
                }
                endList();
                return buffered == 0 ? null : drain();
              }),
          List::iterator);
    }

    /** The lines of a list are usually together, and are then reported as one. */
    void addLine(Line line) {
      if (!Objects.equals(line.id(), listOwner)) {
        endList();
        listOwner = line.id();
      }
      listLines++;
      listRankHashes += hashOfRank(line.rank());
      if (line.rank() <= k) {
        add(NEIGHBORS, line.neighbor()).add(line.id());
      }
    }

    List<Id> add(int kind, Id id) {
      List<Id> batch = ids.computeIfAbsent(keyOf(kind, id), key -> new ArrayList<>());
      batch.add(id);
      buffered++;
      return batch;
    }

    private void endList() {
      if (listOwner != null) {
        add(LISTS, listOwner);
        values
            .computeIfAbsent(keyOf(LISTS, listOwner), key -> DoubleStream.builder())
            .add((double) listLines)
            .add((double) listRankHashes);
      }
      listOwner = null;
      listLines = 0;
      listRankHashes = 0;
    }

    private int keyOf(int kind, Id id) {
      return kind * partitions + (int) (((id.hash() >>> 32) * partitions) >>> 32);
    }

    private List<Partial> drain() {
      List<Partial> batches = new ArrayList<>();
      ids.forEach(
          (key, batch) ->
              batches.add(
                  new Partial(
                      key,
                      batch.toArray(Id[]::new),
                      values.getOrDefault(key, DoubleStream.builder()).build().toArray())));
      ids.clear();
      values.clear();
      buffered = 0;
      return batches;
    }
  }
}
