package io.icspark.internal.select;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.exec.ListedTuple;
import io.icspark.internal.exec.Remainder;
import io.icspark.internal.placement.ChunkStore;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.RowReader;
import io.icspark.internal.placement.shuffle.BucketReader;
import io.icspark.internal.placement.shuffle.BucketStats;
import io.icspark.internal.placement.shuffle.Router;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Mix;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Routes the tuples that the user lists by their ids. Each goes to a task of a worker that holds
 * its rows, chosen by a hash of the whole tuple, so that a hub's tuples spread out.
 *
 * <p>A list travels as rows whose payload is the list's number and then the ids and any value, and
 * whose own id is the tuple's hash. Repeats therefore sort next to each other.
 */
final class TupleRouter implements Router {
  /** Ids are looked up in order of position, this many tuples at a time. */
  private static final int BATCH = 1 << 15;

  /**
   * A task's tuples are sorted by which of this many ranges each row is in, to touch few chunks at
   * once.
   */
  private static final int SORT_RANGES = 16;

  final boolean hasValues;
  private final boolean byHash;

  private final ChunkStore store;
  private final Allocation allocation;
  private final boolean across;
  private final int size;
  private final List<StructType> lists;
  private final int tasksPerWorker;

  private record Member(int side, Id id) {}

  /** The lists that have a tuple, and the values of its orderings. */
  private record Mentions(List<Member> tuple, BitSet lists, Map<List<Member>, Double> values) {}

  TupleRouter(
      Placement placement,
      List<StructType> lists,
      boolean hasValues,
      boolean byHash,
      int tasksPerWorker) {
    this.byHash = byHash;
    Input input = placement.input();
    store = placement.store();
    allocation = placement.allocation();
    across = input.isAcross();
    size = input.size();
    this.lists = lists;
    this.hasValues = hasValues;
    this.tasksPerWorker = tasksPerWorker;
  }

  @Override
  public int buckets() {
    return allocation.workers() * tasksPerWorker;
  }

  @Override
  public long sortKey(int list, UnsafeRow row) {
    List<Member> tuple = sorted(members(row));
    long hash = 0;
    for (Member member : tuple) {
      hash = Mix.hash(hash, member.id().hash());
    }
    ShuffleRow.setId(row, hash);
    long[] positions = proxyPositions(tuple, hash);
    int order = 0;
    for (long position : positions) {
      order = order * SORT_RANGES + (int) (position * SORT_RANGES / allocation.rows());
    }
    return ShuffleRow.sortKey(
        byHash
            ? (int) ((hash >>> Integer.SIZE) * buckets() / ListSelection.HASHES)
            : allocation.workerOf(positions) * tasksPerWorker + Math.floorMod(hash, tasksPerWorker),
        order);
  }

  /**
   * True positions are known only where the rows are, but any rows of the same buckets have the
   * same holders.
   */
  private long[] proxyPositions(List<Member> tuple, long hash) {
    BucketStats stats = store.stats();
    long[] positions = new long[tuple.size()];
    int[] buckets = tuple.stream().mapToInt(this::bucketOf).toArray();
    for (int p = 0; p < positions.length; p++) {
      long rows = stats.rows(buckets[p], buckets[p] + 1);
      int earlier = 0;
      for (int q = 0; q < p; q++) {
        earlier += buckets[q] == buckets[p] ? 1 : 0;
      }
      if (earlier >= rows) {
        throw unknown(
            IntStream.rangeClosed(0, p)
                .filter(q -> stats.rows(buckets[q], buckets[q] + 1) == rows)
                .mapToObj(q -> tuple.get(q).id().toString())
                .collect(Collectors.joining(" or ")));
      }
      positions[p] =
          stats.start(buckets[p])
              + (Math.floorMod(Mix.hash(hash, buckets[p]), rows) + earlier) % rows;
    }
    Arrays.sort(positions);
    return positions;
  }

  /** The positions of each distinct tuple that is in every list and was routed to this task. */
  Iterator<ListedTuple> tuples(BucketReader routed, BlockLoader loader) {
    int task = loader.task().worker() * tasksPerWorker + loader.task().index();
    Iterator<UnsafeRow> rows =
        byHash
            ? remaining(routed.read(task, task + 1), task, loader.remainder())
            : routed.read(task, task + 1);
    Map<List<Member>, Mentions> pending = new LinkedHashMap<>();
    Iterator<List<ListedTuple>> batches =
        Iterators.generate(
            () -> rows.hasNext() || !pending.isEmpty() ? lookUp(nextBatch(rows, pending)) : null);
    return Iterators.flatMap(batches, List::iterator);
  }

