package io.icspark.internal.kernel;

/** A condition on a row and its partner. */
public interface PairTest {
  boolean test(int row, int partner);
}
