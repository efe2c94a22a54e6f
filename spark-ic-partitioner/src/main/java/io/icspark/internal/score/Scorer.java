package io.icspark.internal.score;

import io.icspark.internal.exec.Block;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.table.ShuffleRow;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.Dependency;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** Scores blocks, on the executors. Each task has its own copy. */
public interface Scorer extends Serializable {
  BlockScorer open(Block block);

  WorkProfile profile();

  /** The shuffles that it reads besides the rows'. */
  default List<Dependency<?>> dependencies() {
    return List.of();
  }

  /** What computes the scores, for the log. */
  String kernel();

  Ranking ranking();

  /** Whether it is a built-in metric, whose scores may be computed twice and never change. */
  default boolean isBuiltIn() {
    return false;
  }

  /** Whether a {@link ShuffleRow} is left out of every tuple. */
  default boolean skips(int side, UnsafeRow row) {
    return false;
  }

  /** Null unless it goes by the distance between points of a few dimensions. */
  default @Nullable RowPoints points() {
    return null;
  }
}
