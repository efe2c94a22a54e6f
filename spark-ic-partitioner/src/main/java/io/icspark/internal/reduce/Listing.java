package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.ScoreBatches;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/** Streams out the scored tuples: those within a threshold, or without one all of them. */
public record Listing(
    List<DataType> idTypes, @Nullable ScoreRange threshold, List<AttachedColumn> attached)
    implements Reducer<InternalRow> {
  public static Reduction ofAll(Input input) {
    return new Reduction(
        "scores",
        Reduction.idsAndScore(input),
        Reduction.Scope.EVERY_TUPLE,
        (placement, scorer) -> new Listing(input.idTypes(), null, List.of()));
  }

  public static Reduction of(Input input, ScoreRange threshold) {
    return new Reduction(
        "scores",
        Reduction.idsAndScore(input),
        (placement, scorer) -> new Listing(input.idTypes(), threshold, List.of()));
  }

  /** A block has the columns at hand, and a join might have to shuffle n² rows. */
  @Override
  public Listing attaching(List<AttachedColumn> columns) {
    return new Listing(idTypes, threshold, columns);
  }

  /** If every tuple becomes a row, the rest of the user's query decides the time. */
  @Override
  public WorkProfile profile() {
    return new WorkProfile(0, 0, threshold == null ? Double.NaN : 0, 0);
  }

  @Override
  public Iterator<InternalRow> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.flatMap(blocks, scored -> Iterators.generate(new Rows(scored)::next));
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<InternalRow> rows, int cores) {
    return rows;
  }

  private final class Rows {
    private final Block block;
    private final ScoreBatches batch;
    private final Object[] ids;
    private final @Nullable Object[] fields = new Object[idTypes.size() + 1 + attached.size()];
    private final InternalRow result = Reducer.row(fields);
    private int index;
    private int end;

    Rows(ScoredBlock scored) {
      block = scored.block();
      batch = scored.scores(threshold == null ? ScoreRange.NONE : threshold);
      ids = new Object[block.rows()];
    }

    @Nullable InternalRow next() {
      while (true) {
        while (index < end) {
          double score = batch.scores()[index++];
          if (threshold == null || threshold.admits(score)) {
            return fill(index - 1, score);
          }
        }
        if (!batch.next()) {
          return null;
        }
        index = batch.from();
        end = batch.to();
      }
    }

    private InternalRow fill(int tuple, double score) {
      for (int slot = 0; slot < idTypes.size(); slot++) {
        int row = batch.row(tuple, slot);
        if (ids[row] == null) {
          ids[row] = block.id(row).value(idTypes.get(slot));
        }
        fields[slot] = ids[row];
      }
      fields[idTypes.size()] = Double.isNaN(score) ? null : score;
      for (int i = 0; i < attached.size(); i++) {
        AttachedColumn column = attached.get(i);
        fields[idTypes.size() + 1 + i] =
            block
                .payload(batch.row(tuple, column.idColumn()))
                .get(
                    block.columns(column.side()).indexOf(column.ordinal()),
                    column.field().dataType());
      }
      return result;
    }
  }
}
