package io.icspark.internal.placement;

import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.placement.shuffle.BucketStats;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.table.GroupKeys;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The shuffles of one input. Every selection and score that is derived from one {@code Tuples}
 * shares this, so the input is evaluated once.
 */
public final class PlacementCache {
  private final Input input;
  private final Map<Payload, RowShuffle> shuffles = new HashMap<>();
  private final Map<LayoutKey, Layout> layouts = new HashMap<>();

  /** The values of expressions on the persisted rows. */
  private final Map<Payload, Placement> derived = new HashMap<>();

  private boolean persist;
  private @Nullable Placement persisted;

  /**
   * What is shipped of each table: these columns of the wanted rows. The last column may hold an
   * expression.
   */
  private record Payload(
      List<List<Integer>> columns, List<Optional<Object>> expressions, RowConditions wanted) {
    static Payload of(Input scored, List<List<Integer>> columns, RowConditions wanted) {
      boolean filters = IntStream.range(0, columns.size()).anyMatch(wanted::canExclude);
      return new Payload(
          columns,
          scored.tables().stream().map(Table::expression).toList(),
          filters ? wanted : RowConditions.NONE);
    }
  }

  private record LayoutKey(
      Payload payload, @Nullable GroupKeys groups, boolean stripes, int workers) {}

  public PlacementCache(Input input) {
    this.input = input;
  }

  public synchronized void persist() {
    persist = true;
  }

  public synchronized void unpersist() {
    if (persisted != null) {
      persisted.free();
    }
    derived.values().forEach(Placement::free);
    derived.clear();
    persisted = null;
    persist = false;
    shuffles.clear();
    layouts.clear();
  }

  /** Whether every column of every row has been shuffled, or is to be persisted. */
  public synchronized boolean hasWholeRows() {
    return persist || shuffles.containsKey(wholeRows());
  }

  private Payload wholeRows() {
    return Payload.of(input, input.allColumns(), RowConditions.NONE);
  }

  /**
   * Places the rows, evaluating them if that has not happened yet.
   *
   * @param scored the input, or what {@link Input#scoring} made of it
   * @param needed for each table, the columns to ship besides the id; persisted rows have them all
   * @param wanted the rows that fail these are not shuffled, unless they are persisted
   * @param selected gives the fraction of tuples that is wanted, from the tuples per row
   */
  public synchronized Placement place(
      Input scored,
      List<List<Integer>> needed,
      RowConditions wanted,
      Arrangement arrangement,
      DoubleUnaryOperator selected) {
    Payload payload = Payload.of(scored, withIds(needed), persist ? RowConditions.NONE : wanted);
    if (!persist) {
      return layOut(
          scored, payload, input.interweaved() ? Arrangement.Plain.DESIGN : arrangement, selected);
    }
    if (persisted == null) {
      persisted = layOut(input, wholeRows(), Arrangement.Plain.DESIGN, selected);
    }
    Placement rows = persisted;
    return payload.expressions().stream().allMatch(Optional::isEmpty)
        ? rows
        : derived.computeIfAbsent(payload, key -> rows.derive(scored, key.columns()));
  }

  private Placement layOut(
      Input scored, Payload payload, Arrangement arrangement, DoubleUnaryOperator selected) {
    List<List<Integer>> columns = payload.columns();
    RowShuffle hashed =
        shuffles.computeIfAbsent(payload, key -> Layout.evaluate(scored, columns, key.wanted()));
    Parallelism parallelism = new Parallelism(Resources.afterStartUp(input.session()));
    BucketStats stats = hashed.stats();
    Function<Double, Parallelism.Workers> workersFor =
        tuples ->
            input.workers() != null
                ? new Parallelism.Workers(input.workers(), "as set")
                : parallelism.workers(
                    tuples * selected.applyAsDouble(tuples / (double) Math.max(1, stats.rows())),
                    stats.bytesPerRow());
    Parallelism.Workers workers = workersFor.apply(Layout.tuples(hashed, input.size()));
    boolean striped =
        arrangement == Arrangement.Plain.STRIPES && input.size() == 2 && !input.isAcross();
    GroupKeys groups =
        arrangement instanceof Arrangement.ByGroup wish
                && (workers.count() > 1 || stats.bytes(0, stats.buckets()) >= wish.leastBytes())
            ? wish.keys()
            : null;
    Layout layout =
        layouts.computeIfAbsent(
            new LayoutKey(payload, groups, striped, workers.count()),
            key ->
                key.groups() == null
                    ? (striped
                        ? Layout.inStripes(scored, hashed, workers)
                        : Layout.of(scored, hashed, workers))
                    : GroupRouter.layOut(scored, hashed, key.groups().reader(columns), workersFor));
    return new Placement(scored, layout, columns, persist);
  }

  private List<List<Integer>> withIds(List<List<Integer>> columns) {
    return input.bySide(
        side ->
            Stream.concat(
                columns.get(side).stream(), Stream.of(input.tables().get(side).idColumn())));
  }
}
