package io.icspark.internal.expression.loop;

import io.icspark.internal.expression.BlockRows;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.MetricCall;
import io.icspark.internal.expression.MonotonePredicateRewrite;
import io.icspark.internal.expression.RowFunction;
import java.io.Serializable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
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
  /** Each pair's value and two flags, in both orders. */
  private static final int BYTES_PER_PAIR = 2 * (Double.BYTES + 2);

  /** A computed object is always kept if it takes at most this much more than its row. */
  private static final int BYTES_PER_OBJECT = 128;

  private final Formula formula;
  private final Formula simplified;
  private final int size;
  private final boolean sparse;
  private final boolean rounded;
  private transient @Nullable Map<Variant, CompiledProgram> programs;

  private record Variant(Formula formula, int mostRows, Loop.Output output) {}

  /**
   * Takes a formula that gives a boolean or a double.
   *
   * @param size the rows in a tuple
   * @param sparse whether few pairs of rows are expected to be in any tuple, so that blocks need no
   *     room for them all
   * @param summed whether the scores are only added up, so that a metric in plain arithmetic may be
   *     off in its last digits
   */
  public CompiledFormula(Formula formula, int size, boolean sparse, boolean summed) {
    this.formula = formula;
    simplified = MonotonePredicateRewrite.invert(formula);
    this.size = size;
    this.sparse = sparse;
    rounded = summed && size == 2 && VectorLoop.takes(Program.of(simplified, 1));
  }

  public Formula formula() {
    return formula;
  }

  /**
   * The heap to count for each row of a block, so that the values of its pairs fit half a task too.
   */
  public double bytesPerRow(long taskBytes) {
    return 2.0 * Double.BYTES * Program.of(simplified, 1).operands().size()
        + BYTES_PER_OBJECT * copies()
        + (sparse ? 0 : Math.sqrt(2.0 * (double) taskBytes * BYTES_PER_PAIR * tables()));
  }

  /** The heap that a task needs whatever its blocks are. */
  public double fixedBytes() {
    return (double) MetricValues.BYTES
        * (double)
            Program.of(simplified, 1).operands().stream().filter(Program.Part::isPair).count();
  }

  /**
   * Further heap to count for the objects computed from a row, in multiples of its stored bytes.
   */
  public double copies() {
    List<Formula> parts =
        Program.of(simplified, 1).operands().stream()
            .map(Program.Part::formula)
            .distinct()
            .toList();
    // Metrics mostly read different columns, which are only parts of the row.
    return (double) parts.stream().filter(CompiledFormula::makesObjects).count()
        + (parts.stream().anyMatch(MetricCall::isOfTwoRows) ? MetricValues.COPIES : 0);
  }

  private double tables() {
    return size <= 2
        ? 0
        : (double)
            Program.of(simplified, 2).operands().stream()
                .filter(Program.Part::isPair)
                .map(Program.Part::formula)
                .distinct()
                .count();
  }

  /**
   * Computes the cheap operands of single rows for a block, and leaves the others to their first
   * use.
   */
  public Evaluator on(BlockRows rows) {
    boolean tabled =
        size > 2
            && rows.isWhole()
            && !rows.hasFewPartners()
            && (!sparse
                || rows.reserve((long) (tables() * BYTES_PER_PAIR * rows.rows() * rows.rows())));
    Loop.Output output =
        formula.type() instanceof BooleanType ? Loop.Output.FILTER : Loop.Output.SCORES;
    return new Operands(rows).evaluator(new Variant(simplified, tabled ? 2 : 1, output));
  }

  /** A column's value is a view of its row, except that Spark copies a binary one. */
  private static boolean makesObjects(Formula part) {
    return part.tree() instanceof BoundReference
        ? part.type() instanceof BinaryType
        : !CodeGenerator.isPrimitiveType(part.type());
  }

  /** One block's operands, each of which serves every slot that it is used in. */
  private final class Operands {
    private final BlockRows rows;
    private final List<Map<Formula, Values>> bySide = List.of(new HashMap<>(), new HashMap<>());
    private final Map<Formula, PairTable> tables = new HashMap<>();
    private final Map<Formula, MetricValues> metrics = new HashMap<>();

    Operands(BlockRows rows) {
      this.rows = rows;
    }

    Evaluator evaluator(Variant variant) {
      programs = programs == null ? new HashMap<>() : programs;
      CompiledProgram compiled =
          programs.computeIfAbsent(
              variant, v -> new CompiledProgram(Program.of(v.formula(), v.mostRows()), v.output()));
      return new Evaluator(
          compiled,
          compiled.program.operands().stream()
              .map(part -> operand(part.formula(), part.slots(), variant.mostRows() == 2))
              .toList(),
          rows.rows());
    }

    private Operand operand(Formula part, List<Integer> slots, boolean tabled) {
      if (slots.size() == 1) {
        int side = rows.sideOf(slots.get(0));
        Values values = bySide.get(side).computeIfAbsent(part, unused -> ofRows(part, side));
        return (tuple, slot, run, count) -> values;
      }
      return tabled
          ? tables
              .computeIfAbsent(
                  part,
                  unused ->
                      new PairTable(part, evaluator(new Variant(part, 1, Loop.Output.PAIRS)), rows))
              .on(slots.get(0), slots.get(1))
          : metrics
              .computeIfAbsent(part, unused -> new MetricValues(part, rows, rounded))
              .on(slots.get(0), slots.get(1));
    }

    private Values ofRows(Formula part, int side) {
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
          !part.isCheap() || objects
              ? null
              : () ->
                  IntStream.range(0, rows.rows())
                      .filter(row -> rows.side(row) == side)
                      .forEach(values::load));
    }
  }
}
