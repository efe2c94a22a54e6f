package io.icspark.internal.plan;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.DeferredRDD;
import io.icspark.internal.design.Allocation;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.exec.Selection;
import io.icspark.internal.exec.Selector;
import io.icspark.internal.exec.TaskProgress;
import io.icspark.internal.exec.TupleShape;
import io.icspark.internal.kernel.PlainKernel;
import io.icspark.internal.metric.Scorer;
import io.icspark.internal.metric.Scoring;
import io.icspark.internal.placement.AccumulatorNames;
import io.icspark.internal.placement.ChunkStore;
import io.icspark.internal.placement.GroupKeys;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Parallelism;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.PlacementCache;
import io.icspark.internal.placement.WorkProfile;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.Dependency;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.LongAccumulator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Turns a query into Spark stages. Nothing runs until a result's first action.
 *
 * @param placements shared by every query on the same input
 */
public record QueryPlanner(Query query, PlacementCache placements) {
  private static final Logger LOG = LoggerFactory.getLogger(QueryPlanner.class);
  private static final AtomicBoolean WARNED_OF_KERNEL = new AtomicBoolean();

  /** Turns one task's blocks into its output. */
  interface BlockConsumer<R> extends Serializable {
    Iterator<R> consume(Iterator<Block> blocks);
  }

  /**
   * The stage that walks the tiles.
   *
   * @param kernel what computes the scores, for the log
   * @param alsoRead the shuffles that the consumer reads besides the rows'
   */
  record Stage<R>(
      String name,
      String kernel,
      WorkProfile profile,
      List<Dependency<?>> alsoRead,
      BlockConsumer<R> consumer) {
    Stage(String name, WorkProfile profile, BlockConsumer<R> consumer) {
      this(name, "none", profile, List.of(), consumer);
    }
  }

  /** For all the tuples of an input. */
  public static QueryPlanner of(Input input) {
    return new QueryPlanner(new Query(input, List.of(), false), new PlacementCache(input));
  }

  public Input input() {
    return query.input();
  }

  /** The same query on another input, with placements of its own. */
  public QueryPlanner on(Input other) {
    return new QueryPlanner(query.on(other), new PlacementCache(other));
  }

  /** The same query, on an input that has each table's column or expression under that text. */
  public QueryPlanner scoring(List<String> columns) {
    return new QueryPlanner(query.on(input().scoring(columns)), placements);
  }

  public QueryPlanner select(Selection selection) {
    return new QueryPlanner(query.and(selection), placements);
  }

  public QueryPlanner inEveryOrder() {
    return new QueryPlanner(query.inEveryOrder(), placements);
  }

  public Dataset<Row> result(Scoring scoring, Reduction reduction) {
    return lazily(reduction.name(), reduction.schema(), () -> plan(scoring, reduction));
  }

  /** Places and checks the rows, which runs jobs, and returns the stages that give the result. */
  public JavaRDD<InternalRow> plan(Scoring scoring, Reduction reduction) {
    Placement placement = place(scoring.columns(input()));
    Scorer scorer = scoring.prepare(placement);
    return reduce(
        placement, reduction.name(), scorer, reduction.reducer().apply(placement, scorer));
  }

  /** A DataFrame that is planned by its first action. */
  public Dataset<Row> lazily(String name, StructType schema, Supplier<JavaRDD<InternalRow>> plan) {
    SparkSession session = input().session();
    return Catalyst.dataFrame(
        session,
        "icspark " + name + " (" + input() + ")",
        schema,
        new DeferredRDD<>(session.sparkContext(), plan));
  }

  /** Places the rows with at least these columns of each table. */
  Placement place(List<List<Integer>> columns) {
    List<@Nullable GroupKeys> groups =
        query.selections().stream().map(s -> s.groups(input())).toList();
    List<List<Integer>> needed =
        IntStream.range(0, columns.size())
            .mapToObj(
                side ->
                    Stream.concat(
                            columns.get(side).stream(),
                            groups.stream()
                                .filter(Objects::nonNull)
                                .flatMap(keys -> keys.ordinals(side).stream()))
                        .toList())
            .toList();
    return placements.place(
        input(), needed, groups.isEmpty() ? null : groups.get(0), query::expectedFraction);
  }

