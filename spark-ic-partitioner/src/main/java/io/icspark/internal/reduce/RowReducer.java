package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.table.Ids;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Lookahead;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;

/**
 * A reducer with a result for each row, or for each left row of two tables. Partial results go by
 * {@link RowPage}, and are combined in each task and again after one shuffle. Both steps sort and
 * spill, so memory holds only one page at a time.
 */
abstract class RowReducer implements Reducer.OfPartials {
  final RowPage.Shape shape;
  private final long rows;

  /** Writes the values of one of a block's rows into a page, and returns their number. */
  interface RowWriter {
    int write(int row, RowPage page, int at);
  }

  /** Takes the most values of a row, and whether each comes with a partner. */
  RowReducer(Placement placement, int width, boolean hasPartners) {
    Input input = placement.input();
    rows = placement.positions(0).length();
    // Several pages for each core, so that merging is shared evenly.
    long even = rows / 8 / placement.resources().cores() / placement.resources().executors();
    int pageRows = (int) Math.max(1, Math.min(even, Partial.capacity(placement) / (width + 1)));
    shape =
        new RowPage.Shape(
            pageRows,
            width,
            input.tableAt(0).hasTextIds(),
            hasPartners,
            input.tableAt(1).hasTextIds());
  }

  /** A block's results, from {@link #pages}. */
  abstract Iterator<Partial> partials(ScoredBlock scored);

  /**
   * Adds {@code count} values of a partial, from an index on, to those that a row of a page has. It
   * must be associative and commutative.
   */
  abstract void combine(RowPage page, int row, Partial more, int from, int count);

  /** The result's rows for a page. */
  abstract Iterator<InternalRow> finish(Partial page);

  /** The last chance to drop values from a page that is about to leave its task. */
  void beforeShuffle(RowPage page, long firstPosition) {}

  /** Packs what a block's first rows have. A row without values is left out. */
  final Iterator<Partial> pages(Block block, int to, RowWriter writer) {
    RowPage page = new RowPage(shape);
    int[] next = {0};
    return Iterators.generate(
        () -> {
          long first = 0;
          for (; next[0] < to; next[0]++) {
            long position = block.position(next[0]);
            if (position < first || position >= first + shape.rows()) {
              if (page.size > 0) {
                break;
              }
              first = position / shape.rows() * shape.rows();
            }
            int row = (int) (position - first);
            int count = writer.write(next[0], page, row * shape.width());
            if (count > 0) {
              page.list(row, block.ids(0), next[0]);
              page.counts[row] = count;
            }
          }
          return page.size == 0 ? null : page.drain(first);
        });
  }

  /** Every row of the first table, with no values. */
  final JavaRDD<Partial> everyRow(Placement placement) {
    return Partial.ofIds(placement, shape.rows())
        .filter(run -> run.key() < rows)
        .map(
            run -> {
              int[] numbers = new int[2 * run.ids().get(0).size()];
              Arrays.setAll(numbers, i -> i % 2 == 0 ? i / 2 : 0);
              return new Partial(
                  run.key(), numbers, run.values(), List.of(run.ids().get(0), new Ids(false, 0)));
            });
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    return combineByPage(
        Partial.sort(Iterators.flatMap(blocks, this::partials)), /* leaving= */ true);
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> partials, int cores) {
    int reducers = (int) Math.max(1, Math.min(cores, rows));
    return Partial.shuffle(
        partials.flatMap(this::repaged),
        reducers,
        first -> Partial.reducerOf(first, rows, reducers),
        sorted -> Iterators.flatMap(combineByPage(sorted, /* leaving= */ false), this::finish));
  }

  /** A checkpoint may hold pages of another size, since that depends on the cluster. */
  private Iterator<Partial> repaged(Partial stored) {
    int[] numbers = stored.numbers();
    if (stored.key() % shape.rows() == 0
        && IntStream.range(0, numbers.length / 2).allMatch(i -> numbers[2 * i] < shape.rows())) {
      return List.of(stored).iterator();
    }
    int[] starts = new int[numbers.length / 2];
    Arrays.setAll(starts, i -> i == 0 ? 0 : starts[i - 1] + numbers[2 * i - 1]);
    Map<Long, List<Integer>> byPage =
        IntStream.range(0, starts.length)
            .boxed()
            .collect(Collectors.groupingBy(i -> (stored.key() + numbers[2 * i]) / shape.rows()));
    RowPage page = new RowPage(shape);
    return Iterators.mapNonNull(
        byPage.entrySet().iterator(),
        own -> {
          own.getValue()
              .forEach(
                  i ->
                      add(
                          page,
                          (int) ((stored.key() + numbers[2 * i]) % shape.rows()),
                          stored,
                          i,
                          starts[i]));
          return page.drain(own.getKey() * shape.rows());
        });
  }

  private Iterator<Partial> combineByPage(Iterator<Partial> sorted, boolean leaving) {
    RowPage page = new RowPage(shape);
    Lookahead<Partial> partials = new Lookahead<>(sorted);
    return Iterators.generate(
        () -> {
          if (!partials.hasCurrent()) {
            return null;
          }
          long first = partials.current().key();
          for (; partials.hasCurrent() && partials.current().key() == first; partials.advance()) {
            add(page, partials.current());
          }
          if (leaving) {
            beforeShuffle(page, first);
          }
          return page.drain(first);
        });
  }

  private void add(RowPage page, Partial more) {
    int[] numbers = more.numbers();
    for (int i = 0, from = 0; 2 * i < numbers.length; from += numbers[2 * i++ + 1]) {
      add(page, numbers[2 * i], more, i, from);
    }
  }

  /** Takes the row's index in the partial, and that of its first value. */
  private void add(RowPage page, int row, Partial more, int index, int from) {
    int count = more.numbers()[2 * index + 1];
    page.list(row, more.ids().get(0), index);
    if (page.counts[row] == 0) {
      page.counts[row] = count;
      System.arraycopy(more.values(), from, page.values, row * shape.width(), count);
      page.partners.copy(
          row * shape.width(), more.ids().get(1), from, shape.hasPartners() ? count : 0);
    } else if (count > 0) {
      combine(page, row, more, from, count);
    }
  }
}
