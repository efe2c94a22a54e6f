package io.icspark.internal.placement.shuffle;

import io.icspark.internal.table.Id;
import io.icspark.internal.table.ShuffleRow;
import java.io.Serializable;
import java.util.Collections;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** Chooses each row's bucket from the row alone, so that a retry sends it to the same one. */
public interface Router extends Serializable {
  int buckets();

  /** The row's {@link ShuffleRow#sortKey}. */
  long sortKey(int side, UnsafeRow row);

  /** A router that lets a row be found again by its id. */
  interface ById extends Router {
    long sortKey(int side, Id id);

    @Override
    default long sortKey(int side, UnsafeRow row) {
      return sortKey(side, ShuffleRow.id(row));
    }

    default int bucketOf(int side, Id id) {
      return ShuffleRow.bucket(sortKey(side, id));
    }
  }

  /**
   * Orders each side's rows by the hash of their ids, and cuts the range of hashes into buckets. So
   * a row's position does not depend on the number of buckets.
   */
  record Hashed(int bucketsPerSide, int sides) implements ById {
    @Override
    public int buckets() {
      return bucketsPerSide * sides;
    }

    @Override
    public long sortKey(int side, Id id) {
      long hash = id.hash() >>> 32;
      return ShuffleRow.sortKey(
          side * bucketsPerSide + (int) ((hash * bucketsPerSide) >>> 32), (int) hash);
    }
  }

  /** For rows that already hold their sort keys. */
  record Preset(int buckets) implements Router {
    @Override
    public long sortKey(int side, UnsafeRow row) {
      return row.getLong(ShuffleRow.SORT_KEY);
    }
  }

  /** Sends every row where the other router sends those of one side. */
  record OneSide(ById router, int side) implements ById {
    @Override
    public int buckets() {
      return router.buckets();
    }

    @Override
    public long sortKey(int ignored, Id id) {
      return router.sortKey(side, id);
    }
  }

  /**
   * Starts a new bucket at each of some ascending ids, so that positions follow the order of ids.
   */
  record Ranged(List<Id> starts) implements ById {
    @Override
    public int buckets() {
      return starts.size() + 1;
    }

    @Override
    public long sortKey(int side, Id id) {
      return ShuffleRow.sortKey(Math.abs(Collections.binarySearch(starts, id) + 1), 0);
    }
  }
}