  <R> JavaRDD<R> run(Placement placement, Stage<R> stage) {
    return run(placement, stage, tasks(placement, stage.profile()));
  }

  private <P> JavaRDD<InternalRow> reduce(
      Placement placement, String name, Scorer scorer, Reducer<P> reducer) {
    WorkProfile profile = scorer.profile().plus(reducer.profile());
    Parallelism.Tasks tasks = tasks(placement, profile);
    Stage<P> stage =
        new Stage<>(
            name,
            scorer.kernel(),
            profile,
            reducer.dependencies(),
            blocks -> reducer.reduce(scorer.openAll(blocks)));
    return reducer.merge(run(placement, stage, tasks), tasks.cores());
  }

  private Parallelism.Tasks tasks(Placement placement, WorkProfile profile) {
    double tuplesPerRow = placement.tuples() / (double) Math.max(1, placement.allocation().rows());
    return placement.tasks(
        placement.tuples() * query.expectedFraction(tuplesPerRow) * query.orderings(), profile);
  }

  private <R> JavaRDD<R> run(Placement placement, Stage<R> stage, Parallelism.Tasks tasks) {
    placement.inspections().checkIds();
    List<Selector> selectors =
        query.selections().stream().map(s -> s.prepare(placement, tasks.perWorker())).toList();
    List<Dependency<?>> alsoRead = new ArrayList<>(stage.alsoRead());
    selectors.forEach(selector -> alsoRead.addAll(selector.dependencies()));
    log(placement, stage, tasks);
    // The task's closure must hold these, and not the placement.
    ChunkStore store = placement.store();
    Allocation allocation = placement.allocation();
    TupleShape shape =
        new TupleShape(
            input().size(), query.ordered(), placement.positions(0).to(), placement.columns());
    WorkProfile profile = stage.profile();
    BlockConsumer<R> consumer = stage.consumer();
    long taskBytes = placement.resources().taskBytes();
    LongAccumulator computed =
        placement.jobs().context().longAccumulator(AccumulatorNames.TUPLES_COMPUTED);
    LongAccumulator ruledOut =
        placement.jobs().context().longAccumulator(AccumulatorNames.TUPLES_RULED_OUT);
    return placement.onWorkers(
        stage.name(),
        tasks,
        alsoRead,
        task ->
            consumer.consume(
                select(
                    selectors,
                    new BlockLoader(
                        store,
                        allocation,
                        shape,
                        profile,
                        taskBytes,
                        task,
                        new TaskProgress(computed, ruledOut)))));
  }

  private static Iterator<Block> select(List<Selector> selectors, BlockLoader loader) {
    Iterator<Block> blocks = selectors.isEmpty() ? loader.all() : selectors.get(0).load(loader);
    for (int i = 1; i < selectors.size(); i++) {
      blocks = Iterators.flatMap(blocks, selectors.get(i)::narrow);
    }
    return blocks;
  }

  private static void log(Placement placement, Stage<?> stage, Parallelism.Tasks tasks) {
    // An executor's own warning about a slow kernel is in a log that few people read.
    boolean warn =
        stage.kernel().contains(PlainKernel.FALLBACK)
            && !placement.jobs().context().isLocal()
            && !WARNED_OF_KERNEL.getAndSet(true);
    String line =
        "icspark %s: workers: %s; tasks: %s; kernel: %s"
            .formatted(
                stage.name(),
                placement.workers(),
                tasks.perWorker() * placement.allocation().workers(),
                stage.kernel());
    if (warn) {
      LOG.warn(line);
    } else {
      LOG.info(line);
    }
  }
}
