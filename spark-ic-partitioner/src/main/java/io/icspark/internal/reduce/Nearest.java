package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.IdLookup;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.search.TopKHeaps;
import io.icspark.internal.table.Ids;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.Dependency;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MetadataBuilder;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Each row's k best partners. A row's values are their merits, best first. */
public final class Nearest extends RowReducer {
  /** The keys under which the column of scores says how it was made. Parquet keeps them. */
  public static final String QUESTION = "icspark.question";

  public static final String K = "icspark.k";

  /** An integer id and a merit. */
  public static final int SHUFFLED_BYTES_PER_NEIGHBOR = 16;

  public static final int MAX_K = 100_000;

  /**
   * Shorter rows are quick to score, so larger blocks serve them better than lists of candidates.
   */
  private static final int LONG_ROW_BYTES = 160;

  private final int k;
  private final boolean longRows;
  private final boolean searches;
  private final Ranking ranking;
  private final List<DataType> idTypes;
  private final PooledThresholds pool;
  private final @Nullable Prior prior;
  private final @Nullable IdLookup known;
  private final boolean paged;

  /** Narrows a search by what is known of the rows beforehand. */
  public interface Prior extends Serializable {
    /** May raise the thresholds of a block's rows, which start at minus infinity. */
    TopKHeaps.@Nullable Filter narrow(Block block, IdLookup.Reader known, double[] thresholds);
  }

  private record Pooled(PooledThresholds pool, Block block) implements TopKHeaps.Elsewhere {
    @Override
    public double threshold(int row) {
      return pool.threshold(block.position(row));
    }

    @Override
    public void lowerBounds(int row, double[] out) {
      pool.lowerBounds(block.position(row), out);
    }
  }

  private Nearest(
      Placement placement,
      Scorer scorer,
      int k,
      @Nullable Dataset<Row> known,
      @Nullable Prior prior,
      boolean paged) {
    super(
        placement,
        (int) Math.max(1, Math.min(k, placement.positions(placement.input().sideOf(1)).length())),
        /* hasPartners= */ true);
    this.k = shape.width();
    this.known =
        known == null ? null : new IdLookup(placement, "earlier results", new Table(known, 0));
    this.prior = prior;
    this.paged = paged;
    longRows = placement.store().stats().bytesPerRow() > LONG_ROW_BYTES;
    ranking = scorer.ranking();
    searches = scorer.isBuiltIn();
    idTypes = placement.input().idTypes();
    Resources resources = placement.resources();
    long workersPerExecutor = Math.max(1, placement.allocation().workers() / resources.executors());
    pool =
        new PooledThresholds(
            this.k,
            Math.min(placement.positions(0).length(), placement.shareRows() * workersPerExecutor),
            resources);
  }

  public static Reduction of(Input input, int k, String question) {
    return of(input, k, question, null, null);
  }

  /** The same, with a table of ids and numbers from which a prior knows some rows. */
  public static Reduction of(
      Input input, int k, String question, @Nullable Dataset<Row> known, @Nullable Prior prior) {
    Reduction.checkCount(k, MAX_K);
    input.requirePairs("nearest", "top");
    StructType schema =
        new StructType()
            .add("id", input.tableAt(0).idType(), false)
            .add("neighbor", input.tableAt(1).idType(), false)
            .add("rank", DataTypes.IntegerType, false)
            .add(
                "score",
                DataTypes.DoubleType,
                false,
                new MetadataBuilder().putString(QUESTION, question).putLong(K, k).build());
    return new Reduction(
            "nearest(" + k + ")",
            schema,
            (placement, scorer) -> new Nearest(placement, scorer, k, known, prior, false))
        .reading(Stream.ofNullable(known).toList());
  }

  /**
   * The same lists with their merits, each row of the result holding a {@link RowPage} as {@link
   * Partial#toBytes} gives it.
   */
  public static Reduction inPages(
      String call, int k, @Nullable Dataset<Row> known, @Nullable Prior prior) {
    return new Reduction(
            call,
            new StructType().add("page", DataTypes.BinaryType, false),
            (placement, scorer) -> new Nearest(placement, scorer, k, known, prior, true))
        .reading(Stream.ofNullable(known).toList());
  }

