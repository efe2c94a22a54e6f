package io.icspark.internal.placement;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Executors;
import io.icspark.internal.compat.TaskRDD;
import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Range;
import io.icspark.internal.placement.resources.ExecutorAffinity;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.placement.resources.WorkerTask;
import io.icspark.internal.placement.shuffle.Router;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.placement.shuffle.ShuffleSizing;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import java.io.Serializable;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.Dependency;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Shuffled rows, the design that divides them, and the executors that stand for its workers. */
public final class Placement {
  /** The jobs that persisted rows are taken to serve. A solver asks for dozens of products. */
  private static final int JOBS_IF_PERSISTED = 20;

  /** Rows that are wider than this are taken to be so for another reason than their ids. */
  private static final int MAX_ID_BYTES = 1024;

  private final Input input;
  private final Layout layout;
  private final List<List<Integer>> columns;
  private final boolean persisted;
  private final long shareRows;
  private final BitSet cuts;
  private final ChunkCache cache;
  private final ExecutorAffinity affinity;
  private final Inspections inspections;

  /** What each task of a stage yields. */
  public interface TaskBody<T> extends Serializable {
    Iterator<T> run(WorkerTask task);
  }

  Placement(Input input, Layout layout, List<List<Integer>> columns, boolean persisted) {
    this.input = input;
    this.layout = layout;
    this.columns = columns;
    this.persisted = persisted;
    shareRows = layout.allocation().maxRowsPerWorker();
    cuts = ChunkIndex.cuts(layout.shuffle().stats(), layout.allocation(), columns.size());
    cache = cache("rows", layout.shuffle());
    SparkContext context = input.session().sparkContext();
    affinity = new ExecutorAffinity(layout.allocation().workers(), () -> Executors.live(context));
    inspections = new Inspections(this, persisted);
  }

  public Input input() {
    return input;
  }

  public Jobs jobs() {
    return new Jobs(input.session());
  }

  public Resources resources() {
    return Resources.of(input.session());
  }

  public Allocation allocation() {
    return layout.allocation();
  }

  public Parallelism.Workers workers() {
    return layout.workers();
  }

  /** The tuples that the design divides, before any selection but the groups that it knows. */
  public double tuples() {
    return layout.tuples();
  }

  /** The tuples of all the jobs that are expected on these rows, over which a warm-up pays off. */
  public double tuplesOfAllJobs() {
    return tuples() * (persisted ? JOBS_IF_PERSISTED : 1);
  }

  /**
   * About the most heap that an id takes. A text is no longer than its row, and comes twice there.
   */
  public double idBytes() {
    return input.tables().stream().anyMatch(Table::hasTextIds)
        ? Math.min(store().stats().bytesPerRow() / 2, MAX_ID_BYTES)
        : Long.BYTES;
  }

  /** The most rows that a worker receives. */
  public long shareRows() {
    return shareRows;
  }

  public ChunkStore store() {
    return cache.store();
  }

  public Inspections inspections() {
    return inspections;
  }

  /** For each side, the columns of its table that its payloads hold, in order. */
  public List<List<Integer>> columns() {
    return columns;
  }

  public Range positions(int side) {
    return layout.shuffle().positions(side);
  }

  /** Some columns of one side's rows, read where they are placed. One not shipped is null. */
  public Dataset<Row> table(int side, List<Integer> wanted) {
    StructField[] all = input.tables().get(side).schema().asNullable().fields();
    StructType schema =
        new StructType(wanted.stream().map(c -> all[c]).toArray(StructField[]::new));
    List<Integer> shipped = columns.get(side);
    JavaRDD<InternalRow> rows =
        inspections.mapRows(
            (rowSide, position, row) ->
                rowSide == side
                    ? ShuffleRow.select(
                        ShuffleRow.payload(row, shipped.size()), shipped, wanted, all)
                    : null);
    return Catalyst.dataFrame(input.session(), "placed rows", schema, rows.rdd());
  }

