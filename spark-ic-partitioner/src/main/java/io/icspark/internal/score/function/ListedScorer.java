package io.icspark.internal.score.function;

import static java.util.Objects.requireNonNull;
import static org.apache.spark.sql.functions.coalesce;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.struct;

import io.icspark.internal.exec.Block;
import io.icspark.internal.expression.RunScorer;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.placement.ChunkCache;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.RowReader;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import java.util.List;
import java.util.Objects;
import org.apache.spark.Dependency;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/**
 * Scores that Spark has computed outside the tuple loop, and that come as the tuples' listed
 * values. No list has a row with itself, so the diagonal is a table of its own, placed as the rows
 * are.
 */
final class ListedScorer implements UserScorer {
  private final boolean lowerIsBetter;
  private final @Nullable ChunkCache diagonal;

  ListedScorer(Scoring.Request request, SqlExpression expression, boolean lowerIsBetter) {
    this.lowerIsBetter = lowerIsBetter;
    Placement placement = request.placement();
    diagonal =
        request.diagonal() && !placement.input().isAcross()
            ? placement.coLocate("diagonal", diagonal(placement, expression), 0)
            : null;
  }

  private static Table diagonal(Placement placement, SqlExpression expression) {
    Table table = placement.input().tableAt(0);
    Dataset<Row> tuples =
        placement.table(0, table.allColumns()).select(struct(col("*")), struct(col("*")));
    return new Table(
        Table.byPosition(expression.resolved().appendTo(tuples))
            .select(Table.at(0).getField(table.idName()), coalesce(Table.at(2), lit(Double.NaN))),
        0);
  }

  @Override
  public boolean lowerIsBetter() {
    return lowerIsBetter;
  }

  @Override
  public WorkProfile profile() {
    return WorkProfile.STORED;
  }

  @Override
  public List<Dependency<?>> dependencies() {
    return diagonal == null ? List.of() : diagonal.dependencies();
  }

  @Override
  public BlockScorer open(Block block) {
    RunScorer listed =
        (tuple, slot, run, count, scores) -> {
          int[] rows = tuple.clone();
          for (int i = 0; i < count; i++) {
            rows[slot] = run[i];
            scores[i] =
                rows.length == 2 && rows[0] == rows[1]
                    ? onDiagonal(block.id(run[i]))
                    : Objects.requireNonNullElseGet(
                        block.listedValue(rows),
                        () -> requireNonNull(block.listedValue(rows[1], rows[0])));
          }
        };
    return new UserBlock(block, ranking(), false, () -> listed);
  }

  private double onDiagonal(Id id) {
    RowReader reader = new RowReader(requireNonNull(diagonal).store());
    return ShuffleRow.payload(reader.row(reader.positionOf(0, id)), 2).getDouble(1);
  }
}
