package io.icspark.internal.score.function;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.table.Input;
import java.util.List;
import org.apache.spark.api.java.function.DoubleFunction;

/** A user's function, called inside the tuple loop. */
public record FunctionScoring<T>(
    RowDecoder<T> decoder, DoubleFunction<List<T>> function, boolean lowerIsBetter)
    implements Scoring, UserScorer {
  public FunctionScoring(RowDecoder<T> decoder, DoubleFunction<List<T>> function) {
    this(decoder, function, false);
  }

  @Override
  public List<List<Integer>> columns(Input input) {
    return input.allColumns();
  }

  @Override
  public Scorer prepare(Request request) {
    return this;
  }

  @Override
  public Scoring asDistance() {
    return new FunctionScoring<>(decoder, function, true);
  }

  @Override
  public WorkProfile profile() {
    return WorkProfile.DECODED;
  }

  @Override
  public BlockScorer open(Block block) {
    return new UserBlock(block, ranking(), false, () -> decoder.decode(block).scoredBy(function));
  }

  @Override
  public Ranking ranking() {
    return UserScorer.super.ranking();
  }

  @Override
  public SymmetryCheck symmetryCheck(int size) {
    return SymmetryCheck.ofScore("The function's score", List.of());
  }
}
