package io.icspark.internal.expression;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.util.SizeEstimator;
import org.jspecify.annotations.Nullable;

/** A condition or a score, ready to be sent to the tasks. Each task must have its own copy. */
public final class CompiledFormula implements Serializable {
  /** Two copies of each pair's value and two flags, in at most half of a task's memory. */
  private static final int BYTES_PER_PAIR = 2 * 2 * (Double.BYTES + 2);

  /** A computed object is always kept if it takes at most this much more than its row. */
  private static final int BYTES_PER_OBJECT = 128;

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
    simplified = MonotonePredicateRewrite.invert(formula);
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
        + BYTES_PER_OBJECT * copies()
        + Math.sqrt((double) taskBytes * BYTES_PER_PAIR * tables);
  }

  /**
   * Further heap to count for the objects computed from a row, in multiples of its stored bytes.
   */
  public double copies() {
    return (double)
        Program.of(simplified, 1).operands().stream()
            .map(Program.Operand::formula)
            .distinct()
            .filter(CompiledFormula::makesObjects)
            .count();
  }

  /** Computes the cheap operands for a block, and leaves the others to their first use. */
  public Evaluator on(BlockRows rows) {
    boolean pairs = size > 2 && rows.isWhole() && rows.rows() <= MAX_PAIRED_ROWS;
    Loop.Output output =
        formula.type() instanceof BooleanType ? Loop.Output.FILTER : Loop.Output.SCORES;
    return evaluator(
        new Variant(simplified, pairs ? 2 : 1, output),
        rows,
        List.of(new HashMap<>(), new HashMap<>()));
  }

  private Evaluator evaluator(Variant variant, BlockRows rows, List<Map<Formula, Values>> bySide) {
    if (programs == null) {
      programs = new HashMap<>();
    }
    CompiledProgram compiled =
        programs.computeIfAbsent(
            variant, v -> new CompiledProgram(Program.of(v.formula(), v.mostRows()), v.output()));
    List<Values> operands = new ArrayList<>();
    for (Program.Operand operand : compiled.program.operands()) {
      int side = rows.sideOf(operand.slots().get(0));
      Formula part = operand.formula();
      Values values = bySide.get(side).get(part);
      if (values == null) {
        values =
            operand.isPair()
                ? ofPairs(
                    part, evaluator(new Variant(part, 1, Loop.Output.PAIRS), rows, bySide), rows)
                : ofRows(part, side, rows);
        bySide.get(side).put(part, values);
      }
      operands.add(values);
    }
    return new Evaluator(compiled, operands, rows.rows());
  }

  /** A column's value is a view of its row, except that Spark copies a binary one. */
  private static boolean makesObjects(Formula part) {
    return part.tree() instanceof BoundReference
        ? part.type() instanceof BinaryType
        : !CodeGenerator.isPrimitiveType(part.type());
  }

  private static Values ofRows(Formula part, int side, BlockRows rows) {
    RowFunction function = new RowFunction(part, rows.columns(side));
    Values values = new Values(part.type(), rows.rows());
    boolean objects = makesObjects(part);
    return values.computedBy(
        row -> {
          rows.checkCancelled();
          UnsafeRow payload = rows.payload(row);
          Object value = function.apply(payload);
          Object own = objects ? InternalRow.copyValue(value) : value;
          values.set(row, own);
          long counted = (long) payload.getSizeInBytes() + BYTES_PER_OBJECT;
          return !objects || rows.reserve(Math.max(0, SizeEstimator.estimate(own) - counted));
        },
        part.isCheap() && !objects ? row -> rows.side(row) == side : null);
  }

  private static Values ofPairs(Formula part, Evaluator evaluator, BlockRows rows) {
    int n = rows.rows();
    Values values = new Values(part.type(), 2 * n * n);
    int[] tuple = new int[2];
    int[] run = new int[1];
    return values.computedBy(
        index -> {
          rows.checkCancelled();
          boolean mirrored = index >= n * n;
          tuple[0] = mirrored ? index % n : index / n;
          run[0] = mirrored ? index / n - n : index % n;
          evaluator.run(tuple, 1, run, 1, values);
          values.loaded[tuple[0] * n + run[0]] = true;
          values.loaded[(n + run[0]) * n + tuple[0]] = true;
          return true;
        },
        part.isCheap() ? index -> index < n * n && rows.mayPrecede(index / n, index % n) : null);
  }
}