  public static WorkProfile profile(int k, boolean longRows, double pooledBytes) {
    return WorkProfile.ofResults(
        TopKHeaps.bytesPerRow(k, longRows),
        (k + 1.0) * SHUFFLED_BYTES_PER_NEIGHBOR,
        0,
        pooledBytes);
  }

  @Override
  public WorkProfile profile() {
    // Each task of a search prepares its rows, and finds their thresholds, anew.
    return profile(k, longRows, pool.bytesPerTask())
        .plus(searches ? WorkProfile.BY_ROW : WorkProfile.NONE);
  }

  /** A prior may refuse the best. */
  @Override
  public int nearest() {
    return prior == null ? k : 0;
  }

  @Override
  public List<Dependency<?>> dependencies() {
    return known == null ? List.of() : known.dependencies();
  }

  @Override
  Iterator<Partial> partials(ScoredBlock scored) {
    pool.open(scored.isReproducible());
    Block block = scored.block();

    double[] thresholds = new double[block.rowsBefore(block.shape().leftRows())];
    Arrays.fill(thresholds, Double.NEGATIVE_INFINITY);
    TopKHeaps.Filter filter =
        prior == null || known == null ? null : prior.narrow(block, known.reader(), thresholds);
    Pooled pooled = new Pooled(pool, block);
    Arrays.setAll(
        thresholds,
        row ->
            block.isHalo(row)
                ? Double.POSITIVE_INFINITY
                : Math.max(thresholds[row], pooled.threshold(row)));
    TopKHeaps heaps = new TopKHeaps(k, thresholds, block.idOrder(), longRows, pooled, filter);
    scored.offerTo(heaps);
    Ids partners = block.ids(block.sideOf(1));
    return pages(
        block,
        heaps.rows(),
        (row, page, at) -> {
          int count = heaps.finish(row);
          for (int i = 0; i < count; i++) {
            page.values[at + i] = heaps.merit(row, i);
            page.partners.set(at + i, partners, heaps.partner(row, i));
          }
          pool.add(block.position(row), page.values, at, count, heaps.threshold(row));
          return count;
        });
  }

  /** Drops the partners that other tasks on this executor have beaten. */
  @Override
  void beforeShuffle(RowPage page, long firstPosition) {
    for (int i = 0; i < page.size; i++) {
      int row = page.listed[i];
      double threshold = pool.threshold(firstPosition + row);
      while (page.counts[row] > 0 && page.values[row * k + page.counts[row] - 1] < threshold) {
        page.counts[row]--;
      }
    }
  }

  /** Merges from the worst end, so that it can be done in place. */
  @Override
  void combine(RowPage page, int row, Partial more, int from, int count) {
    Ids partners = more.ids().get(1);
    int start = row * k;
    int old = start + page.counts[row] - 1;
    for (int added = from + count - 1, target = old + count; added >= from; target--) {
      double merit = more.values()[added];
      boolean oldIsWorse =
          old >= start
              && Ranking.beats(
                  merit, page.values[old], partners.compare(added, page.partners, old));
      if (target < start + k) {
        page.values[target] = oldIsWorse ? page.values[old] : merit;
        page.partners.set(target, oldIsWorse ? page.partners : partners, oldIsWorse ? old : added);
      }
      old -= oldIsWorse ? 1 : 0;
      added -= oldIsWorse ? 0 : 1;
    }
    page.counts[row] = Math.min(k, page.counts[row] + count);
  }

  @Override
  Iterator<InternalRow> finish(Partial page) {
    if (paged) {
      return List.of(Reducer.row((Object) page.toBytes())).iterator();
    }
    Object[] fields = new Object[4];
    InternalRow line = Reducer.row(fields);
    int[] entry = {0};
    return Iterators.flatMap(
        Iterators.range(0, page.ids().get(0).size()),
        row -> {
          fields[0] = page.ids().get(0).value(row, idTypes.get(0));
          return Iterators.mapNonNull(
              Iterators.range(0, page.numbers()[2 * row + 1]),
              place -> {
                fields[1] = page.ids().get(1).value(entry[0], idTypes.get(1));
                fields[2] = place + 1;
                fields[3] = ranking.scoreOfMerit(page.values()[entry[0]++]);
                return line;
              });
        });
  }
}
