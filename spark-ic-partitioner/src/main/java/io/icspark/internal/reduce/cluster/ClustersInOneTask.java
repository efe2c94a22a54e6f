package io.icspark.internal.reduce.cluster;

import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.shuffle.VerifiedOutput;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.table.Ids;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;

/**
 * Puts the tasks' {@link Edge}s together in a few numbers for each row. It reads them twice: to
 * find the core rows, and then to join them.
 */
final class ClustersInOneTask {
  /**
   * Besides its id: a row's count of partners, its parent, its best core partner with the merit,
   * and the row that names its cluster.
   */
  static final int BYTES_PER_ROW = 4 * Integer.BYTES + Double.BYTES;

  private static final int IDS_PER_PARTIAL = 1024;

  private final int needed;

  /** For each table, its ids under their positions. */
  private final Ids left;

  private final Ids right;
  private final int[] counts;

  /** Gives each left row's id and cluster. A core row has so many partners. */
  static JavaRDD<InternalRow> of(Placement placement, VerifiedOutput edges, int needed) {
    int leftRows = (int) placement.positions(0).to();
    int rows = (int) placement.allocation().rows();
    boolean leftText = placement.input().tableAt(0).hasTextIds();
    boolean rightText = placement.input().tableAt(1).hasTextIds();
    DataType idType = placement.input().tableAt(0).idType();
    return Partial.shuffle(
            Partial.ofIds(placement, IDS_PER_PARTIAL), 1, position -> 0, runs -> runs)
        .zipPartitions(
            edges.read(1),
            (runs, arrays) -> {
              Ids left = new Ids(leftText, leftRows);
              ClustersInOneTask all =
                  new ClustersInOneTask(
                      needed, left, rows > leftRows ? new Ids(rightText, rows) : left);
              runs.forEachRemaining(all::addIds);
              Iterators.flatMap(arrays, Edge::decode).forEachRemaining(all::count);
              return List.of(all).iterator();
            })
        .zipPartitions(
            edges.read(1),
            (all, arrays) -> all.next().clusters(Iterators.flatMap(arrays, Edge::decode), idType));
  }

  private ClustersInOneTask(int needed, Ids left, Ids right) {
    this.needed = needed;
    this.left = left;
    this.right = right;
    counts = new int[right.size()];
  }

  private void addIds(Partial run) {
    (run.key() < left.size() ? left : right)
        .copy((int) run.key(), run.ids().get(0), 0, run.ids().get(0).size());
  }

  private void count(Edge edge) {
    for (int row : new int[] {(int) edge.a(), (int) edge.b()}) {
      counts[row] = edge.isLink() || isCore(row) ? needed : counts[row] + 1;
    }
  }

  private boolean isCore(int row) {
    return counts[row] == needed;
  }

  private Iterator<InternalRow> clusters(Iterator<Edge> edges, DataType idType) {
    UnionFind sets = new UnionFind(counts.length);
    int[] cores = join(edges, sets);
    int[] nameRows = new int[counts.length];
    Arrays.fill(nameRows, -1);
    for (int row = 0; row < cores.length; row++) {
      int rival = cores[row] < 0 ? -1 : nameRows[sets.root(cores[row])];
      // A border row names a cluster only if all its core rows are in the right table.
      if (cores[row] >= 0
          && (rival < 0
              || (isCore(row) == isCore(rival)
                  ? left.compare(row, left, rival) < 0
                  : isCore(row)))) {
        nameRows[sets.root(cores[row])] = row;
      }
    }
    return Iterators.mapNonNull(
        Iterators.range(0, cores.length),
        row ->
            Reducer.row(
                left.value(row, idType),
                cores[row] < 0 ? null : left.value(nameRows[sets.root(cores[row])], idType)));
  }

  /**
   * Joins the core rows. Returns, for each left row, itself if it is one, or else its best core
   * partner, or else -1.
   */
  private int[] join(Iterator<Edge> edges, UnionFind sets) {
    int[] cores = IntStream.range(0, left.size()).map(row -> isCore(row) ? row : -1).toArray();
    double[] merits = new double[cores.length];
    edges.forEachRemaining(
        edge -> {
          int core = (int) (isCore((int) edge.a()) ? edge.a() : edge.b());
          int other = (int) (edge.a() + edge.b() - core);
          if (isCore(other)) {
            sets.join(core, other);
          } else if (isCore(core)
              && other < cores.length
              && (cores[other] < 0
                  || Ranking.beats(
                      edge.merit(), merits[other], right.compare(core, right, cores[other])))) {
            cores[other] = core;
            merits[other] = edge.merit();
          }
        });
    return cores;
  }
}
