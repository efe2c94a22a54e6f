package io.icspark.internal.metric;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.expression.CompiledFormula;
import io.icspark.internal.expression.Evaluator;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.WorkProfile;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A user's SQL expression, compiled into the tuple loop where it can be. */
public record ExpressionScoring(SqlExpression expression, boolean lowerIsBetter)
    implements Scoring {
  @Override
  public List<List<Integer>> columns(Input input) {
    return input.bySide(
        side -> input.slotsOf(side).stream().flatMap(slot -> expression.columns(slot).stream()));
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
    CompiledFormula compiled = new CompiledFormula(formula, placement.input().size());
    double bytes = compiled.bytesPerRow(placement.resources().taskBytes());
    return new FormulaScorer(compiled, new WorkProfile(2, bytes, Double.NaN, 0), lowerIsBetter);
  }

  @Override
  public Scoring asDistance() {
    return new ExpressionScoring(expression, true);
  }

  private record FormulaScorer(CompiledFormula formula, WorkProfile profile, boolean lowerIsBetter)
      implements UserScorer {
    @Override
    public ScoredBlock open(Block block) {
      Evaluator evaluator = formula.on(block);
      int[] tuple = new int[2];
      int[] run = new int[1];
      double[] score = new double[1];
      return new CursorBlock(block, new TupleCursor(block), lowerIsBetter) {
        @Override
        void scoreRun(double[] out) {
          cursor.scoreRun(evaluator, out);
        }

        @Override
        double scorePair(int first, int second) {
          tuple[0] = first;
          run[0] = second;
          evaluator.score(tuple, 1, run, 1, score);
          return score[0];
        }
      };
    }
  }
}
