package io.icspark.internal.select;

import io.icspark.internal.compat.Trees;
import io.icspark.internal.exec.Block;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.metric.text.StringMetric;
import io.icspark.internal.metric.vector.Cosine;
import io.icspark.internal.metric.vector.Dot;
import io.icspark.internal.metric.vector.Euclidean;
import io.icspark.internal.metric.vector.Overlap;
import io.icspark.internal.score.column.ColumnStats;
import io.icspark.internal.score.column.PairsScorer;
import io.icspark.internal.score.column.SetFamily;
import io.icspark.internal.score.column.StringFamily;
import io.icspark.internal.score.column.VectorColumn;
import io.icspark.internal.search.Pairs;
import io.icspark.internal.search.Runs;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.search.VectorPairs;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Size;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.objects.StaticInvoke;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Spark's own functions that are a {@link PairFunction}. */
public enum SparkFunction implements PairFunction {
  LEVENSHTEIN("Levenshtein", "levenshtein", "levenshtein", null),
  SHARED_ITEMS("ArrayIntersect", "array_intersect", "set_overlap", new Overlap()),
  COSINE("vectorCosineSimilarity", "vector_cosine_similarity", "cosine", new Cosine()),
  PRODUCT("vectorInnerProduct", "vector_inner_product", "dot", new Dot()),
  DISTANCE("vectorL2Distance", "vector_l2_distance", "euclidean", new Euclidean());

  /**
   * Within these, neither a float's sum of squares nor the product of two overflows or underflows.
   */
  private static final ScoreRange SQUARES = new ScoreRange(1e-15, 1e15);

  /** Spark's class or static method, by name because the vector functions are new in Spark 4.2. */
  private final String expression;

  public final String sqlName;
  public final String metricName;

  @SuppressWarnings("ImmutableEnumChecker") // A metric has no state.
  private final @Nullable VectorMetric metric;

  SparkFunction(
      String expression, String sqlName, String metricName, @Nullable VectorMetric metric) {
    this.expression = expression;
    this.sqlName = sqlName;
    this.metricName = metricName;
    this.metric = metric;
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
    return metric == null || metric.lowerIsBetter();
  }

  @Override
  public @Nullable Object read(UnsafeRow argument, DataType type) {
    if (this == LEVENSHTEIN) {
      String text = argument.getUTF8String(0).toString();
      return UTF8String.fromString(text).equals(argument.getUTF8String(0)) ? text : null;
    }
    DataType element = ((ArrayType) type).elementType();
    if (this == SHARED_ITEMS) {
      return new SetFamily.Items(argument.copy().getArray(0), element);
    }
    Vector values = VectorColumn.dense(argument.getArray(0), element);
    return SQUARES.admits(squares(values)) ? values : null;
  }

  @Override
  public boolean match(Object first, Object value) {
    return !(first instanceof Vector vector) || vector.length() == ((Vector) value).length();
  }

  @Override
  public Runs search(Block block, List<Object> values, SearchOptions options, double threshold) {
    if (metric == null) {
      List<String> texts = values.stream().map(String.class::cast).toList();
      return search(
          new StringFamily(StringMetric.LEVENSHTEIN)
              .pairs(texts, ColumnStats.NONE, block.sides(), options, block.progress()),
          block,
          threshold,
          0);
    }
    if (this == SHARED_ITEMS) {
      List<SetFamily.Items> sets = values.stream().map(SetFamily.Items.class::cast).toList();
      return search(
          new SetFamily(metric)
              .pairs(sets, ColumnStats.NONE, block.sides(), options, block.progress()),
          block,
          threshold,
          0);
    }
    Vector[] vectors =
        values.stream().map(Vector.class::cast).map(metric::prepare).toArray(Vector[]::new);
    // Spark adds in float32. This is twice what its two sums and their quotient can lose.
    double rounding = (vectors[0].length() + 8) * 0x1p-22;
    double slack =
        switch (this) {
          case PRODUCT ->
              rounding * Stream.of(vectors).mapToDouble(SparkFunction::squares).max().orElseThrow();
          case DISTANCE -> rounding * Math.abs(threshold) + SQUARES.low();
          default -> rounding;
        };
    return search(
        new VectorPairs(metric, vectors, block.sides(), options, block.progress()),
        block,
        threshold,
        slack);
  }

  /** Takes how far Spark's rounding may take a value past the threshold. */
  private Runs search(Pairs pairs, Block block, double threshold, double slack) {
    double least = (lowerIsBetter() ? -threshold : threshold) - slack;
    return new PairsScorer(block, pairs)
        .search(new MeritRange(Ranking.of(false), ScoreRange.atLeast(least)));
  }

  private static double squares(Vector vector) {
    return Sum.PRODUCTS.of(vector, vector);
  }
}
