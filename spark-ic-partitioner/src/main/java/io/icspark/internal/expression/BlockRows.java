package io.icspark.internal.expression;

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

  /** Whether a formula may be given the first row in an earlier slot than the second. */
  boolean mayPrecede(int first, int second);

  void checkCancelled();
}
