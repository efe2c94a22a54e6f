package io.icspark.internal.select;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.expression.RowFunction;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.RowPoints;
import io.icspark.internal.search.prune.Regions;
import io.icspark.internal.table.ShuffleRow;
import java.io.Serializable;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.BinaryComparison;
import org.apache.spark.sql.catalyst.expressions.EqualTo;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GreaterThan;
import org.apache.spark.sql.catalyst.expressions.GreaterThanOrEqual;
import org.apache.spark.sql.catalyst.expressions.LessThan;
import org.apache.spark.sql.catalyst.expressions.LessThanOrEqual;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.IntegralType;
import org.jspecify.annotations.Nullable;

/**
 * Rules out, on a metric's kernel, the pairs that cannot pass a threshold on a {@link
 * PairFunction}. The condition that holds the threshold must follow it, and decides the pairs that
 * are left.
 *
 * @param arguments the function's argument from a row of each table
 * @param types those of the arguments, in the order of the call
 * @param threshold inclusive, on the side of the worse scores
 * @param guards the conjuncts that Spark tests before this one
 */
public record SimilarityPredicateSelection(
    PairFunction function,
    List<Formula> arguments,
    List<DataType> types,
    double threshold,
    List<Formula> guards)
    implements Selection, Serializable {
  /** The most that any of the metrics needs, in multiples of the stored bytes. */
  static final int COPIES = 8;

  /** The first conjunct that compares one of the functions with a constant, or null. */
  public static @Nullable SimilarityPredicateSelection among(
      List<Formula> conjuncts, boolean across) {
    for (Formula conjunct : conjuncts) {
      for (int side = 0; side < 2 && conjunct.tree() instanceof BinaryComparison; side++) {
        SimilarityPredicateSelection found =
            of(conjunct, side, across, conjuncts.subList(0, conjuncts.indexOf(conjunct)));
        if (found != null) {
          return found;
        }
      }
    }
    return null;
  }

  /** Takes the side of the comparison on which the function would be. */
  private static @Nullable SimilarityPredicateSelection of(
      Formula comparison, int side, boolean across, List<Formula> guards) {
    Expression operator = comparison.tree();
    Formula compared = comparison.children().get(side);
    PairFunction.Call call = PairFunction.in(compared);
    if (call == null
        || !(comparison.children().get(1 - side).tree() instanceof Literal constant)
        || !(constant.value() instanceof Number number)) {
      return null;
    }
    boolean less = operator instanceof LessThan || operator instanceof LessThanOrEqual;
    boolean greater = operator instanceof GreaterThan || operator instanceof GreaterThanOrEqual;
    boolean lower = call.function().lowerIsBetter();
    boolean wantsBest = operator instanceof EqualTo || (lower == (side == 0) ? less : greater);
    double threshold = number.doubleValue();
    if (compared.type() instanceof IntegralType
        && (operator instanceof LessThan || operator instanceof GreaterThan)) {
      threshold += lower ? -1 : 1;
    }
    Formula first = call.arguments().get(0);
    Formula second = call.arguments().get(1);
    boolean ofBothRows =
        across
            ? first.slots().size() == 1
                && second.slots().size() == 1
                && !first.slots().equals(second.slots())
            : first.mirrors(second);
    // The size of a null array may be -1, so only a higher threshold rules nulls out.
    if (!wantsBest
        || !ofBothRows
        || !Double.isFinite(threshold)
        || (call.function() == SparkFunction.SHARED_ITEMS && threshold <= 0)) {
      return null;
    }
    return new SimilarityPredicateSelection(
        call.function(),
        call.arguments().stream()
            .sorted(Comparator.comparing(argument -> argument.slots().get(0)))
            .map(Formula::onFirstSlots)
            .toList(),
        List.of(first.type(), second.type()),
        threshold,
        List.copyOf(guards));
  }

  /** The metric's name, for EXPLAIN. */
  public String describe() {
    return function.label() + (function.lowerIsBetter() ? " <= " : " >= ") + threshold;
  }

  @Override
  public Step step() {
    return Step.SIMILARITY;
  }

  @Override
  public WorkProfile profile(long taskBytes) {
    return new WorkProfile(COPIES, 0, 0, 0);
  }

  @Override
  public @Nullable RegionSelector regions(Placement placement) {
    return regions(placement, radius());
  }

  /** For tuples whose rows' arguments all lie within a distance of each other. */
  @Nullable RegionSelector regions(Placement placement, double radius) {
    if (!(function instanceof PairFunction.OfMetric call) || !Double.isFinite(radius)) {
      return null;
    }
    List<RowFunction> bySide = arguments(placement);
    List<List<Integer>> shipped = placement.columns();
    RowPoints.Reader reader =
        (side, row) -> {
          UnsafeRow argument =
              bySide.get(side).asRow(ShuffleRow.payload(row, shipped.get(side).size()));
          return argument.isNullAt(0)
              ? null
              : (Vector) call.metric().read(types.indexOf(bySide.get(side).type()), argument, 0);
        };
    return RegionSelector.of(
        placement,
        new RowPoints(requireNonNull(call.metric().euclidean()), reader),
        new Regions.Reach(VectorMetric.withRounding(radius * radius), 0));
  }

  /**
   * No pair whose arguments lie further apart passes. Infinite if that is unknown, or if they are
   * too costly to compute for every row.
   */
  double radius() {
    return function instanceof PairFunction.OfMetric call
            && call.metric().euclidean() != null
            && arguments.stream().allMatch(Formula::isCheap)
        ? Math.sqrt(
            Math.max(
                0,
                requireNonNull(call.metric().euclidean())
                    .squaredRadius(PairFunction.passing(call.metric().ranking(), threshold).least)))
        : Double.POSITIVE_INFINITY;
  }

  @Override
  public Selector prepare(Placement placement, int tasksPerWorker) {
    RowConditions none = RowConditions.among(List.of(), 2, placement.input().isAcross());
    return new SimilarityPredicateSelector(
        this,
        arguments(placement),
        new ConditionSelection(guards, none, 2).prepare(placement, tasksPerWorker),
        function.metric(placement.input().session(), types));
  }

  private List<RowFunction> arguments(Placement placement) {
    return IntStream.range(0, placement.columns().size())
        .mapToObj(side -> new RowFunction(arguments.get(side), placement.columns().get(side)))
        .toList();
  }
}
