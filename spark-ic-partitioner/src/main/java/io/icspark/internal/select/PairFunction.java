package io.icspark.internal.select;

import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.MetricCall;
import io.icspark.internal.expression.MetricFunction;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.ScoreRange;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * A function of two values on which a metric's kernel can put a bound. The function itself still
 * decides each pair that the kernel leaves, so the bound may keep extra pairs, but never drops a
 * match.
 */
interface PairFunction extends Serializable {
  /** A call of one. */
  record Call(PairFunction function, List<Formula> arguments) {}

  /** Null unless the formula is such a call. */
  static @Nullable Call in(Formula formula) {
    if (formula.tree() instanceof MetricCall call) {
      return formula.children().size() == 2
          ? new Call(new OfMetric(call.metric()), formula.children())
          : null;
    }
    return SparkFunction.in(formula);
  }

  /** For EXPLAIN. */
  String label();

  boolean lowerIsBetter();

  /** The metric that gives the same values, for arguments of these types. */
  MetricFunction metric(SparkSession session, List<DataType> types);

  /**
   * Whether the metric and the function agree on a row's argument, up to rounding. Takes it as
   * stored, and as the metric has read it.
   */
  default boolean isRegular(UnsafeRow argument, Object value) {
    return true;
  }

  /** How far the function's rounding may take a pair of some regular values past the threshold. */
  default double slack(List<Object> values, double threshold) {
    return 0;
  }

  /** The merits that pass an inclusive threshold. */
  static MeritRange passing(Ranking ranking, double threshold) {
    return new MeritRange(
        ranking,
        ranking.lowerIsBetter()
            ? new ScoreRange(Double.NEGATIVE_INFINITY, threshold)
            : ScoreRange.atLeast(threshold));
  }

  /** A call of ic_metric. */
  record OfMetric(MetricFunction metric) implements PairFunction {
    @Override
    public String label() {
      return metric.text();
    }

    @Override
    public boolean lowerIsBetter() {
      return metric.ranking().lowerIsBetter();
    }

    @Override
    public MetricFunction metric(SparkSession session, List<DataType> types) {
      return metric;
    }
  }
}
