package io.icspark.internal.expression;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.Trees;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Abs;
import org.apache.spark.sql.catalyst.expressions.BinaryComparison;
import org.apache.spark.sql.catalyst.expressions.EqualTo;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Subtract;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;

/** What a formula's text shows about the order of a tuple's rows. */
public final class Symmetry {
  // Relative to the largest number that went into a value, with room for long sums.
  private static final double DOUBLE_ROUNDING = 0x1p-40;
  private static final double FLOAT_ROUNDING = 0x1p-18;

  private Symmetry() {}

  /** Whether every order of the rows gives the same set of formulas. False if unsure. */
  public static boolean isProven(List<Formula> formulas, int size) {
    Set<Expression> given = canonical(formulas.stream());
    // Swaps of neighbours generate every order.
    return IntStream.range(1, size)
        .allMatch(
            slot ->
                given.equals(canonical(formulas.stream().map(f -> f.swapping(slot - 1, slot)))));
  }

  /**
   * Whether it has a comparison such as a.id &lt; b.id, which depends on the order of two ids
   * alone.
   */
  public static boolean comparesIds(Formula condition, int idColumn) {
    return Trees.nodes(condition.tree())
        .filter(BinaryComparison.class::isInstance)
        .map(Formula::new)
        .anyMatch(
            comparison -> {
              List<Integer> slots = comparison.slots();
              return slots.size() > 1
                  && slots.stream()
                      .allMatch(slot -> comparison.columns(slot).equals(List.of(idColumn)))
                  && !isProven(List.of(comparison.onFirstSlots()), slots.size());
            });
  }

  /**
   * Whether some part of a formula has values on two orders of a tuple that differ only by
   * rounding, as a.x + b.x + c.x may. That can tip a comparison, and so excuses any difference in
   * the result.
   */
  public static boolean roundsDifferently(Formula formula, BlockRows rows, int[] one, int[] other) {
    InternalRow first = formula.inputs(rows).apply(one);
    InternalRow second = formula.inputs(rows).apply(other);
    return Trees.nodes(formula.tree())
        .filter(part -> new Formula(part).slots().size() > 1)
        .anyMatch(
            part -> {
              double difference = Math.abs(number(part, first) - number(part, second));
              double largest =
                  Trees.nodes(part)
                      .mapToDouble(p -> Math.abs(number(p, first)))
                      .filter(Double::isFinite)
                      .max()
                      .orElse(0);
              return difference > 0
                  && difference
                      <= largest
                          * (part.dataType() instanceof FloatType
                              ? FLOAT_ROUNDING
                              : DOUBLE_ROUNDING);
            });
  }

  /** NaN unless it is arithmetic that has a floating-point value here. */
  private static double number(Expression part, InternalRow input) {
    try {
      return (part.dataType() instanceof DoubleType || part.dataType() instanceof FloatType)
              && part.eval(input) instanceof Number value
          ? value.doubleValue()
          : Double.NaN;
    } catch (Exception e) { // The formula itself may have a guard before this part.
      return Double.NaN;
    }
  }

  private static Set<Expression> canonical(Stream<Formula> formulas) {
    return formulas.map(f -> withoutSigns(f.tree()).canonicalized()).collect(Collectors.toSet());
  }

  /**
   * Spark knows that = commutes, but not that |x − y| and every metric do. The one stands in for
   * the first, and a metric's arguments are sorted.
   */
  private static Expression withoutSigns(Expression tree) {
    return Trees.replace(
        tree,
        node -> {
          if (node instanceof MetricCall call) {
            return new MetricCall(
                call.metric(),
                Scala.seq(
                    Trees.children(node).stream()
                        .map(argument -> withoutSigns(argument).canonicalized())
                        .sorted(Comparator.comparing(Expression::toString))
                        .toList()));
          }
          return node instanceof Abs abs && abs.child() instanceof Subtract difference
              ? abs.mapChildren(
                  Scala.function(
                      child ->
                          new EqualTo(
                              withoutSigns(difference.left()), withoutSigns(difference.right()))))
              : null;
        });
  }
}
