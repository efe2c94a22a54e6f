package io.icspark.internal.expression.loop;

import io.icspark.internal.expression.BlockRows;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.MetricCall;
import io.icspark.internal.expression.Symmetry;
import java.util.Arrays;
import java.util.List;

/**
 * An operand of two rows of a larger tuple, computed once for each pair. It is kept as a line for
 * each row, so that a run reads neighbouring values whichever of the two rows varies.
 */
final class PairTable {
  /**
   * Lines are made for so many consecutive rows at once, which a metric's tile computes far faster
   * than one at a time.
   */
  private static final int LINES_AT_ONCE = 128;

  private final Formula part;
  private final Evaluator evaluator;
  private final BlockRows rows;
  private final int[] others;

  /** The lines in which the first row is fixed, and those in which the second is. */
  private final Values[][] lines;

  private final boolean symmetric;
  private final boolean cheap;

  /** Takes the operand on the first two slots. */
  PairTable(Formula part, Evaluator evaluator, BlockRows rows) {
    this.part = part;
    this.evaluator = evaluator;
    this.rows = rows;
    others = new int[rows.rows()];
    cheap = part.isCheap();
    lines = new Values[2][rows.rows()];
    symmetric = part.tree() instanceof MetricCall && Symmetry.isProven(List.of(part), 2);
  }

  Operand on(int first, int second) {
    return (tuple, slot, run, count) ->
        slot == first ? line(symmetric ? 0 : 1, tuple[second]) : line(0, tuple[first]);
  }

  private Values line(int fixedSlot, int row) {
    if (lines[fixedSlot][row] == null) {
      int first = row - row % LINES_AT_ONCE;
      for (int each = first; each < Math.min(rows.rows(), first + LINES_AT_ONCE); each++) {
        lines[fixedSlot][each] = newLine(fixedSlot, each);
      }
    }
    return lines[fixedSlot][row];
  }

  private Values newLine(int fixedSlot, int row) {
    Values line = new Values(part.type(), rows.rows());
    int[] pair = {row, row};
    return line.computedBy(
        other -> {
          rows.checkCancelled();
          evaluator.run(pair, 1 - fixedSlot, new int[] {other}, 1, line);
          return true;
        },
        !cheap
            ? null
            : () -> {
              rows.checkCancelled();
              Arrays.setAll(others, i -> i < row ? i : i + 1);
              evaluator.run(pair, 1 - fixedSlot, others, others.length - 1, line);
            });
  }
}
