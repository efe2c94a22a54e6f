package io.icspark.internal.placement.shuffle;

import io.icspark.internal.compat.Shuffles;
import io.icspark.internal.compat.Sorting;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Reads a shuffle's buckets on an executor.
 *
 * @param idColumns for each side, what errors call its ids; empty if ids may repeat
 */
public record BucketReader(ShuffleHandle shuffle, BucketStats stats, List<String> idColumns)
    implements Serializable {

  public int sideOf(int bucket) {
    return bucket / (stats.buckets() / Math.max(1, idColumns.size()));
  }

  /**
   * The rows of buckets [from, to), by position. The row object is reused.
   *
   * <p>No row is given out until all are known to be the ones that the map tasks first wrote.
   */
  public Iterator<UnsafeRow> read(int from, int to) {
    Iterator<UnsafeRow> sorted =
        Sorting.sort(
            verified(from, to),
            ShuffleRow.OPAQUE,
            stats.bytes(from, to),
            row -> row.getLong(ShuffleRow.SORT_KEY),
            Comparator.comparing(ShuffleRow::id));
    return idColumns.isEmpty() ? sorted : Iterators.mapNonNull(sorted, new DuplicateCheck()::check);
  }

  private Iterator<UnsafeRow> verified(int from, int to) {
    Iterator<UnsafeRow> rows = Shuffles.read(shuffle, from, to);
    long[] unseen = {stats.rows(from, to), stats.checksum(from, to)};
    return Iterators.generate(
        () -> {
          if (rows.hasNext()) {
            UnsafeRow row = rows.next();
            unseen[0]--;
            unseen[1] -= BucketStats.checksum(row);
            return row;
          }
          if (unseen[0] != 0 || unseen[1] != 0) {
            throw new BadInputException(
                "The input changed when Spark recomputed part of it, so the answer would mix two"
                    + " versions. Checkpoint it or write it out first if it uses rand, uuid or"
                    + " monotonically_increasing_id, depends on the order of its rows (collect_list,"
                    + " first, dropDuplicates, limit, sums of floats), or reads a source that changes");
          }
          return null;
        });
  }

  private final class DuplicateCheck {
    private @Nullable Id previous;
    private int previousBucket = -1;

    UnsafeRow check(UnsafeRow row) {
      Id id = ShuffleRow.id(row);
      int bucket = ShuffleRow.bucket(row);
      if (bucket == previousBucket && Objects.equals(id, previous)) {
        throw new BadInputException(
            "The id %s appears more than once in %s; make the ids unique, or drop the repeats",
            id, idColumns.get(sideOf(bucket)));
      }
      previous = id;
      previousBucket = bucket;
      return row;
    }
  }
}
