package io.icspark.internal.catalyst;

import io.icspark.internal.compat.LinkCheck;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.Settings;
import io.icspark.internal.compat.Trees;
import io.icspark.internal.scan.Pushdown;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.planning.ExtractEquiJoinKeys;
import org.apache.spark.sql.catalyst.plans.InnerLike;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Statistics;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.execution.adaptive.BroadcastQueryStageExec;
import org.apache.spark.sql.execution.adaptive.LogicalQueryStage;
import scala.collection.immutable.Seq;

/** Plans the inner joins that Spark would run as a nested loop or a cartesian product. */
public final class JoinStrategy extends SparkStrategy {
  private static final String ENABLED = "spark.icspark.joins.enabled";

  /** From experiment: shuffling a row costs about what this many pairs of a cheap join do. */
  private static final int MIN_ROWS = 1000;

  private final SparkSession session;

  public JoinStrategy(SparkSession session) {
    this.session = session;
  }

  @Override
  public Seq<SparkPlan> apply(LogicalPlan plan) {
    if (!Settings.isOn(session, ENABLED, false)) {
      return Scala.seq(List.of());
    }
    Pushdown above = Pushdown.of(plan);
    if (!(above.base() instanceof Join join) || !gains(join)) {
      return Scala.seq(List.of());
    }
    LinkCheck.require(JoinStrategy.class);
    List<Expression> filters = new ArrayList<>();
    if (join.condition().isDefined()) {
      filters.addAll(Trees.conjuncts(join.condition().get()));
    }
    PairJoin pairs = PairJoin.of(join, filters);
    filters.addAll(above.filters());
    List<SparkPlan> children = pairs.tables().stream().map(this::planLater).toList();
    return Scala.seq(
        List.of(new Pushdown(above.projection(), filters, join).plan(pairs, pairs, 2, children)));
  }

  private static boolean gains(Join join) {
    return join.joinType() instanceof InnerLike
        && !join.isStreaming()
        && ExtractEquiJoinKeys.unapply(join).isEmpty()
        && Stream.of(join.left(), join.right())
            .allMatch(side -> !isBroadcast(side) && estimatedRows(side) >= MIN_ROWS);
  }

  /**
   * Adaptive execution plans a join again once it has broadcast a side, which has no rows to read.
   */
  private static boolean isBroadcast(LogicalPlan side) {
    return side instanceof LogicalQueryStage stage
        && stage.physicalPlan() instanceof BroadcastQueryStageExec;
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
