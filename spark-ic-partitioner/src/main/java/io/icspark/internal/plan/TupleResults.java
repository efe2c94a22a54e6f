package io.icspark.internal.plan;

import io.icspark.internal.compat.DeferredRDD;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.plan.PlacedQuery.Stage;
import io.icspark.internal.score.function.DecodedTuples;
import io.icspark.internal.score.function.RowDecoder;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoder;

/** The results of a user's function of each tuple. */
public final class TupleResults {
  private TupleResults() {}

  public static <T, R> Dataset<R> flatMap(
      QueryPlanner planner, FlatMapFunction<List<T>, R> function, Encoder<R> encoder) {
    Input input = planner.input();
    RowDecoder<T> decoder = new RowDecoder<>(input.tables());
    Stage<R> stage =
        new Stage<>(
            "function",
            WorkProfile.DECODED,
            PlacedQuery.Timing.GUESSED,
            blocks ->
                Iterators.flatMap(
                    blocks,
                    block ->
                        new Outputs<>(new TupleCursor(block), decoder.decode(block), function)));
    return input
        .session()
        .createDataset(
            new DeferredRDD<>(
                input.session().sparkContext(),
                () -> planner.place(QueryPlanner.Needs.of(input.allColumns())).run(stage)),
            encoder);
  }

  /** The function's iterator may be lazy, so its steps can fail too. Its values may be null. */
  private static final class Outputs<T, R> implements Iterator<R> {
    private final TupleCursor cursor;
    private final DecodedTuples<T> tuples;
    private final FlatMapFunction<List<T>, R> function;
    private Iterator<R> current = Collections.emptyIterator();
    private boolean ended;

    Outputs(TupleCursor cursor, DecodedTuples<T> tuples, FlatMapFunction<List<T>, R> function) {
      this.cursor = cursor;
      this.tuples = tuples;
      this.function = function;
    }

    @Override
    public boolean hasNext() {
      for (boolean fresh = false; !ended; fresh = true, ended = !cursor.next()) {
        try {
          current = fresh ? function.call(tuples.at(cursor)) : current;
          if (current.hasNext()) {
            return true;
          }
        } catch (Exception e) {
          throw cursor.blame(e);
        }
      }
      return false;
    }

    @Override
    public R next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      try {
        return current.next();
      } catch (RuntimeException e) {
        throw cursor.blame(e);
      }
    }
  }
}