  /** A task's work is then a tile with one slot, on the hashes. */
  private Iterator<UnsafeRow> remaining(Iterator<UnsafeRow> rows, int task, Remainder remainder) {
    LongUnaryOperator start = number -> (number * ListSelection.HASHES + buckets() - 1) / buckets();
    List<Tile> left =
        remainder.of(
            requireNonNull(
                Tile.of(
                    new long[] {start.applyAsLong(task)},
                    new long[] {start.applyAsLong(task + 1L)})));
    return Iterators.mapNonNull(
        rows,
        row -> {
          long[] hash = {ShuffleRow.id(row).number() >>> Integer.SIZE};
          return left.stream().anyMatch(tile -> tile.contains(hash)) ? row : null;
        });
  }

  /** Ends a batch only between two hashes. The first tuple of the next batch stays pending. */
  private List<Mentions> nextBatch(Iterator<UnsafeRow> rows, Map<List<Member>, Mentions> pending) {
    List<Mentions> batch = new ArrayList<>();
    Id previous = null;
    while (rows.hasNext()) {
      UnsafeRow row = rows.next();
      Id hash = ShuffleRow.id(row);
      boolean full = pending.size() >= BATCH && previous != null && !hash.equals(previous);
      if (full) {
        drain(pending, batch);
      }
      previous = hash;
      List<Member> listed = members(row);
      Mentions mentions =
          pending.computeIfAbsent(
              sorted(listed), tuple -> new Mentions(tuple, new BitSet(), new HashMap<>()));
      mentions.lists().set((int) payload(row).getLong(0));
      if (hasValues) {
        mentions.values().put(listed, payload(row).getDouble(1 + size));
      }
      if (full) {
        return batch;
      }
    }
    drain(pending, batch);
    return batch;
  }

  private void drain(Map<List<Member>, Mentions> pending, List<Mentions> batch) {
    pending.values().stream()
        .filter(m -> m.lists().cardinality() == lists.size())
        .forEach(batch::add);
    pending.clear();
  }

  private List<ListedTuple> lookUp(List<Mentions> batch) {
    RowReader reader = new RowReader(store);
    Map<Member, Long> positions = new HashMap<>();
    batch.stream()
        .flatMap(mentions -> mentions.tuple().stream())
        .distinct()
        .sorted(Comparator.comparingInt(this::bucketOf).thenComparing(Member::id))
        .forEach(
            member -> {
              long position = reader.positionOf(member.side(), member.id());
              if (position < 0) {
                throw unknown(member.id());
              }
              positions.put(member, position);
            });
    return batch.stream().map(mentions -> atPositions(mentions, positions::get)).toList();
  }

  private static ListedTuple atPositions(Mentions mentions, Function<Member, Long> position) {
    Map<List<Long>, Double> values = new HashMap<>();
    mentions
        .values()
        .forEach((order, value) -> values.put(order.stream().map(position).toList(), value));
    return new ListedTuple(
        mentions.tuple().stream().mapToLong(position::apply).sorted().toArray(), values);
  }

  private UnsafeRow payload(UnsafeRow row) {
    return ShuffleRow.payload(row, 1 + size + (hasValues ? 1 : 0));
  }

  /** In one table, a subset's ids are put in order. */
  private static List<Member> sorted(List<Member> tuple) {
    return tuple.stream()
        .sorted(Comparator.comparingInt(Member::side).thenComparing(Member::id))
        .toList();
  }

  private List<Member> members(UnsafeRow row) {
    UnsafeRow payload = payload(row);
    StructField[] columns = lists.get((int) payload.getLong(0)).fields();
    List<Member> tuple = new ArrayList<>();
    for (int slot = 0; slot < size; slot++) {
      if (payload.isNullAt(1 + slot)) {
        throw new BadInputException(
            "restrictTo lists a null in id column %s; filter it out", slot + 1);
      }
      Id id = Id.of(payload, 1 + slot, columns[slot].dataType(), "The list of restrictTo");
      Member member = new Member(across ? slot : 0, id);
      if (tuple.contains(member)) {
        throw new BadInputException(
            "restrictTo lists a tuple that repeats the id %s; a tuple's rows must differ, so filter it out",
            member.id());
      }
      tuple.add(member);
    }

    return tuple;
  }

  private int bucketOf(Member member) {
    return ((Router.ById) store.router()).bucketOf(member.side(), member.id());
  }

  private static BadInputException unknown(Object id) {
    return new BadInputException(
        "restrictTo lists the id %s, which no row has; filter the list, or add the row", id);
  }
}
