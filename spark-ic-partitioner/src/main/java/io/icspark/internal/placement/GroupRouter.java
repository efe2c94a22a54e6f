package io.icspark.internal.placement;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Grid;
import io.icspark.internal.design.Grouped;
import io.icspark.internal.design.Planner;
import io.icspark.internal.design.Range;
import io.icspark.internal.design.paper.Interweaved;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.shuffle.BucketStats;
import io.icspark.internal.placement.shuffle.Router;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.placement.shuffle.ShuffleSizing;
import io.icspark.internal.table.GroupKeys;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * Routes rows by their group, for a second shuffle. Small groups are hashed into bundles of one
 * bucket each. A large group has buckets of its own, over which its ids are hashed. So have the
 * rows in no group, which no worker receives unless a result lists every row.
 */
final class GroupRouter implements Router {
  /** No part of a group is more than a worker's even share over this, so the parts pack well. */
  private static final int PARTS_PER_WORKER = 4;

  private static final int BUCKETS_PER_PART = 32;

  private final GroupKeys.Reader keys;
  private final int bundles;
  private final Map<Id, LargeGroup> large = new HashMap<>();
  private int bucketsPerSide;

  private record LargeGroup(int firstBucket, int workers, double tuples) implements Serializable {
    int buckets() {
      return workers * BUCKETS_PER_PART;
    }
  }

  private GroupRouter(GroupKeys.Reader keys, GroupSizes sizes, int workers) {
    this.keys = keys;
    bundles = sizes.bundles();
    bucketsPerSide = bundles + BUCKETS_PER_PART;
    double part = Math.max(1, sizes.total() / workers / PARTS_PER_WORKER);
    for (GroupSizes.Group group : sizes.largerThan(part)) {
      LargeGroup largeGroup =
          new LargeGroup(
              bucketsPerSide,
              (int) Math.min(workers, Math.ceil(group.tuples() / part)),
              group.tuples());
      large.put(group.key(), largeGroup);
      bucketsPerSide += largeGroup.buckets();
    }
  }

  /** Counts the groups, chooses the workers for the tuples within them, and shuffles the rows. */
  static Layout layOut(
      Input input,
      RowShuffle hashed,
      GroupKeys.Reader keys,
      Function<Double, Parallelism.Workers> workersFor) {
    Jobs jobs = new Jobs(input.session());
    int size = input.size();
    int mostWorkers = workersFor.apply(Layout.tuples(hashed, size)).count();
    List<JavaRDD<UnsafeRow>> rows = hashed.scan(jobs, 1);
    GroupSizes sizes =
        GroupSizes.count(
            jobs,
            rows,
            keys,
            size,
            PARTS_PER_WORKER * mostWorkers,
            ShuffleSizing.buckets(mostWorkers));
    double tuples = sizes.total();
    Parallelism.Workers workers = workersFor.apply(tuples);
    GroupRouter router = new GroupRouter(keys, sizes, workers.count());
    RowShuffle grouped =
        RowShuffle.write(
            jobs, "gather the groups", () -> rows, router, hashed.buckets().idColumns());
    return new Layout(
        grouped, router.allocate(grouped.stats(), sizes, size, workers.count()), workers, tuples);
  }

  @Override
  public int buckets() {
    return bucketsPerSide * keys.sides();
  }

  @Override
  public long sortKey(int side, UnsafeRow shuffleRow) {
    Id key = keys.keyOf(side, shuffleRow);
    int first = side * bucketsPerSide;
    if (key == null) {
      return byId(shuffleRow, first + bundles, BUCKETS_PER_PART);
    }
    LargeGroup group = large.get(key);
    return group == null
        ? ShuffleRow.sortKey(first + GroupSizes.bundleOf(key, bundles), (int) (key.hash() >>> 32))
        : byId(shuffleRow, first + group.firstBucket(), group.buckets());
  }

  private static long byId(UnsafeRow shuffleRow, int firstBucket, int buckets) {
    return ShuffleRow.sortKey(
        firstBucket + Math.floorMod(ShuffleRow.id(shuffleRow).hash(), buckets), 0);
  }

  private Allocation allocate(BucketStats stats, GroupSizes sizes, int size, int workers) {
    List<Grouped.Part> parts = new ArrayList<>();
    for (int bundle = 0; bundle < bundles; bundle++) {
      if (sizes.tuplesIn(bundle) > 0) {
        parts.add(part(stats, ranges(stats, bundle, 1), size, 1, sizes.tuplesIn(bundle)));
      }
    }
    for (LargeGroup group : large.values()) {
      parts.add(
          part(
              stats,
              ranges(stats, group.firstBucket(), group.buckets()),
              size,
              group.workers(),
              group.tuples()));
    }
    return new Grouped(parts, ranges(stats, 0, bucketsPerSide), size, workers);
  }

  /** The positions of a run of buckets, on each side. */
  private List<Range> ranges(BucketStats stats, int firstBucket, int buckets) {
    return IntStream.range(0, keys.sides())
        .map(side -> side * bucketsPerSide + firstBucket)
        .mapToObj(first -> new Range(stats.start(first), stats.start(first + buckets)))
        .toList();
  }

  private static Grouped.Part part(
      BucketStats stats, List<Range> ranges, int size, int workers, double tuples) {
    long left = ranges.get(0).length();
    LongUnaryOperator boundary =
        inner -> {
          long shift = inner <= left ? ranges.get(0).from() : ranges.get(1).from() - left;
          return stats.nearestBoundary(inner + shift) - shift;
        };
    Allocation design;
    if (ranges.size() == 2) {
      design = new Grid(left, ranges.get(1).length(), workers, boundary);
    } else {
      design =
          workers == 1
              ? new Interweaved(left, size, 1)
              : Planner.best(left, size, workers, boundary);
    }
    return new Grouped.Part(design, ranges, tuples);
  }
}
