package io.icspark.internal.reduce;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.table.Ids;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The {@link Summary} of the tuples that hold each pair of rows. A partial has some of one row's
 * pairs: its key is the row's position, its numbers are the partners' positions, ascending, and its
 * ids are the row's and then the partners'.
 */
public final class PerPair implements Reducer.OfPartials {
  /** A row's summaries are made for so many partners at a time, when first needed. */
  private static final int SEGMENT = 64;

  private static final int SEGMENT_BYTES = SEGMENT * Summary.FIELDS * Double.BYTES + 16;

  private final DataType idType;
  private final long rows;
  private final boolean ordered;

  /** Past this, a task gives out what it holds and starts again. */
  private final long maxBytes;

  private PerPair(Placement placement, boolean ordered) {
    this.ordered = ordered;
    idType = placement.input().tableAt(0).idType();
    rows = placement.positions(0).length();
    require(
        rows <= Integer.MAX_VALUE,
        "perPair takes at most %s rows, but there are %s; use toDF() and groupBy",
        Integer.MAX_VALUE,
        rows);
    maxBytes =
        (long)
            Math.min(
                (double) placement.resources().taskBytes() / 3,
                (double) rows * (double) (rows / SEGMENT + 2) * SEGMENT_BYTES);
  }

  public static Reduction of(Input input, boolean ordered) {
    require(
        input.size() >= 3,
        "perPair needs tuples of three or more rows, but these have %s; use toDF",
        input.size());
    DataType type = input.tableAt(0).idType();
    return new Reduction(
            "perPair()",
            Summary.after(new StructType().add("a", type, false).add("b", type, false)),
            (placement, scorer) -> new PerPair(placement, ordered))
        .summing();
  }

  @Override
  public WorkProfile profile() {
    return WorkProfile.ofResults(
        0, (double) rows * Summary.FIELDS * Double.BYTES, 1e-9, (double) maxBytes);
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.flatMap(
        blocks,
        scored -> {
          Runs runs = scored.summaries(ordered ? 2 : scored.block().shape().size());
          boolean[] ended = {false};
          Iterator<Lines> batches =
              Iterators.generate(
                  () -> {
                    Lines lines = ended[0] ? null : new Lines(scored.block(), scored.simd());
                    while (lines != null && !ended[0] && lines.bytes <= maxBytes) {
                      Run run = runs.next();
                      ended[0] = run == null;
                      if (run != null) {
                        lines.add(run);
                      }
                    }
                    return lines;
                  });
          return Iterators.flatMap(batches, Lines::partials);
        });
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> partials, int cores) {
    return Partial.shuffle(
        partials,
        cores,
        position -> (int) (position % cores),
        sorted ->
            Iterators.flatMap(Iterators.joinAdjacent(sorted, PerPair::combine), this::finish));
  }

  /** Null if they are of different rows. */
  private static @Nullable Partial combine(Partial one, Partial other) {
    if (one.key() != other.key()) {
      return null;
    }
    int[] partners = Sorted.union(one.numbers(), other.numbers());
    double[] summaries = Summary.empty(partners.length);
    Ids ids = new Ids(one.ids().get(0).get(0).isText(), partners.length);
    for (Partial part : List.of(one, other)) {
      for (int i = 0, at = 0; i < part.numbers().length; at++) {
        if (partners[at] == part.numbers()[i]) {
          Summary.add(summaries, at * Summary.FIELDS, part.values(), i * Summary.FIELDS);
          ids.set(at, part.ids().get(1), i++);
        }
      }
    }
    return new Partial(one.key(), partners, summaries, List.of(one.ids().get(0), ids));
  }

  private Iterator<InternalRow> finish(Partial row) {
    Ids own = row.ids().get(0);
    Ids partners = row.ids().get(1);
    double[] values = row.values();
    return Iterators.mapNonNull(
        Iterators.range(0, partners.size()),
        i -> {
          boolean asGiven = ordered || own.compare(0, partners, i) < 0;
          Object first = own.value(0, idType);
          Object second = partners.value(i, idType);
          int at = i * Summary.FIELDS;
          return Reducer.row(
              asGiven ? first : second,
              asGiven ? second : first,
              (long) values[at],
              values[at + 1],
              values[at + 2],
              values[at + 3]);
        });
  }