  /**
   * Every row's position as {@code node}, its id as {@code left} or {@code right}, and whether it
   * {@code passes} a test.
   */
  public Dataset<Row> ids(Inspections.RowMapper<Boolean> test) {
    List<DataType> types = input.idTypes();
    StructType schema =
        new StructType()
            .add("node", DataTypes.LongType, false)
            .add("left", types.get(0))
            .add("right", types.get(types.size() - 1))
            .add("passes", DataTypes.BooleanType, false);
    JavaRDD<InternalRow> rows =
        inspections.mapRows(
            (side, position, placed) -> {
              InternalRow row =
                  new GenericInternalRow(
                      new Object[] {position, null, null, test.map(side, position, placed)});
              row.update(1 + side, ShuffleRow.id(placed).value(types.get(side)));
              return row;
            });
    return Catalyst.dataFrame(input.session(), "ids", schema, rows.rdd());
  }

  /** Shuffles a table that has the ids of one side, so that its rows go to the same workers. */
  public ChunkCache coLocate(String contents, Table table, int side) {
    Router router = new Router.OneSide((Router.ById) store().router(), side);
    return cache(contents, shuffle(contents, table, router, List.of("the " + contents)));
  }

  /**
   * Shuffles a table whose ids may repeat. If the rows went by hashed id too, a worker finds the
   * entries for its rows in chunks that hold no others.
   */
  ChunkCache byId(String contents, Table table) {
    if (store().router() instanceof Router.Hashed hashed) {
      return cache(contents, shuffle(contents, table, new Router.OneSide(hashed, 0), List.of()));
    }
    Router router = new Router.Hashed(ShuffleSizing.buckets(allocation().workers()), 1);
    return cacheUncut(contents, shuffle(contents, table, router, List.of()));
  }

  private RowShuffle shuffle(String contents, Table table, Router router, List<String> idColumns) {
    return RowShuffle.write(
        jobs(),
        "shuffle the " + contents,
        () -> List.of(table.shuffleRows(table.allColumns())),
        router,
        idColumns);
  }

  /**
   * Evaluates expressions on these persisted rows, and places their values. The router is the same,
   * so each row keeps its position, and a sample its tuples.
   */
  Placement derive(Input scored, List<List<Integer>> shipped) {
    RowShuffle rows = layout.shuffle();
    MaterializedInput copy = new MaterializedInput(jobs(), input.tables(), rows);
    IntFunction<JavaRDD<UnsafeRow>> evaluate =
        side -> scored.tables().get(side).on(copy.table(side)).shuffleRows(shipped.get(side));
    RowShuffle values =
        RowShuffle.write(
            jobs(),
            "evaluate the expression on the persisted rows",
            () -> IntStream.range(0, shipped.size()).mapToObj(evaluate).toList(),
            rows.router(),
            rows.buckets().idColumns());
    return new Placement(
        scored, new Layout(values, allocation(), workers(), tuples()), shipped, true);
  }

  /** How to cut the work on that many tuples into tasks. */
  public Parallelism.Tasks tasks(double tuples, WorkProfile profile) {
    return new Parallelism(resources())
        .tasks(allocation().workers(), tuples, shareRows, store().stats().bytesPerRow(), profile);
  }

  /** A stage whose tasks prefer their workers' executors. A worker's tasks are consecutive. */
  public <T> JavaRDD<T> onWorkers(
      String name, Parallelism.Tasks tasks, List<Dependency<?>> alsoRead, TaskBody<T> body) {
    int count = tasks.perWorker();
    int planned = resources().canGrow() ? tasks.executorsPerWorker() : 0;
    return TaskRDD.of(
            jobs().context(),
            Stream.concat(cache.dependencies().stream(), alsoRead.stream()).toList(),
            tasks.total(),
            task -> affinity.of(task / count, task % count, planned),
            task -> body.run(new WorkerTask(task / count, task % count, count)))
        .setName("icspark " + name);
  }

  void free() {
    cache.free();
  }

  /** For a shuffle whose buckets have nothing to do with the workers' shares. */
  ChunkCache cacheUncut(String contents, RowShuffle shuffle) {
    return cache(contents, shuffle, new BitSet());
  }

  private ChunkCache cache(String contents, RowShuffle shuffle) {
    return cache(contents, shuffle, cuts);
  }

  private ChunkCache cache(String contents, RowShuffle shuffle, BitSet starts) {
    long chunkBytes =
        ShuffleSizing.chunkBytes(
            (long) ((double) shareRows * shuffle.stats().bytesPerRow()), resources());
    return new ChunkCache(
        input.session().sparkContext(),
        contents,
        shuffle,
        new ChunkIndex(shuffle.stats(), starts, chunkBytes));
  }
}
