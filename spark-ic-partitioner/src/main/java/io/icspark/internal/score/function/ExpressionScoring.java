package io.icspark.internal.score.function;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.expression.Symmetry;
import io.icspark.internal.expression.loop.CompiledFormula;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.table.Input;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A user's SQL expression, compiled into the tuple loop where it can be. */
public record ExpressionScoring(SqlExpression expression, boolean lowerIsBetter)
    implements Scoring {
  /** From experiment: about what a tuple takes in Spark's own functions. */
  private static final double CHEAP_SECONDS = 3e-9;

  @Override
  public List<List<Integer>> columns(Input input) {
    return input.bySide(
        side -> Formula.columns(expression.parts().toList(), input.slotsOf(side)).stream());
  }

  @Override
  public @Nullable SqlExpression outsideTheLoop() {
    return expression.formula() == null ? expression : null;
  }

  @Override
  public Scorer prepare(Request request) {
    Formula formula = expression.formula();
    if (formula == null) {
      return new ListedScorer(request, expression, lowerIsBetter);
    }
    Placement placement = request.placement();
    CompiledFormula compiled =
        new CompiledFormula(formula, placement.input().size(), request.sparse(), request.summed());
    double bytes = compiled.bytesPerRow(placement.resources().taskBytes());
    return new FormulaScorer(
        compiled,
        new WorkProfile(
            2 + compiled.copies(),
            bytes,
            0,
            compiled.fixedBytes(),
            formula.isCheap() ? CHEAP_SECONDS : Double.NaN,
            0),
        lowerIsBetter,
        request.summed() && request.symmetric() && formula.isDeterministic());
  }

  @Override
  public Ranking ranking() {
    return Ranking.of(lowerIsBetter);
  }

  @Override
  public @Nullable SymmetryCheck symmetryCheck(int size) {
    Formula formula = expression.formula();
    return formula == null
            || !formula.isDeterministic()
            || Symmetry.isProven(List.of(formula), size)
        ? null
        : SymmetryCheck.ofScore("The score '" + expression + "'", List.of(formula));
  }

  @Override
  public boolean dependsOnlyOnItsRows() {
    return expression.resolved().dependsOnlyOnItsRows();
  }

  @Override
  public Scoring asDistance() {
    return new ExpressionScoring(expression, true);
  }

  private record FormulaScorer(
      CompiledFormula formula, WorkProfile profile, boolean lowerIsBetter, boolean inAnyOrder)
      implements UserScorer {
    @Override
    public BlockScorer open(Block block) {
      // Only once the block's conditions have been made is it known how many pairs the score needs.
      return new UserBlock(block, ranking(), inAnyOrder, () -> formula.on(block));
    }
  }
}
