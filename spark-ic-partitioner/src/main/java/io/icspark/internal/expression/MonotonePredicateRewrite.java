package io.icspark.internal.expression;

import static io.icspark.internal.util.Sorted.inOrder;

import io.icspark.internal.compat.Trees;
import io.icspark.internal.util.Sorted;
import java.util.List;
import java.util.function.DoublePredicate;
import java.util.function.DoubleUnaryOperator;
import org.apache.spark.sql.catalyst.expressions.Acos;
import org.apache.spark.sql.catalyst.expressions.Asin;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GreaterThan;
import org.apache.spark.sql.catalyst.expressions.GreaterThanOrEqual;
import org.apache.spark.sql.catalyst.expressions.LessThan;
import org.apache.spark.sql.catalyst.expressions.LessThanOrEqual;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Multiply;
import org.apache.spark.sql.catalyst.expressions.Sqrt;
import org.jspecify.annotations.Nullable;

/**
 * Turns an upper threshold on a distance such as {@code r * asin(sqrt(x))} into thresholds on x,
 * which spares each tuple the outer functions. The JVM's versions of them are monotone even after
 * rounding, so bisection finds exactly the doubles that pass.
 */
public final class MonotonePredicateRewrite {
  private static final double INFINITY = Double.POSITIVE_INFINITY;

  /** A function of one argument, which is monotone from first to last, and NaN elsewhere. */
  private record Step(
      Expression argument, DoubleUnaryOperator function, double first, double last) {}

  private MonotonePredicateRewrite() {}

  /** An equal condition, or the same formula if it has another form. */
  public static Formula invert(Formula formula) {
    // Spark takes NaN as above every threshold, so a lower threshold would not give one range.
    Expression tree = formula.tree();
    boolean below = tree instanceof LessThan || tree instanceof LessThanOrEqual;
    if (!below && !(tree instanceof GreaterThan || tree instanceof GreaterThanOrEqual)) {
      return formula;
    }
    Expression value = Trees.children(tree).get(below ? 0 : 1);
    double threshold = constant(Trees.children(tree).get(below ? 1 : 0));
    if (!Double.isFinite(threshold) || step(value) == null) {
      return formula;
    }
    boolean strict = tree instanceof LessThan || tree instanceof GreaterThan;
    return new Formula(inRange(value, -INFINITY, strict ? Math.nextDown(threshold) : threshold));
  }

  private static Expression inRange(Expression value, double low, double high) {
    Step step = step(value);
    if (step == null) {
      return new InRange(value, low, high);
    }
    DoubleUnaryOperator f = step.function();
    boolean rises = f.applyAsDouble(step.first()) < f.applyAsDouble(step.last());
    DoublePredicate notLow = x -> f.applyAsDouble(x) >= low;
    DoublePredicate notHigh = x -> f.applyAsDouble(x) <= high;
    return inRange(
        step.argument(),
        furthest(step.last(), step.first(), rises ? notLow : notHigh),
        furthest(step.first(), step.last(), rises ? notHigh : notLow));
  }

  private static @Nullable Step step(Expression value) {
    List<Expression> children = Trees.children(value);
    if (value instanceof Sqrt) {
      return new Step(children.get(0), Math::sqrt, 0, INFINITY);
    }
    if (value instanceof Asin || value instanceof Acos) {
      return new Step(children.get(0), value instanceof Asin ? Math::asin : Math::acos, -1, 1);
    }
    for (int side = 0; side < 2 && value instanceof Multiply; side++) {
      double factor = constant(children.get(side));
      if (Double.isFinite(factor) && factor != 0) {
        return new Step(children.get(1 - side), x -> factor * x, -INFINITY, INFINITY);
      }
    }
    return null;
  }

  /** NaN unless it is a literal double. */
  private static double constant(Expression value) {
    return value instanceof Literal literal && literal.value() instanceof Double number
        ? number
        : Double.NaN;
  }

  /**
   * The last double that passes on the way from one to another, or NaN if not even the first does.
   */
  private static double furthest(double from, double to, DoublePredicate passes) {
    if (!passes.test(from) || passes.test(to)) {
      return passes.test(from) ? to : Double.NaN;
    }
    // The search only ascends, so a way down is taken on the negated numbers.
    double sign = from < to ? 1 : -1;
    long firstFailing =
        Sorted.first(
            inOrder(Double.doubleToLongBits(sign * from)),
            inOrder(Double.doubleToLongBits(sign * to)),
            bits -> !passes.test(sign * Double.longBitsToDouble(inOrder(bits))));
    return sign * Double.longBitsToDouble(inOrder(firstFailing - 1));
  }
}
