package io.icspark.internal.catalyst.rewrite;

import io.icspark.internal.compat.LinkCheck;
import io.icspark.internal.compat.Plans;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.Settings;
import io.icspark.internal.compat.Trees;
import io.icspark.internal.expression.MetricCall;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BinaryComparison;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.InputFileBlockLength;
import org.apache.spark.sql.catalyst.expressions.InputFileBlockStart;
import org.apache.spark.sql.catalyst.expressions.InputFileName;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.catalyst.expressions.UserDefinedExpression;
import org.apache.spark.sql.catalyst.planning.ExtractEquiJoinKeys;
import org.apache.spark.sql.catalyst.plans.InnerLike;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Statistics;
import org.apache.spark.sql.catalyst.rules.Rule;

/**
 * Replaces the inner joins that Spark would run as a nested loop or a cartesian product. It runs
 * once Spark has pushed filters into the joins and pruned their columns.
 */
public final class JoinRule extends Rule<LogicalPlan> {
  private static final String ENABLED = "spark.icspark.joins.enabled";

  /** From experiment: shuffling a row costs about what this many pairs of a cheap join do. */
  private static final int MIN_ROWS = 1000;

  /** These ask which file their task is reading, and above a rewritten join it reads none. */
  private static final Set<Class<?>> FILE_FUNCTIONS =
      Set.of(InputFileName.class, InputFileBlockStart.class, InputFileBlockLength.class);

  private final SparkSession session;

  public JoinRule(SparkSession session) {
    this.session = session;
  }

  @Override
  public LogicalPlan apply(LogicalPlan plan) {
    // A bad value must not fail the SET command that would correct it.
    boolean hasJoin = plan.exists(Scala.function(Join.class::isInstance));
    return hasJoin && Settings.isOn(session, ENABLED, false) ? rewrite(plan) : plan;
  }

  private LogicalPlan rewrite(LogicalPlan plan) {
    if (Plans.expressionNodes(plan).anyMatch(node -> FILE_FUNCTIONS.contains(node.getClass()))) {
      return plan;
    }
    LogicalPlan rebuilt = plan.mapChildren(Scala.function(this::rewrite));
    if (!(rebuilt instanceof Join join) || !gains(join)) {
      return rebuilt;
    }
    LinkCheck.require(JoinRule.class);
    return PairJoin.replace(join);
  }

  private boolean gains(Join join) {
    // With cross joins disabled, the join stays so that Spark reports its own error.
    return conf().crossJoinEnabled()
        && join.joinType() instanceof InnerLike
        && !join.isStreaming()
        // MERGE finds a target row that matches twice only if its own hint is obeyed.
        && join.hint().isEmpty()
        && Plans.expressionNodes(join).noneMatch(JoinRule::isThirdParty)
        && ExtractEquiJoinKeys.unapply(join).isEmpty()
        && Stream.of(join.left(), join.right()).allMatch(side -> estimatedRows(side) >= MIN_ROWS)
        && !(isBroadcast(join) && keepsMostPairs(join));
  }

  /** Another extension may plan a join on its own expressions without visiting all the pairs. */
  private static boolean isThirdParty(Expression node) {
    return !node.getClass().getName().startsWith("org.apache.spark.sql.catalyst.")
        && !(node instanceof UserDefinedExpression || node instanceof MetricCall);
  }

  private boolean isBroadcast(Join join) {
    return Stream.of(join.left(), join.right())
        .anyMatch(
            side ->
                side.stats().sizeInBytes().doubleValue() <= conf().autoBroadcastJoinThreshold());
  }

  /** Whether it at most compares two columns, which leaves no work but to hand out the pairs. */
  private static boolean keepsMostPairs(Join join) {
    if (join.condition().isEmpty()) {
      return true;
    }
    Expression condition = join.condition().get();
    Expression test = condition instanceof Not not ? not.child() : condition;
    return test instanceof BinaryComparison
        && Trees.children(test).stream().allMatch(Attribute.class::isInstance);
  }

  /** Spark scales a size by the widths of the columns at each projection, and so blurs it. */
  private static double estimatedRows(LogicalPlan side) {
    if (side.maxRows().isDefined()) {
      return (double) (Long) side.maxRows().get();
    }
    if (side instanceof Project || side instanceof Filter) {
      return estimatedRows(Trees.children(side).get(0));
    }
    Statistics stats = side.stats();
    return stats.rowCount().isDefined()
        ? stats.rowCount().get().doubleValue()
        : stats.sizeInBytes().doubleValue() / side.schema().defaultSize();
  }
}
