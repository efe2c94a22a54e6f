package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.ScoreBatches;
import io.icspark.internal.kernel.Threshold;
import io.icspark.internal.metric.ScoredBlock;
import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.Resources;
import io.icspark.internal.placement.Table;
import io.icspark.internal.placement.VerifiedOutput;
import io.icspark.internal.placement.WorkProfile;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/**
 * DBSCAN on the selected pairs, each of which is scored once. With a minimum of one row, the
 * clusters are the connected components.
 *
 * <p>A task reduces each block to a {@link CoreForest}, and reports it as {@link Edge}s. One task
 * then puts those together if they fit its memory, and otherwise {@link ClustersInRounds} does.
 */
public final class Clusters implements Reducer<byte[]> {
  /** An id, a place in a forest, and the headers of its lists. */
  private static final int BYTES_PER_ROW = 160;

  private final transient Placement placement;
  private final int needed;

  private Clusters(Placement placement, int minRows) {
    this.placement = placement;
    needed = minRows - 1;
  }

  /** A core row has at least {@code minRows - 1} partners. */
  public static Reduction of(Input input, int minRows) {
    DataType idType = input.tableAt(0).idType();
    return new Reduction(
        "clusters",
        new StructType().add("id", idType, false).add("cluster", idType, true),
        Reduction.Scope.EVERY_ROW,
        (placement, scorer) -> new Clusters(placement, minRows));
  }

  /** The result's rows, from the {@link ForeignEdges} of another run on the same ids. */
  public static JavaRDD<InternalRow> ofEdges(Placement placement, int minRows, Dataset<Row> edges) {
    JavaRDD<byte[]> placed = ForeignEdges.placed(edges, placement);
    Resources resources = placement.resources();
    return new Clusters(placement, minRows)
        .merge(placed, resources.cores() * resources.executors());
  }

  @Override
  public WorkProfile profile() {
    // A row has fewer partners than its block has rows.
    double mostRows =
        Math.sqrt((double) placement.resources().taskBytes() / CoreForest.BYTES_PER_PARTNER);
    double listed = Math.min(needed, Math.min(mostRows, (double) placement.shareRows()));
    return new WorkProfile(
        0, BYTES_PER_ROW / 2.0 + listed * CoreForest.BYTES_PER_PARTNER, 0, Edge.BYTES);
  }

  @Override
  public Iterator<byte[]> reduce(Iterator<ScoredBlock> blocks) {
    return Edge.encode(Iterators.flatMap(blocks, this::edges));
  }

  private Iterator<Edge> edges(ScoredBlock scored) {
    Block block = scored.block();
    CoreForest forest = new CoreForest(block.rows(), needed, block.shape().ordered());
    for (ScoreBatches batch = scored.scores(Threshold.NONE); batch.next(); ) {
      double[] scores = batch.scores();
      for (int i = batch.from(), to = batch.to(); i < to; i++) {
        if (!Double.isNaN(scores[i])) {
          int a = batch.row(i, 0);
          int b = batch.row(i, 1);
          forest.addPair(a, b, forest.isCore(a) && forest.isCore(b) ? 0 : batch.merit(i));
        }
      }
    }
    forest.finish();
    return Iterators.flatMap(
        Iterators.range(0, block.rows()), row -> edgesOf(row, block, forest).iterator());
  }

  /** These do not depend on the order in which the pairs came, so a retry gives the same bytes. */
  private List<Edge> edgesOf(int row, Block block, CoreForest forest) {
    if (forest.isCore(row)) {
      int root = forest.root(row);
      return root == row && needed == 0
          ? List.of()
          : List.of(Edge.link(block.position(row), block.position(root)));
    }
    List<Edge> pairs = new ArrayList<>(forest.count(row));
    for (int i = 0; i < forest.count(row); i++) {
      int partner = forest.partner(row, i);
      if (forest.isCore(partner) || partner > row) {
        pairs.add(new Edge(block.position(row), block.position(partner), forest.merit(row, i)));
      }
    }
    pairs.sort(Comparator.comparingLong(Edge::b));
    return pairs;
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<byte[]> partials, int cores) {
    // A random score may come out otherwise in a retry, and then the job must not mix the two.
    VerifiedOutput edges =
        VerifiedOutput.of(placement.jobs(), "find the clusters' pairs", partials, cores);
    long rows = placement.allocation().rows();
    long taskBytes = placement.resources().taskBytes();
    ClusterLabels labels =
        new ClusterLabels(placement.positions(0).to(), placement.input().tableAt(0).idType());
    double listed = Math.min((double) rows * needed, 2.0 * (double) edges.bytes() / Edge.BYTES);
    double idBytes =
        placement.input().tables().stream().anyMatch(Table::hasTextIds)
            ? Math.min(256, placement.store().stats().bytesPerRow())
            : 0;
    double bytes =
        (double) rows * (BYTES_PER_ROW + idBytes) + listed * CoreForest.BYTES_PER_PARTNER;
    JavaRDD<Partial> ids = IdRuns.of(placement);
    if (bytes <= (double) taskBytes && rows < Integer.MAX_VALUE / 2) {
      return Partial.shuffle(ids, 1, position -> 0, runs -> runs)
          .zipPartitions(
              edges.read(1), (runs, arrays) -> inOneTask((int) rows, runs, arrays, labels));
    }
    return new ClustersInRounds(placement.jobs(), new NodeJoin(cores), needed, labels, taskBytes)
        .of(ids, edges.read(cores).flatMap(Edge::decode));
  }

  private Iterator<InternalRow> inOneTask(
      int rows, Iterator<Partial> runs, Iterator<byte[]> arrays, ClusterLabels labels) {
    Id[] ids = new Id[rows];
    runs.forEachRemaining(
        run -> System.arraycopy(run.ids(), 0, ids, (int) run.key(), run.ids().length));
    CoreForest forest = new CoreForest(rows, needed, false);
    for (Iterator<Edge> edges = Iterators.flatMap(arrays, Edge::decode); edges.hasNext(); ) {
      Edge edge = edges.next();
      if (edge.isLink()) {
        forest.addLink((int) edge.a(), (int) edge.b());
      } else {
        forest.addPair((int) edge.a(), (int) edge.b(), edge.merit());
      }
    }
    forest.finish();
    int[] roots = new int[(int) labels.leftRows()];
    int[] namers = new int[rows];
    Arrays.fill(namers, -1);
    for (int row = 0; row < roots.length; row++) {
      int core = forest.isCore(row) ? row : bestCorePartner(row, forest, ids);
      roots[row] = core < 0 ? -1 : forest.root(core);
      int rival = core < 0 ? -1 : namers[roots[row]];
      if (core >= 0
          && (rival < 0
              || ClusterLabels.namesBefore(
                  forest.isCore(row), ids[row], forest.isCore(rival), ids[rival]))) {
        namers[roots[row]] = row;
      }
    }
    return Iterators.map(
        Iterators.range(0, roots.length),
        row -> labels.row(ids[row], roots[row] < 0 ? null : ids[namers[roots[row]]]));
  }

  /** Or -1, if it has none. */
  private static int bestCorePartner(int row, CoreForest forest, Id[] ids) {
    int best = -1;
    double bestMerit = 0;
    for (int i = 0; i < forest.count(row); i++) {
      int partner = forest.partner(row, i);
      double merit = forest.merit(row, i);
      if (forest.isCore(partner)
          && (best < 0 || ClusterLabels.ranksBefore(merit, ids[partner], bestMerit, ids[best]))) {
        best = partner;
        bestMerit = merit;
      }
    }
    return best;
  }
}
