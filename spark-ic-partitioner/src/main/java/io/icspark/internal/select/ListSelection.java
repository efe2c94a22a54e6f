package io.icspark.internal.select;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.lit;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.shuffle.BucketReader;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.Dependency;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the tuples that are in every one of some lists of ids.
 *
 * @param hasValues whether there is one list, of orderings and not subsets, with a last column of
 *     doubles that becomes each one's {@link Block#listedValue}
 * @param byHash whether each task takes a range of the tuples' hashes, wherever their rows are
 */
public record ListSelection(List<Dataset<Row>> tables, boolean hasValues, boolean byHash)
    implements Selection {
  /** A tuple's hash is cut to this many values where tasks go by it. */
  public static final long HASHES = 1L << Integer.SIZE;

  /** A list's length is not known until it has been routed, which takes the number of tasks. */
  private static final double ASSUMED_TUPLES_PER_ROW = 100;

  public static ListSelection of(Input input, Dataset<Row> ids) {
    require(ids != null, "The ids must not be null");
    require(
        ids.schema().size() == input.size(),
        "restrictTo needs exactly %s id columns, but got %s: %s; select just the ids",
        input.size(),
        ids.schema().size(),
        Arrays.asList(ids.columns()));
    IntStream.range(0, input.size())
        .forEach(slot -> input.tableAt(slot).requireSameIds("restrictTo", new Table(ids, slot)));
    return new ListSelection(List.of(ids), false, false);
  }

  @Override
  public String toString() {
    return "restricted to a list";
  }

  @Override
  public Selection inPieces() {
    return new ListSelection(tables, hasValues, true);
  }

  @Override
  public Step step() {
    return Step.LIST;
  }

  @Override
  public @Nullable Selection merge(Selection other) {
    return other instanceof ListSelection more
        ? new ListSelection(
            Stream.concat(tables.stream(), more.tables.stream()).toList(), false, false)
        : null;
  }

  @Override
  public boolean dependsOnPlacement() {
    return true;
  }

  @Override
  public double expectedFraction(double tuplesPerRow) {
    return Math.min(1, ASSUMED_TUPLES_PER_ROW / tuplesPerRow);
  }

  @Override
  public Selector prepare(Placement placement, int tasksPerWorker) {
    TupleRouter router =
        new TupleRouter(
            placement,
            tables.stream().map(Dataset::schema).toList(),
            hasValues,
            byHash,
            tasksPerWorker);
    return new ListSelector(
        router,
        RowShuffle.write(
            placement.jobs(),
            "route the listed tuples",
            () ->
                IntStream.range(0, tables.size())
                    .mapToObj(list -> rows(placement.input(), list))
                    .toList(),
            router,
            List.of()));
  }

  private JavaRDD<UnsafeRow> rows(Input input, int list) {
    List<Column> columns = new ArrayList<>(List.of(lit((long) list)));
    IntStream.range(0, input.size() + (hasValues ? 1 : 0)).forEach(i -> columns.add(Table.at(i)));
    Table table =
        new Table(Table.byPosition(tables.get(list)).select(columns.toArray(Column[]::new)), 0);
    return table.shuffleRows(table.allColumns());
  }

  private static final class ListSelector implements Selector {
    private final TupleRouter router;
    private final BucketReader routed;
    private final transient Dependency<?> dependency;

    ListSelector(TupleRouter router, RowShuffle shuffle) {
      this.router = router;
      routed = shuffle.buckets();
      dependency = shuffle.dependency();
    }

    @Override
    public Iterator<Block> load(BlockLoader loader) {
      Iterator<Block> blocks = loader.holding(router.tuples(routed, loader));
      if (!router.hasValues) {
        return blocks;
      }
      return loader.hasSingleRow()
          ? loader.all()
          : Iterators.mapNonNull(blocks, ListSelector::inListedOrders);
    }

    @Override
    public double enumerated(double allTuples) {
      return (double) routed.stats().rows();
    }

    private static Block inListedOrders(Block block) {
      if (block.shape().ordered()) {
        block.require(part -> TupleTest.each(ordering -> part.listedValue(ordering) != null));
      }
      return block;
    }

    @Override
    public Iterator<Block> narrow(Block block) {
      throw new IllegalStateException("A list comes before every other selection");
    }

    @Override
    public List<Dependency<?>> dependencies() {
      return List.of(dependency);
    }
  }
}
