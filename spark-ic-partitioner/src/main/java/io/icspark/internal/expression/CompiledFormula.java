package io.icspark.internal.expression;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.types.BooleanType;
import org.jspecify.annotations.Nullable;

/** A condition or a score, ready to be sent to the tasks. Each task must have its own copy. */
public final class CompiledFormula implements Serializable {
  /** Two copies of each pair's value and null flag, in at most half of a task's memory. */
  private static final int BYTES_PER_PAIR = 2 * 2 * (Double.BYTES + 1);

  /** The values of more rows' pairs would not fit an array. */
  private static final int MAX_PAIRED_ROWS = 30_000;

  private final Formula formula;
  private final Formula simplified;
  private final int size;
  private transient @Nullable Map<Variant, CompiledProgram> programs;

  private record Variant(Formula formula, int mostRows, Loop.Output output) {}

  /** Takes a formula that gives a boolean or a double, and the number of rows in a tuple. */
  public CompiledFormula(Formula formula, int size) {
    this.formula = formula;
    simplified = MonotoneBars.invert(formula);
    this.size = size;
  }

  public Formula formula() {
    return formula;
  }

  /** The heap to count for each row of a block, so that the values of its pairs fit a task too. */
  public double bytesPerRow(long taskBytes) {
    List<Program.Operand> operands = Program.of(simplified, size > 2 ? 2 : 1).operands();
    long tables =
        operands.stream().filter(Program.Operand::isPair).map(o -> o.formula()).distinct().count();
    return 2.0 * Double.BYTES * operands.size()
        + Math.sqrt((double) taskBytes * BYTES_PER_PAIR * tables);
  }

  /** Computes the operands for a block. */
  public Evaluator on(BlockRows rows) {
    boolean pairs = size > 2 && rows.isWhole() && rows.rows() <= MAX_PAIRED_ROWS;
    Loop.Output output =
        formula.type() instanceof BooleanType ? Loop.Output.FILTER : Loop.Output.SCORES;
    try {
      return evaluator(new Variant(simplified, pairs ? 2 : 1, output), rows);
    } catch (Exception failure) { // Spark's own exceptions are checked, but undeclared.
      rows.checkCancelled();
      // A branch of the formula may keep Spark from ever computing the value that failed.
      return evaluator(new Variant(simplified, 0, output), rows);
    }
  }

  private Evaluator evaluator(Variant variant, BlockRows rows) {
    if (programs == null) {
      programs = new HashMap<>();
    }
    CompiledProgram compiled =
        programs.computeIfAbsent(
            variant, v -> new CompiledProgram(Program.of(v.formula(), v.mostRows()), v.output()));
    List<Map<Formula, Values>> bySide = List.of(new HashMap<>(), new HashMap<>());
    List<Values> operands = new ArrayList<>();
    for (Program.Operand operand : compiled.program.operands()) {
      int side = rows.sideOf(operand.slots().get(0));
      operands.add(
          bySide
              .get(side)
              .computeIfAbsent(
                  operand.formula(),
                  part -> operand.isPair() ? ofPairs(part, rows) : ofRows(part, side, rows)));
    }
    return new Evaluator(compiled, operands, rows.rows());
  }

  private static Values ofRows(Formula part, int side, BlockRows rows) {
    RowFunction function = new RowFunction(part, rows.columns(side));
    boolean isColumn = part.tree() instanceof BoundReference;
    Values values = new Values(part.type(), rows.rows());
    for (int row = 0; row < rows.rows(); row++) {
      rows.checkCancelled();
      if (rows.side(row) == side) {
        Object value = function.apply(rows.payload(row));
        values.set(row, isColumn ? value : InternalRow.copyValue(value));
      }
    }
    return values;
  }

  private Values ofPairs(Formula part, BlockRows rows) {
    int n = rows.rows();
    Evaluator evaluator = evaluator(new Variant(part, 1, Loop.Output.PAIRS), rows);
    Values values = new Values(part.type(), 2 * n * n);
    int[] run = new int[n];
    for (int first = 0; first < n; first++) {
      rows.checkCancelled();
      int count = 0;
      for (int second = 0; second < n; second++) {
        run[count] = second;
        count += rows.mayPrecede(first, second) ? 1 : 0;
      }
      evaluator.run(new int[] {first, 0}, 1, run, count, values);
    }
    return values;
  }
}
