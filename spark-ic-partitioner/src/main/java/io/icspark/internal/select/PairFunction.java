package io.icspark.internal.select;

import io.icspark.internal.exec.Block;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.MetricCall;
import io.icspark.internal.expression.MetricFunction;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.score.column.PairsScorer;
import io.icspark.internal.search.Runs;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.util.BadInputException;
import java.io.Serializable;
import java.util.List;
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
          ? new Call(
              new OfMetric(call.metric(), formula.children().stream().map(Formula::type).toList()),
              formula.children())
          : null;
    }
    return SparkFunction.in(formula);
  }

  /** For EXPLAIN. */
  String label();

  boolean lowerIsBetter();

  /**
   * Reads a row's argument, which is not null. Returns null for an <em>irregular</em> value, on
   * which the kernel and the function might disagree by more than rounding.
   */
  @Nullable Object read(UnsafeRow argument, DataType type);

  /** A value that does not match the block's first is irregular too. */
  boolean match(Object first, Object value);

  /**
   * At least the pairs that pass an inclusive threshold. Takes a regular value for each of the
   * block's rows, of which there is at least one.
   */
  Runs search(Block block, List<Object> values, SearchOptions options, double threshold);

  /** A call of ic_metric, on arguments of these types. */
  record OfMetric(MetricFunction metric, List<DataType> types) implements PairFunction {
    @Override
    public String label() {
      return metric.text();
    }

    @Override
    public boolean lowerIsBetter() {
      return metric.ranking().lowerIsBetter();
    }

    @Override
    public @Nullable Object read(UnsafeRow argument, DataType type) {
      try {
        return metric.read(types.indexOf(type), argument, 0);
      } catch (BadInputException e) {
        return null;
      }
    }

    @Override
    public boolean match(Object first, Object value) {
      return metric.match(first, value);
    }

    @Override
    public Runs search(Block block, List<Object> values, SearchOptions options, double threshold) {
      return new PairsScorer(block, metric.pairs(values, block.sides(), block.progress()))
          .search(passing(threshold));
    }

    MeritRange passing(double threshold) {
      return new MeritRange(
          metric.ranking(),
          lowerIsBetter()
              ? new ScoreRange(Double.NEGATIVE_INFINITY, threshold)
              : ScoreRange.atLeast(threshold));
    }
  }
}
