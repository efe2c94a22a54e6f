package io.icspark.internal.search;

/** A condition on a row and its partner. */
public interface PairTest {
  boolean test(int row, int partner);
}
