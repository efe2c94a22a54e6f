package io.icspark.internal.search;

/** A condition on a row and its partner. */
public interface PairTest {
  PairTest ALL = (row, partner) -> true;

  boolean test(int row, int partner);
}
