package io.icspark.internal.select;

import io.icspark.internal.compat.Trees;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.MetricFunction;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.score.column.CalledMetric;
import io.icspark.internal.score.column.Metrics;
import io.icspark.internal.score.column.SetFamily;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Size;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.objects.StaticInvoke;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Spark's own functions that are a {@link PairFunction}. */
public enum SparkFunction implements PairFunction {
  LEVENSHTEIN("Levenshtein", "levenshtein", "levenshtein"),
  SHARED_ITEMS("ArrayIntersect", "array_intersect", "set_overlap"),
  COSINE("vectorCosineSimilarity", "vector_cosine_similarity", "cosine"),
  PRODUCT("vectorInnerProduct", "vector_inner_product", "dot"),
  DISTANCE("vectorL2Distance", "vector_l2_distance", "euclidean");

  /**
   * Within these, neither a float's sum of squares nor the product of two overflows or underflows.
   */
  private static final ScoreRange SQUARES = new ScoreRange(1e-15, 1e15);

  /** Spark's class or static method, by name because the vector functions are new in Spark 4.2. */
  private final String expression;

  public final String sqlName;
  public final String metricName;

  SparkFunction(String expression, String sqlName, String metricName) {
    this.expression = expression;
    this.sqlName = sqlName;
    this.metricName = metricName;
  }

  public static @Nullable SparkFunction onVectors(String sqlName) {
    return Stream.of(COSINE, PRODUCT, DISTANCE)
        .filter(function -> function.sqlName.equals(sqlName))
        .findFirst()
        .orElse(null);
  }

  static PairFunction.@Nullable Call in(Formula formula) {
    if (formula.tree() instanceof Cast cast
        && Cast.canUpCast(cast.child().dataType(), cast.dataType())) {
      return in(formula.children().get(0));
    }
    boolean counted = formula.tree() instanceof Size;
    Formula call = counted ? formula.children().get(0) : formula;
    for (SparkFunction function : values()) {
      if (function.isCalledBy(call.tree())
          && counted == (function == SHARED_ITEMS)
          && (!counted || call.children().stream().allMatch(set -> SetFamily.takes(set.type())))) {
        return new PairFunction.Call(function, call.children().subList(0, 2));
      }
    }
    return null;
  }

  /** A vector function's third argument is only its name, but that of levenshtein is a limit. */
  private boolean isCalledBy(Expression tree) {
    String name =
        Expression.class.getPackageName()
            + (tree instanceof StaticInvoke ? ".VectorFunctionImplUtils." : ".")
            + expression;
    return tree instanceof StaticInvoke call
        ? name.equals(call.staticObject().getName() + "." + call.functionName())
        : name.equals(tree.getClass().getName()) && Trees.children(tree).size() == 2;
  }

  @Override
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  @Override
  public boolean lowerIsBetter() {
    return this == LEVENSHTEIN || this == DISTANCE;
  }

  @Override
  public MetricFunction metric(SparkSession session, List<DataType> types) {
    return CalledMetric.of(
        session, Metrics.of(metricName), Collections.nCopies(types.size(), sqlName), types);
  }

  /** Text that is not valid UTF-8 changes when it is read. */
  @Override
  public boolean isRegular(UnsafeRow argument, Object value) {
    return value instanceof String text
        ? UTF8String.fromString(text).equals(argument.getUTF8String(0))
        : !(value instanceof Vector) || SQUARES.admits(squares(value));
  }

  @Override
  public double slack(List<Object> values, double threshold) {
    if (!(values.get(0) instanceof Vector first)) {
      return 0;
    }
    // Spark adds in float32. This is twice what its two sums and their quotient can lose.
    double rounding = (first.length() + 8) * 0x1p-22;
    return switch (this) {
      case PRODUCT ->
          rounding * values.stream().mapToDouble(SparkFunction::squares).max().orElseThrow();
      case DISTANCE -> rounding * Math.abs(threshold) + SQUARES.low();
      default -> rounding;
    };
  }

  private static double squares(Object vector) {
    return Sum.PRODUCTS.of((Vector) vector, (Vector) vector);
  }
}
