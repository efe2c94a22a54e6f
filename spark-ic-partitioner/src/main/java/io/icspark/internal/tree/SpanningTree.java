package io.icspark.internal.tree;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Frames;
import io.icspark.internal.exec.Block;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.IdLookup;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.plan.ScoredQuery;
import io.icspark.internal.reduce.Nearest;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.search.TopKHeaps;
import io.icspark.internal.select.TouchSelection;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/**
 * Runs the rounds of a spanning forest. Each is a search for neighbours, and a {@link KruskalRound}
 * on what is known so far.
 *
 * <p>A pair's <em>weight</em> is the least of its merit and its two rows' <em>core merits</em>,
 * each of which is the merit of the row's (minRows − 1)th partner. The first search lists every
 * pair whose merit is above a core merit. So later ones leave those out, and the merits that they
 * find are weights.
 */
public final class SpanningTree {
  /** From experiment: longer lists cost more than the rounds that they save. */
  private static final int LIST = 12;

  // The columns of the rows' labels, after the id.
  private static final int COMPONENT = 1;
  private static final int CORE = 2;
  private static final int SEARCHED = 3;

  private final ScoredQuery scored;
  private final String call;
  private final int minRows;
  private final DataType idType;

  private SpanningTree(ScoredQuery scored, String call, int minRows) {
    this.scored = scored;
    this.call = call;
    this.minRows = minRows;
    idType = scored.input().tableAt(0).idType();
  }

  public static Dataset<Row> of(ScoredQuery scored, int minRows) {
    Input input = scored.input();
    input.requirePairs("spanningTree", "top");
    require(
        minRows >= 1 && minRows <= Nearest.MAX_K,
        "minRows must be from 1 to %s, but is %s",
        Nearest.MAX_K,
        minRows);
    require(
        !input.isAcross(),
        "spanningTree is for one table; make one of the two with union, and select the pairs with where");
    require(
        !scored.planner().query().ordered(),
        "spanningTree needs one score for a pair; leave ordered() out, and score the better of the two orders");
    String call = "spanningTree(" + minRows + ")";
    Reduction lists = Nearest.inPages(call, Math.max(LIST, minRows - 1), null, null);
    StructType schema = Reduction.idsAndScore(input);
    return scored.inSeveralQueries(
        new Reduction(call, schema, lists.reducer()),
        pinned -> new SpanningTree(pinned, call, minRows).run(lists));
  }

  private JavaRDD<InternalRow> run(Reduction first) {
    Jobs jobs = new Jobs(scored.input().session());
    Resources resources = Resources.of(jobs.session());
    // The round's one task has its executor to itself.
    long maxRows =
        Math.min(Integer.MAX_VALUE / 2, resources.heapBytes() / 4 / KruskalRound.BYTES_PER_ROW);
    int needed = minRows - 1;
    JavaRDD<Partial> given =
        pages(scored, first)
            .flatMap(
                page ->
                    List.of(KruskalRound.rowsOf(page, needed), KruskalRound.listsOf(page))
                        .iterator());
    for (int round = 1; ; round++) {
      int length = Math.max(LIST, round == 1 ? needed : 0);
      JavaRDD<Partial> state =
          inOneTask(
              inOneTask(given)
                  .mapPartitions(sorted -> new KruskalRound(length, maxRows).run(sorted)));
      if (jobs.collect(
              "span the rows, round " + round,
              state.filter(part -> part.key() == KruskalRound.LABELS).map(Partial::key))
          .isEmpty()) {
        return edges(state);
      }
      Dataset<Row> labels = labels(state);
      ScoredQuery search =
          scored
              .inLaterQuery()
              .on(
                  scored
                      .planner()
                      .select(TouchSelection.ofAnyOf(labels.where("searched > 0").select("id"))));
      given =
          state
              .filter(part -> part.key() < KruskalRound.LISTS)
              .union(
                  pages(
                          search,
                          Nearest.inPages(
                              call + ", round " + (round + 1), LIST, labels, SpanningTree::narrow))
                      .map(KruskalRound::listsOf));
    }
  }

  private static JavaRDD<Partial> pages(ScoredQuery query, Reduction lists) {
    return Frames.rows(query.result(lists)).map(row -> Partial.fromBytes(0, row.getBinary(0)));
  }

  /** A shuffle, so that what comes before it runs only once. */
  private static JavaRDD<Partial> inOneTask(JavaRDD<Partial> parts) {
    return Partial.shuffle(parts, 1, key -> 0, sorted -> sorted);
  }

  private Dataset<Row> labels(JavaRDD<Partial> state) {
    DataType type = idType;
    JavaRDD<InternalRow> rows =
        state
            .filter(part -> part.key() == KruskalRound.LABELS)
            .flatMap(
                part ->
                    Iterators.mapNonNull(
                        Iterators.range(0, part.ids().get(0).size()),
                        i ->
                            Reducer.row(
                                part.ids().get(0).value(i, type),
                                part.values()[3 * i],
                                part.values()[3 * i + 1],
                                part.values()[3 * i + 2])));
    StructType schema =
        new StructType()
            .add("id", type, false)
            .add("component", "double")
            .add("core", "double")
            .add("searched", "double");
    return Catalyst.dataFrame(scored.input().session(), "components", schema, rows.rdd());
  }

  private JavaRDD<InternalRow> edges(JavaRDD<Partial> state) {
    List<DataType> types = scored.input().idTypes();
    Ranking ranking = scored.scoring().ranking();
    return state
        .filter(part -> part.key() == KruskalRound.RESULT)
        .flatMap(
            part -> {
              Arrays.setAll(part.values(), i -> ranking.scoreOfMerit(part.values()[i]));
              return part.tuples(types, null);
            });
  }

  /** Only the searched rows get lists, and only of partners in other components. */
  private static TopKHeaps.Filter narrow(Block block, IdLookup.Reader labels, double[] thresholds) {
    double[] components = new double[thresholds.length];
    double[] cores = new double[thresholds.length];
    boolean[] searched = new boolean[thresholds.length];
    for (int row = 0; row < thresholds.length; row++) {
      components[row] = labels.get(block.id(row), COMPONENT);
      cores[row] = labels.get(block.id(row), CORE);
      searched[row] = labels.get(block.id(row), SEARCHED) > 0;
      thresholds[row] = searched[row] ? thresholds[row] : Double.POSITIVE_INFINITY;
    }
    return (row, partner, merit) ->
        searched[row]
            && components[row] != components[partner]
            && merit <= cores[row]
            && merit <= cores[partner];
  }
}
