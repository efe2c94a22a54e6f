package io.icspark.internal.catalyst.rewrite;

import io.icspark.internal.catalyst.TupleScan;
import io.icspark.internal.compat.Plans;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.Settings;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.compat.Trees;
import io.icspark.internal.select.SparkFunction;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.UserDefinedExpression;
import org.apache.spark.sql.catalyst.optimizer.EliminateResolvedHint$;
import org.apache.spark.sql.catalyst.plans.LeftOuter$;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.NumericType;
import org.jspecify.annotations.Nullable;

/**
 * Replaces the NEAREST BY joins that {@link NearestBy} computes exactly, and leaves all else alone.
 * The join's classes exist from Spark 4.2 on, so they are known here by name.
 */
public final class NearestByRule extends Rule<LogicalPlan> {
  private static final String ENABLED = "spark.icspark.nearestBy.enabled";
  private static final String JOIN = "org.apache.spark.sql.catalyst.plans.logical.NearestByJoin";

  private final SparkSession session;

  public NearestByRule(SparkSession session) {
    this.session = session;
  }

  @Override
  public LogicalPlan apply(LogicalPlan plan) {
    // With cross joins disabled, the join stays so that Spark reports its own error.
    boolean enabled =
        plan.exists(Scala.function(NearestByRule::isJoin))
            && Settings.isOn(session, ENABLED, false)
            && conf().crossJoinEnabled();
    return enabled ? rewrite(plan) : plan;
  }

  private static boolean isJoin(LogicalPlan plan) {
    return plan.getClass().getName().equals(JOIN);
  }

  private static LogicalPlan rewrite(LogicalPlan plan) {
    LogicalPlan rebuilt = plan.mapChildren(Scala.function(NearestByRule::rewrite));
    LogicalPlan replacement = isJoin(rebuilt) ? replace(rebuilt) : null;
    return replacement == null ? rebuilt : replacement;
  }

  private static @Nullable LogicalPlan replace(LogicalPlan join) {
    Expression function = (Expression) SparkMethod.NEAREST_BY_RANKING.call(join);
    SparkFunction ranking = SparkFunction.onVectors(function.prettyName());
    boolean byDistance =
        SparkMethod.NEAREST_BY_DIRECTION.call(join).toString().equals("NearestByDistance");
    if (ranking == null
        || ranking.lowerIsBetter() != byDistance
        || function instanceof UserDefinedExpression
        || join.isStreaming()) {
      return null;
    }
    List<LogicalPlan> sides = new ArrayList<>();
    for (LogicalPlan side : Trees.children(join)) {
      List<Expression> own =
          Trees.children(function).stream().filter(vector -> isColumnOf(vector, side)).toList();
      if (own.size() != 1
          || !Scala.list(EliminateResolvedHint$.MODULE$.extractHintsFromPlan(side)._2())
              .isEmpty()) {
        return null;
      }
      List<Object> columns = new ArrayList<>(List.of(Plans.alias(own.get(0), "vector")));
      columns.addAll(Plans.output(side));
      sides.add(Plans.project(columns, side));
    }
    NearestBy operation =
        new NearestBy(
            ranking,
            (Integer) SparkMethod.NEAREST_BY_COUNT.call(join),
            SparkMethod.NEAREST_BY_JOIN_TYPE.call(join) instanceof LeftOuter$,
            sides.stream().map(LogicalPlan::schema).toList());
    // Under an input's id, a column would get that input's nullability back from the optimizer.
    List<Attribute> output = Plans.output(join);
    List<Attribute> fresh = output.stream().map(Attribute::newInstance).toList();
    return Plans.project(
        IntStream.range(0, output.size())
            .mapToObj(i -> Plans.alias(fresh.get(i), output.get(i).name(), output.get(i).exprId()))
            .toList(),
        new TupleScan(operation, Scala.seq(fresh), Scala.seq(sides), 0));
  }

  /** We evaluate it per row and Spark per pair, so it must be deterministic and unable to fail. */
  private static boolean isColumnOf(Expression vector, LogicalPlan side) {
    if (vector instanceof Cast cast) {
      return cast.child().dataType() instanceof ArrayType array
          && array.elementType() instanceof NumericType
          && isColumnOf(cast.child(), side);
    }
    if (vector instanceof GetStructField field) {
      return isColumnOf(field.child(), side);
    }
    return vector instanceof Attribute column && side.outputSet().contains(column);
  }
}
