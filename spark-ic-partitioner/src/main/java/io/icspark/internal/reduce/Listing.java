package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * Streams out the selected tuples with their scores.
 *
 * @param few whether a range of scores leaves most tuples out
 */
public record Listing(List<DataType> idTypes, boolean few, List<AttachedColumn> attached)
    implements Reducer<InternalRow> {
  public static Reduction of(Input input, boolean few) {
    return new Reduction(
        "toDF()",
        Reduction.idsAndScore(input),
        Reduction.Scope.EVERY_TUPLE,
        (placement, scorer) -> new Listing(input.idTypes(), few, List.of()));
  }

  /** A block has the columns at hand, and a join might have to shuffle n² rows. */
  @Override
  public Listing attaching(List<AttachedColumn> columns) {
    return new Listing(idTypes, few, columns);
  }

  /** If every tuple becomes a row, the rest of the user's query decides the time. */
  @Override
  public WorkProfile profile() {
    return new WorkProfile(0, 0, few ? 0 : Double.NaN, 0);
  }

  @Override
  public Iterator<InternalRow> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.flatMap(blocks, scored -> Iterators.generate(new Rows(scored)::next));
  }

  private final class Rows {
    private final Block block;
    private final Runs runs;
    private final Object[] ids;
    private final int[] tuple = new int[idTypes.size()];
    private final @Nullable Object[] fields = new Object[idTypes.size() + 1 + attached.size()];
    private final InternalRow result = Reducer.row(fields);
    private @Nullable Run run = new Run(0);
    private int index;

    Rows(ScoredBlock scored) {
      block = scored.block();
      runs = scored.scores();
      ids = new Object[block.rows()];
    }

    @Nullable InternalRow next() {
      for (; run != null && index == run.count; index = 0) {
        run = runs.next();
      }
      if (run == null) {
        return null;
      }
      block.copyInOrder(run, index, tuple);
      for (int slot = 0; slot < tuple.length; slot++) {
        if (ids[tuple[slot]] == null) {
          ids[tuple[slot]] = block.id(tuple[slot]).value(idTypes.get(slot));
        }
        fields[slot] = ids[tuple[slot]];
      }
      double score = run.values[index++];
      fields[tuple.length] = Double.isNaN(score) ? null : score;
      for (int i = 0; i < attached.size(); i++) {
        AttachedColumn column = attached.get(i);
        fields[tuple.length + 1 + i] =
            block
                .payload(tuple[column.idColumn()])
                .get(
                    block.columns(column.side()).indexOf(column.ordinal()),
                    column.field().dataType());
      }
      return result;
    }
  }

  @Override
  public Reducer<Partial> storable() {
    return new Stored(this);
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<InternalRow> rows, int cores) {
    return rows;
  }

  private record Stored(Listing listing) implements OfPartials {
    @Override
    public WorkProfile profile() {
      return listing.profile();
    }

    @Override
    public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
      return Partial.ofTuples(listing.reduce(blocks), listing.idTypes);
    }

    @Override
    public JavaRDD<InternalRow> merge(JavaRDD<Partial> partials, int cores) {
      return partials.flatMap(some -> some.tuples(listing.idTypes, null));
    }
  }
}
