package io.icspark.internal.reduce.cluster;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Frames;
import io.icspark.internal.exec.Block;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.placement.shuffle.VerifiedOutput;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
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
 * <p>A task reduces each block to a {@link CoreForest}, and reports it as {@link Edge}s. {@link
 * ClustersInOneTask} then puts those together if the rows fit its memory, and otherwise {@link
 * ClustersByJoins} does.
 */
public final class Clusters implements Reducer.OfPartials {
  /** A place in a forest, and the headers of its lists. */
  private static final int BYTES_PER_ROW = 64;

  private final transient Placement placement;
  private final int needed;

  private Clusters(Placement placement, int minRows) {
    this.placement = placement;
    needed = minRows - 1;
  }

  /** A core row has at least {@code minRows - 1} partners. */
  public static Reduction of(Input input, int minRows) {
    require(minRows >= 1, "minRows must be at least 1, but is %s", minRows);
    input.requirePairs("clusters", "toDF");
    DataType idType = input.tableAt(0).idType();
    return new Reduction(
        "clusters(" + minRows + ")",
        new StructType().add("id", idType, false).add("cluster", idType, true),
        Reduction.Scope.LINKS,
        (placement, scorer) -> new Clusters(placement, minRows));
  }

  @Override
  public WorkProfile profile() {
    // A row has fewer partners than its block has rows.
    double mostRows =
        Math.sqrt((double) placement.resources().taskBytes() / CoreForest.BYTES_PER_PARTNER);
    double listed = Math.min(needed, Math.min(mostRows, (double) placement.shareRows()));
    return new WorkProfile(0, BYTES_PER_ROW + listed * CoreForest.BYTES_PER_PARTNER, 0, Edge.BYTES);
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    return Edge.toPartials(Iterators.flatMap(blocks, this::edges));
  }

  private Iterator<Edge> edges(ScoredBlock scored) {
    Block block = scored.block();
    CoreForest forest = new CoreForest(block.rows(), needed, block.shape().ordered());
    Runs runs = scored.merits();
    for (Run run = runs.next(); run != null; run = runs.next()) {
      for (int i = 0; i < run.count; i++) {
        forest.addPair(run.tuple[1 - run.slot], run.rows[i], run.values[i]);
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
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> partials, int cores) {
    // A random score may come out otherwise in a retry, and then the job must not mix the two.
    VerifiedOutput edges =
        VerifiedOutput.of(
            placement.jobs(), "find the clusters' pairs", partials.map(Partial::toBytes), cores);
    long rows = placement.allocation().rows();
    long taskBytes = placement.resources().taskBytes();
    double idBytes = placement.idBytes() * placement.input().tables().size();
    if ((double) rows * (ClustersInOneTask.BYTES_PER_ROW + idBytes) <= (double) taskBytes
        && rows < Integer.MAX_VALUE / 2) {
      return ClustersInOneTask.of(placement, edges, needed);
    }
    JavaRDD<InternalRow> edgeRows =
        edges
            .read(cores)
            .flatMap(Edge::decode)
            .map(edge -> Reducer.row(edge.a(), edge.b(), edge.merit()));
    Dataset<Row> table =
        Catalyst.dataFrame(
            placement.input().session(),
            "edges",
            StructType.fromDDL("a long, b long, merit double"),
            edgeRows.rdd());
    return placement
        .jobs()
        .run(
            "join the clusters",
            () ->
                Frames.rows(
                    ClustersByJoins.of(
                        placement.ids((side, position, row) -> true).drop("passes"),
                        table,
                        needed,
                        rows,
                        taskBytes)));
  }
}