  /**
   * The summaries of a block's pairs, by row and then by partner. An unordered pair is under the
   * row with the lower position.
   */
  private final class Lines {
    private final Block block;
    private final Kernel kernel;
    private final double[][][] segments;
    private long bytes;

    Lines(Block block, Kernel kernel) {
      this.block = block;
      this.kernel = kernel;
      segments = new double[block.rows()][][];
    }

    void add(Run run) {
      double[] ofRun = Summary.of(run, kernel);
      int slots = ordered ? 2 : run.tuple.length;
      for (int first = 0; first < slots && !Summary.isEmpty(ofRun, 0); first++) {
        for (int second = first + 1; second < slots; second++) {
          if (first != run.slot && second != run.slot) {
            boolean swapped =
                !ordered && block.position(run.tuple[second]) < block.position(run.tuple[first]);
            int partner = run.tuple[swapped ? first : second];
            Summary.add(
                segment(run.tuple[swapped ? second : first], partner),
                partner % SEGMENT * Summary.FIELDS,
                ofRun,
                0);
          } else {
            addEach(run, run.tuple[first + second - run.slot], first == run.slot);
          }
        }
      }
    }

    private void addEach(Run run, int fixed, boolean variedFirst) {
      long position = block.position(fixed);
      for (int i = 0; i < run.count; i++) {
        int row = run.rows[i];
        boolean swapped = ordered ? variedFirst : block.position(row) < position;
        int partner = swapped ? fixed : row;
        Summary.addScore(
            segment(swapped ? row : fixed, partner),
            partner % SEGMENT * Summary.FIELDS,
            run.values[i]);
      }
    }

    private double[] segment(int row, int partner) {
      if (segments[row] == null) {
        segments[row] = new double[block.rows() / SEGMENT + 1][];
        bytes += (long) Long.BYTES * segments[row].length;
      }
      if (segments[row][partner / SEGMENT] == null) {
        segments[row][partner / SEGMENT] = Summary.empty(SEGMENT);
        bytes += SEGMENT_BYTES;
      }
      return segments[row][partner / SEGMENT];
    }

    Iterator<Partial> partials() {
      return Iterators.mapNonNull(
          Iterators.range(0, segments.length),
          row -> segments[row] == null ? null : partial(row, segments[row]));
    }

    private @Nullable Partial partial(int row, double[][] line) {
      // Each is a partner's position and then its number in the block.
      long[] partners =
          new long[SEGMENT * (int) Arrays.stream(line).filter(Objects::nonNull).count()];
      int count = 0;
      for (int s = 0; s < line.length; s++) {
        for (int i = 0; line[s] != null && i < SEGMENT; i++) {
          if (!Summary.isEmpty(line[s], i * Summary.FIELDS)) {
            partners[count++] = block.position(s * SEGMENT + i) << Integer.SIZE | (s * SEGMENT + i);
          }
        }
      }
      Arrays.sort(partners, 0, count);
      int[] positions = new int[count];
      double[] summaries = new double[count * Summary.FIELDS];
      Ids ids = new Ids(block.id(row).isText(), count);
      for (int i = 0; i < count; i++) {
        int partner = (int) partners[i];
        positions[i] = (int) (partners[i] >>> Integer.SIZE);
        System.arraycopy(
            line[partner / SEGMENT],
            partner % SEGMENT * Summary.FIELDS,
            summaries,
            i * Summary.FIELDS,
            Summary.FIELDS);
        ids.set(i, block.ids(0), partner);
      }
      return count == 0
          ? null
          : new Partial(
              block.position(row),
              positions,
              summaries,
              List.of(Ids.of(1, i -> block.id(row)), ids));
    }
  }
}
