package io.icspark.internal.expression.loop;

import io.icspark.internal.compat.Trees;
import io.icspark.internal.kernel.Kernel;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.sql.catalyst.expressions.Abs;
import org.apache.spark.sql.catalyst.expressions.Add;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Divide;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Greatest;
import org.apache.spark.sql.catalyst.expressions.Least;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Multiply;
import org.apache.spark.sql.catalyst.expressions.Sqrt;
import org.apache.spark.sql.catalyst.expressions.Subtract;
import org.apache.spark.sql.catalyst.expressions.UnaryMinus;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeAndComment;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.types.DoubleType;
import org.jspecify.annotations.Nullable;

/**
 * A score that is plain arithmetic on doubles, as a loop of the Vector API. It gives NaN wherever
 * Spark might give anything but the same number, as for a null or a division by zero, and Spark's
 * own code then decides. None of the user's text enters the code.
 */
public abstract class VectorLoop {
  private static final String VECTOR = "jdk.incubator.vector.DoubleVector";
  private static final String OPERATORS = "jdk.incubator.vector.VectorOperators";
  private static final int MAX_NODES = 200;

  /** The Vector API's method, or the comparison under which a later value loses. */
  private static final Map<Class<?>, String> METHODS =
      Map.of(
          Add.class,
          "add",
          Subtract.class,
          "sub",
          Multiply.class,
          "mul",
          Divide.class,
          "div",
          Greatest.class,
          "LE",
          Least.class,
          "GE",
          UnaryMinus.class,
          "neg",
          Abs.class,
          "abs",
          Sqrt.class,
          "sqrt");

  /** The casts tell JDK 17 each accumulator's exact class, without which it would box them. */
  private static final String TEMPLATE =
      """
      static final int LANES = %2$s.SPECIES_PREFERRED.length();
      static final Class EXACT = %2$s.zero(%2$s.SPECIES_PREFERRED).getClass();

      public Object generate(Object[] references) {
        return new Arithmetic();
      }

      class Arithmetic extends %1$s {
        public void run(double[][] arrays, int[] offsets, int from, int to, double[] out) {
          %3$s
          for (int i = from; i < to; i += LANES) {
            %4$s
            score.intoArray(out, i - from);
          }
        }

        public int summarise(double[][] arrays, int[] offsets, int count, double[] summary) {
          %3$s
          %2$s sums = %2$s.zero(%2$s.SPECIES_PREFERRED);
          %2$s least = %2$s.broadcast(%2$s.SPECIES_PREFERRED, Double.POSITIVE_INFINITY);
          %2$s most = %2$s.broadcast(%2$s.SPECIES_PREFERRED, Double.NEGATIVE_INFINITY);
          int end = count - count %% LANES;
          for (int i = 0; i < end; i += LANES) {
            %4$s
            sums = (%2$s) score.add(sums);
            least = (%2$s) score.blend(least, score.compare(%5$s.GT, least));
            most = (%2$s) score.blend(most, score.compare(%5$s.LT, most));
          }
          summary[1] = ((%2$s) EXACT.cast(sums)).reduceLanes(%5$s.ADD);
          summary[2] = ((%2$s) EXACT.cast(least)).reduceLanes(%5$s.MIN);
          summary[3] = ((%2$s) EXACT.cast(most)).reduceLanes(%5$s.MAX);
          return end;
        }
      }
      """;

  /**
   * Scores a part of a run. Reads each operand from its offset on, or only there if it does not
   * vary. It may touch {@link Kernel#PADDING} values past each end.
   */
  public abstract void run(double[][] arrays, int[] offsets, int from, int to, double[] out);

  /**
   * Writes all of a summary but the count, for as many scores as fill vectors, and returns their
   * number.
   */
  public abstract int summarise(double[][] arrays, int[] offsets, int count, double[] summary);

  /**
   * The {@link Kernel#summary} of a run, whose scores never leave the registers. Null if one is
   * NaN.
   */
  final double @Nullable [] summary(double[][] arrays, int[] offsets, int count, double[] scratch) {
    double[] summary = {count, 0, 0, 0};
    int done = summarise(arrays, offsets, count, summary);
    run(arrays, offsets, done, count, scratch);
    for (int i = 0; i < count - done; i++) {
      summary[1] += scratch[i];
      summary[2] = Math.min(summary[2], scratch[i]);
      summary[3] = Math.max(summary[3], scratch[i]);
    }
    return Double.isNaN(summary[1]) ? null : summary;
  }

