package io.icspark.internal.placement;

import static org.apache.spark.sql.functions.sum;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.design.Subsets;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.table.GroupKeys;
import io.icspark.internal.table.Id;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;

/**
 * The tuples in the largest groups, and in each bundle of all the others. Its size does not depend
 * on the number of groups.
 */
final class GroupSizes implements Serializable {
  private final int mostListed;
  private final PriorityQueue<Group> largest = new PriorityQueue<>();
  private final double[] bundles;

  record Group(Id key, double tuples) implements Comparable<Group>, Serializable {
    @Override
    public int compareTo(Group other) {
      return Comparator.comparingDouble(Group::tuples)
          .thenComparing(Group::key)
          .compare(this, other);
    }
  }

  private GroupSizes(int mostListed, int bundles) {
    this.mostListed = mostListed;
    this.bundles = new double[bundles];
  }

  static GroupSizes count(
      Jobs jobs,
      List<JavaRDD<UnsafeRow>> rows,
      GroupKeys.Reader keys,
      int size,
      int mostListed,
      int bundles) {
    JavaRDD<InternalRow> members = members(rows.get(0), keys, 0);
    boolean across = keys.sides() == 2;
    if (across) {
      members = members.union(members(rows.get(1), keys, 1));
    }
    Dataset<Row> groups =
        Catalyst.dataFrame(
                jobs.session(),
                "groups",
                StructType.fromDDL("key binary, l long, r long"),
                members.rdd())
            .groupBy("key")
            .agg(sum("l"), sum("r"));
    JavaRDD<GroupSizes> parts =
        jobs.rows("count the groups", groups)
            .mapPartitions(
                counted -> {
                  GroupSizes part = new GroupSizes(mostListed, bundles);
                  counted.forEachRemaining(
                      group -> {
                        long left = group.getLong(1);
                        double tuples =
                            across
                                ? (double) left * (double) group.getLong(2)
                                : Subsets.approximateCount(left, size);
                        part.add(new Group(Id.ofBytes(group.getBinary(0)), tuples));
                      });
                  return List.of(part).iterator();
                });
    GroupSizes total = new GroupSizes(mostListed, bundles);
    for (GroupSizes part : jobs.collect("find the largest groups", parts)) {
      part.largest.forEach(total::add);
      Arrays.setAll(total.bundles, bundle -> total.bundles[bundle] + part.bundles[bundle]);
    }
    return total;
  }

  private static JavaRDD<InternalRow> members(
      JavaRDD<UnsafeRow> rows, GroupKeys.Reader keys, int side) {
    return rows.mapPartitions(
        part ->
            Iterators.<UnsafeRow, InternalRow>mapNonNull(
                part,
                row -> {
                  Id key = keys.keyOf(side, row);
                  return key == null
                      ? null
                      : new GenericInternalRow(new Object[] {key.bytes(), 1L - side, (long) side});
                }));
  }

  static int bundleOf(Id key, int bundles) {
    return Math.floorMod(key.hash(), bundles);
  }

  double total() {
    return Arrays.stream(bundles).sum()
        + largest.stream().sorted().mapToDouble(Group::tuples).sum();
  }

  /** Bundles the groups that have at most so many tuples, and returns the rest. */
  List<Group> largerThan(double tuples) {
    while (!largest.isEmpty() && largest.element().tuples() <= tuples) {
      bundleSmallest();
    }
    return largest.stream().sorted().toList();
  }

  int bundles() {
    return bundles.length;
  }

  double tuplesIn(int bundle) {
    return bundles[bundle];
  }

  private void add(Group group) {
    largest.add(group);
    if (largest.size() > mostListed) {
      bundleSmallest();
    }
  }

  private void bundleSmallest() {
    Group group = largest.remove();
    bundles[bundleOf(group.key(), bundles.length)] += group.tuples();
  }
}
