package io.icspark.internal.exec;

import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A condition on one block's tuples, each with its rows in the slots in which it is given out. */
public interface TupleTest {
  /**
   * Tests the tuples that have one of the run's first {@code count} rows in a slot, and those of
   * {@code tuple} in the others. Moves the rows that pass to the front, and returns their number.
   */
  int keep(int[] tuple, int slot, int[] run, int count);

  /** If not, each tuple must be tested exactly once. */
  default boolean isDeterministic() {
    return true;
  }

  /**
   * The two slots that it reads, if it may be applied as soon as they are filled; otherwise none.
   */
  default List<Integer> pairSlots() {
    return List.of();
  }

  /**
   * For a test of two slots: each row's possible partners, ascending. Null if any row may be one.
   */
  default int @Nullable [][] partners() {
    return null;
  }

  /** The tests that it is made of. */
  default List<TupleTest> parts() {
    return List.of(this);
  }

  /** Tests the tuples one by one, in an array that is reused. */
  static TupleTest each(Predicate<int[]> test) {
    return (tuple, slot, run, count) -> {
      int[] rows = tuple.clone();
      int kept = 0;
      for (int i = 0; i < count; i++) {
        rows[slot] = run[i];
        run[kept] = run[i];
        kept += test.test(rows) ? 1 : 0;
      }
      return kept;
    };
  }

  /** Each test sees only the tuples that have passed those before it. */
  static TupleTest all(List<TupleTest> tests) {
    TupleTest[] inOrder = tests.toArray(TupleTest[]::new);
    return inOrder.length == 1
        ? inOrder[0]
        : new TupleTest() {
          @Override
          public int keep(int[] tuple, int slot, int[] run, int count) {
            int kept = count;
            for (int i = 0; i < inOrder.length && kept > 0; i++) {
              kept = inOrder[i].keep(tuple, slot, run, kept);
            }
            return kept;
          }

          @Override
          public boolean isDeterministic() {
            return tests.stream().allMatch(TupleTest::isDeterministic);
          }

          @Override
          public List<TupleTest> parts() {
            return tests;
          }
        };
  }
}