  static boolean takes(Program program) {
    return Trees.nodes(program.body())
            .allMatch(
                node ->
                    node.dataType() instanceof DoubleType
                        && (METHODS.containsKey(node.getClass())
                            || node instanceof BoundReference
                            || (node instanceof Literal literal && literal.value() != null)))
        && Trees.nodes(program.body()).count() <= MAX_NODES;
  }

  static VectorLoop generate(Program program, int slot) {
    Writer writer = new Writer(program, slot);
    StringBuilder result = new StringBuilder(writer.name(program.body()));
    writer.hidden.forEach(value -> result.append(".sub(%1$s.sub(%1$s))".formatted(value)));
    Writer.declare(writer.inLoop, "score", result.toString());
    String code =
        TEMPLATE.formatted(
            VectorLoop.class.getName(), VECTOR, writer.beforeLoop, writer.inLoop, OPERATORS);
    return (VectorLoop)
        CodeGenerator.compile(
                new CodeAndComment(code, new CodegenContext().getPlaceHolderToComments()))
            ._1()
            .generate(new Object[0]);
  }

  /** Gives each distinct part of a program a variable. */
  private static final class Writer {
    final StringBuilder beforeLoop = new StringBuilder();
    final StringBuilder inLoop = new StringBuilder();

    /**
     * The values that must show in the result if they are not finite, although a later step may
     * hide that.
     */
    final Set<String> hidden = new LinkedHashSet<>();

    private final Map<Expression, String> names = new HashMap<>();
    private final Program program;
    private final int slot;

    Writer(Program program, int slot) {
      this.program = program;
      this.slot = slot;
    }

    String name(Expression node) {
      if (names.containsKey(node)) {
        return names.get(node);
      }
      List<String> arguments = Trees.children(node).stream().map(this::name).toList();
      String name = "v" + names.size();
      String spread = VECTOR + ".broadcast(" + VECTOR + ".SPECIES_PREFERRED, %s)";
      if (node instanceof Literal literal) {
        declare(
            beforeLoop,
            name,
            spread.formatted(
                "Double.longBitsToDouble("
                    + Double.doubleToLongBits((Double) literal.value())
                    + "L)"));
      } else if (node instanceof BoundReference operand
          && program.operands().get(operand.ordinal()).slots().contains(slot)) {
        beforeLoop.append(
            "double[] %1$sArray = arrays[%2$s]; int %1$sOffset = offsets[%2$s];\n"
                .formatted(name, operand.ordinal()));
        declare(
            inLoop,
            name,
            "%1$s.fromArray(%1$s.SPECIES_PREFERRED, %2$sArray, %2$sOffset + i)"
                .formatted(VECTOR, name));
      } else if (node instanceof BoundReference operand) {
        declare(
            beforeLoop,
            name,
            spread.formatted("arrays[%1$s][offsets[%1$s]]".formatted(operand.ordinal())));
      } else if (node instanceof Greatest || node instanceof Least) {
        // Blending is several times as fast as max and min. It passes on only the later value's
        // NaN.
        String best = arguments.get(0);
        hidden.addAll(
            Trees.children(node).get(0) instanceof Literal literal
                    && Double.isFinite((Double) literal.value())
                ? List.of()
                : List.of(best));
        hidden.addAll(arguments.subList(1, arguments.size() - 1));
        for (int i = 1; i < arguments.size(); i++) {
          String next = i == arguments.size() - 1 ? name : name + "of" + i;
          declare(
              inLoop,
              next,
              "%1$s.blend(%2$s, %1$s.compare(%3$s.%4$s, %2$s))"
                  .formatted(arguments.get(i), best, OPERATORS, METHODS.get(node.getClass())));
          best = next;
        }
      } else {
        String call = "." + METHODS.get(node.getClass()) + "(";
        declare(
            inLoop,
            name,
            arguments.get(0)
                + call
                + String.join("", arguments.subList(1, arguments.size()))
                + ")");
        hidden.addAll(node instanceof Divide ? List.of(name) : List.of());
      }
      names.put(node, name);
      return name;
    }

    private static void declare(StringBuilder code, String name, String value) {
      code.append("%1$s %2$s = (%1$s) %3$s;\n".formatted(VECTOR, name, value));
    }
  }
}
