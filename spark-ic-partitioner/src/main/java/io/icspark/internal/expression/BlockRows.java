package io.icspark.internal.expression;

import io.icspark.internal.search.Progress;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** The rows that tuples are drawn from, numbered from 0. */
public interface BlockRows {
  int rows();

  /** The row's table. */
  int side(int row);

  /** The table that fills a slot. */
  int sideOf(int slot);

  /** The columns of a table that its rows hold here. */
  List<Integer> columns(int side);

  UnsafeRow payload(int row);

  /** Takes this much of the task's memory while the block is in use, or returns false. */
  boolean reserve(long bytes);

  /** Whether the tuples are so many that each pair of rows is likely to be in several. */
  boolean isWhole();

  /** The row's id, for a message. */
  String describe(int row);

  /** Counts nothing, but stops a task that has been cancelled. */
  default Progress silentProgress() {
    return new Progress() {
      @Override
      public void accept(long pairs) {
        checkCancelled();
      }

      @Override
      public void checkCancelled() {
        BlockRows.this.checkCancelled();
      }
    };
  }

  void checkCancelled();

  /**
   * Whether a condition is known to leave each row so few partners that most pairs are never
   * scored.
   */
  boolean hasFewPartners();
}
