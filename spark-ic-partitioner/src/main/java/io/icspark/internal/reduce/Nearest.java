package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.TopKHeaps;
import io.icspark.internal.metric.ScoredBlock;
import io.icspark.internal.metric.Scorer;
import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.Resources;
import io.icspark.internal.placement.WorkProfile;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Each row's k best partners. A partial has their merits, best first, and the ids of the row and of
 * them.
 */
public final class Nearest extends RowReducer {
  /** A heap entry, and the prefilter's candidates. */
  private static final int HEAP_BYTES_PER_NEIGHBOR = 40;

  /** An integer id and a merit. */
  public static final int SHUFFLED_BYTES_PER_NEIGHBOR = 17;

  private final int k;
  private final Scorer scorer;
  private final List<DataType> idTypes;
  private final KthScoreCache bars;

  private Nearest(Placement placement, Scorer scorer, int k) {
    super(placement);
    this.k = (int) Math.max(1, Math.min(k, placement.allocation().rows()));
    this.scorer = scorer;
    idTypes = placement.input().idTypes();
    Resources resources = placement.resources();
    long workersPerExecutor = Math.max(1, placement.allocation().workers() / resources.executors());
    bars =
        new KthScoreCache(
            this.k,
            Math.min(placement.positions(0).length(), placement.shareRows() * workersPerExecutor),
            resources);
  }

  public static Reduction of(Input input, int k) {
    StructType schema =
        new StructType()
            .add("id", input.tableAt(0).idType(), false)
            .add("neighbor", input.tableAt(1).idType(), false)
            .add("rank", DataTypes.IntegerType, false)
            .add("score", DataTypes.DoubleType, false);
    return new Reduction(
        "nearest", schema, (placement, scorer) -> new Nearest(placement, scorer, k));
  }

  public static WorkProfile profile(int k) {
    return new WorkProfile(
        0, (k + 2.0) * HEAP_BYTES_PER_NEIGHBOR, 0, (k + 2.0) * SHUFFLED_BYTES_PER_NEIGHBOR);
  }

  @Override
  public WorkProfile profile() {
    return profile(k);
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.map(super.reduce(blocks), this::aboveBar);
  }

  @Override
  protected Iterator<Partial> partials(ScoredBlock scored) {
    Block block = scored.block();
    Rectangle sides = block.sides();
    TopKHeaps rows = heaps(block, sides);
    if (block.shape().isAcross() || sides.isOnDiagonal()) {
      scored.offerTo(rows, block.shape().isAcross() ? null : rows);
      return lists(block, sides, rows);
    }
    TopKHeaps columns = heaps(block, sides.transposed());
    scored.offerTo(rows, columns);
    return Iterators.concat(
        lists(block, sides, rows), () -> lists(block, sides.transposed(), columns));
  }

  private TopKHeaps heaps(Block block, Rectangle sides) {
    return new TopKHeaps(
        k,
        IntStream.range(sides.rowFrom(), sides.rowTo())
            .mapToDouble(row -> bars.bar(block.position(row)))
            .toArray(),
        Arrays.copyOfRange(block.idOrder(), sides.columnFrom(), sides.columnTo()));
  }

  private Iterator<Partial> lists(Block block, Rectangle sides, TopKHeaps heaps) {
    return Iterators.map(
        Iterators.range(0, heaps.rows()),
        row -> {
          if (heaps.size(row) == 0) {
            return null;
          }
          heaps.sort(row);
          Partial list =
              new Partial(
                  block.position(sides.rowFrom() + row),
                  new Id[heaps.size(row) + 1],
                  new double[heaps.size(row)]);
          list.ids()[0] = block.id(sides.rowFrom() + row);
          for (int i = 0; i < heaps.size(row); i++) {
            list.ids()[i + 1] = block.id(sides.columnFrom() + heaps.partner(row, i));
            list.values()[i] = heaps.merit(row, i);
          }
          bars.add(list.key(), list.values());
          return list;
        });
  }

  /** Drops the partners that other tasks on this executor have beaten. */
  private @Nullable Partial aboveBar(Partial list) {
    double bar = bars.bar(list.key());
    int kept = list.values().length;
    while (kept > 0 && list.values()[kept - 1] < bar) {
      kept--;
    }
    return kept == 0
        ? null
        : new Partial(
            list.key(), Arrays.copyOf(list.ids(), kept + 1), Arrays.copyOf(list.values(), kept));
  }

  @Override
  protected Partial combine(Partial a, Partial b) {
    int size = Math.min(k, a.values().length + b.values().length);
    Partial both = new Partial(a.key(), Arrays.copyOf(a.ids(), size + 1), new double[size]);
    for (int next = 0, i = 0, j = 0; next < size; next++) {
      boolean fromA = j == b.values().length || (i < a.values().length && comesFirst(a, i, b, j));
      both.values()[next] = fromA ? a.values()[i++] : b.values()[j++];
      both.ids()[next + 1] = fromA ? a.ids()[i] : b.ids()[j];
    }
    return both;
  }

  private static boolean comesFirst(Partial a, int i, Partial b, int j) {
    return a.values()[i] == b.values()[j]
        ? a.ids()[i + 1].compareTo(b.ids()[j + 1]) < 0
        : a.values()[i] > b.values()[j];
  }

  @Override
  protected Iterator<InternalRow> finish(Partial list) {
    Object id = list.ids()[0].value(idTypes.get(0));
    return Iterators.map(
        Iterators.range(1, list.ids().length),
        rank ->
            Reducer.row(
                id,
                list.ids()[rank].value(idTypes.get(1)),
                rank,
                scorer.scoreOfMerit(list.values()[rank - 1])));
  }
}
