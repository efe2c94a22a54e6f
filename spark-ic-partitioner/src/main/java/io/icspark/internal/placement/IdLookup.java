package io.icspark.internal.placement;

import io.icspark.internal.table.Id;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.Dependency;

/**
 * Numbers for each of some ids, which tasks look up. An id may repeat. An executor fetches only the
 * chunks that it looks in.
 */
public final class IdLookup implements Serializable {
  private final ChunkCache cache;
  private final int fields;

  /** Runs a job that shuffles a table of ids and doubles. */
  public IdLookup(Placement placement, String contents, Table table) {
    cache = placement.byId(contents, table);
    fields = table.schema().size();
  }

  public long size() {
    return cache.store().stats().rows();
  }

  /** What a stage that looks ids up must depend on. Only for the driver. */
  public List<Dependency<?>> dependencies() {
    return cache.dependencies();
  }

  public Reader reader() {
    return new Reader();
  }

  /** For one task. It is fastest on ids in the order of their hashes, as placed rows are. */
  public final class Reader {
    private final RowReader rows = new RowReader(cache.store());

    private Reader() {}

    public boolean has(Id id) {
      return rows.positionOf(0, id) >= 0;
    }

    /** The number in a column of the table, or NaN if the id is absent. */
    public double get(Id id, int column) {
      long position = rows.positionOf(0, id);
      return position < 0
          ? Double.NaN
          : ShuffleRow.payload(rows.row(position), fields).getDouble(column);
    }

    /** How often the id is listed. */
    public long count(Id id) {
      long first = rows.positionOf(0, id);
      long end = first;
      while (end >= 0 && end < size() && ShuffleRow.id(rows.row(end)).equals(id)) {
        end++;
      }
      return end - first;
    }
  }
}
