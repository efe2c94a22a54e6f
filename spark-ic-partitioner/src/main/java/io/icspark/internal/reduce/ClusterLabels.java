package io.icspark.internal.reduce;

import io.icspark.internal.placement.Id;
import java.io.Serializable;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * How rows are assigned to clusters, and clusters named.
 *
 * @param leftRows the rows before this position are listed, and only they can name a cluster
 */
record ClusterLabels(long leftRows, DataType idType) implements Serializable {
  /** A border row names a cluster only if all its core rows are in the right table. */
  static boolean namesBefore(boolean core, Id id, boolean otherCore, Id other) {
    return core == otherCore ? id.compareTo(other) < 0 : core;
  }

  /** Whether a border row prefers the first partner. */
  static boolean ranksBefore(double merit, Id id, double otherMerit, Id other) {
    return merit == otherMerit ? id.compareTo(other) < 0 : merit > otherMerit;
  }

  InternalRow row(Id id, @Nullable Id cluster) {
    return Reducer.row(id.value(idType), cluster == null ? null : cluster.value(idType));
  }
}
