package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.metric.ScoredBlock;
import io.icspark.internal.metric.Scorer;
import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.IdLookup;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.WorkProfile;
import io.icspark.internal.reduce.PreviousNeighbors.Line;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.spark.Dependency;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * The reducer of a {@link NearestUpdate}. What is known of a row meets in one shuffle by the hash
 * of its id: its previous lines, its partners of today, and word that its list is void.
 */
final class UpdatingReducer implements Reducer<Partial> {
  // The low bits of a key say which of those a partial holds.
  private static final int LINES = 0;
  private static final int FOUND = 1;
  private static final int VOID = 2;
  private static final int KINDS = 4;

  private final transient NearestUpdate update;
  private final transient Placement placement;
  private final Nearest nearest;
  private final Scorer scorer;
  private final int k;
  private final DataType idType;
  private final IdLookup changes;
  private final IdLookup lastScores;

  UpdatingReducer(NearestUpdate update, Placement placement, Nearest nearest, Scorer scorer) {
    this.update = update;
    this.placement = placement;
    this.nearest = nearest;
    this.scorer = scorer;
    k = update.k();
    idType = placement.input().tableAt(0).idType();
    changes = update.changes(placement);
    lastScores = new IdLookup(placement, "previous scores", update.previous().lastScores(k));
  }

  @Override
  public WorkProfile profile() {
    return nearest.profile().plus(nearest.profile());
  }

  @Override
  public List<Dependency<?>> dependencies() {
    return Stream.concat(changes.dependencies().stream(), lastScores.dependencies().stream())
        .toList();
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.map(
        nearest.reduce(Iterators.map(blocks, this::withBars)),
        found -> new Partial(key(found.ids()[0], FOUND), found.ids(), found.values()));
  }

  private ScoredBlock withBars(ScoredBlock scored) {
    Block block = scored.block();
    IdLookup.Reader changed = changes.reader();
    IdLookup.Reader last = lastScores.reader();
    double[] change = new double[block.rows()];
    double[] bars = new double[block.rows()];
    for (int row = 0; row < bars.length; row++) {
      change[row] = changed.get(block.id(row));
      double score = Double.isNaN(change[row]) ? last.get(block.id(row)) : Double.NaN;
      bars[row] = Double.isNaN(score) ? Double.NEGATIVE_INFINITY : scorer.meritOfScore(score, -1);
    }
    // A kept list already holds, or has beaten, every partner that is not new.
    return new BarredBlock(
        scored,
        k,
        bars,
        (row, partner) -> !Double.isNaN(change[row]) || change[partner] == RowChanges.NEW);
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> found, int cores) {
    JavaRDD<Partial> lines = update.previous().lines().mapPartitions(this::lists);
    JavaRDD<Partial> voids =
        changes
            .entries(placement.jobs(), cores)
            .map(
                change ->
                    new Partial(key(change.id(), VOID), new Id[] {change.id()}, new double[0]));
    JavaRDD<RowLists> rows =
        Partial.shuffle(
            found.union(lines).union(voids),
            cores,
            key -> (int) (key / KINDS % cores),
            this::byRow);
    if (scorer.scoreFixesMerit()) {
      return rows.flatMap(row -> Objects.requireNonNull(row.result()).iterator());
    }
    update.leaveUndecided(
        placement, rows.filter(row -> row.result() == null).map(row -> row.id), cores);
    // If any row is undecided, another attempt replaces this result.
    return rows.flatMap(
        row -> Objects.requireNonNullElse(row.result(), List.<InternalRow>of()).iterator());
  }

  private static long key(Id id, int kind) {
    return (id.hash() >>> 4) * KINDS + kind;
  }

  /** Packs adjacent lines of one row: its id and its neighbours', and each one's rank and score. */
  private Iterator<Partial> lists(Iterator<Line> lines) {
    Iterator<List<Line>> runs =
        Iterators.joinAdjacent(
            Iterators.map(lines, line -> line.rank() <= k ? List.of(line) : null),
            (run, more) -> {
              if (!run.get(0).id().equals(more.get(0).id())) {
                return null;
              }
              List<Line> longer = run.size() == 1 ? new ArrayList<>(run) : run;
              longer.add(more.get(0));
              return longer;
            });
    return Iterators.map(
        runs,
        run -> {
          Id id = run.get(0).id();
          Partial list =
              new Partial(key(id, LINES), new Id[run.size() + 1], new double[2 * run.size()]);
          list.ids()[0] = id;
          for (int i = 0; i < run.size(); i++) {
            list.ids()[i + 1] = run.get(i).neighbor();
            list.values()[2 * i] = (double) run.get(i).rank();
            list.values()[2 * i + 1] = run.get(i).score();
          }
          return list;
        });
  }

  private Iterator<RowLists> byRow(Iterator<Partial> sorted) {
    @Nullable Partial[] ahead = {sorted.hasNext() ? sorted.next() : null};
    return Iterators.flatMap(
        Iterators.generate(
            () -> {
              Partial next = ahead[0];
              if (next == null) {
                return null;
              }
              // Two ids may have one hash.
              Map<Id, RowLists> rows = new LinkedHashMap<>(2);
              long hash = next.key() / KINDS;
              while (next != null && next.key() / KINDS == hash) {
                rows.computeIfAbsent(next.ids()[0], RowLists::new).add(next);
                next = sorted.hasNext() ? sorted.next() : null;
              }
              ahead[0] = next;
              return rows.values();
            }),
        rows -> rows.iterator());
  }

  /** One row's previous list, and its partners of today. */
  private final class RowLists {
    private final Id id;
    private final List<Line> kept = new ArrayList<>();
    private Partial found;

    RowLists(Id id) {
      this.id = id;
      found = new Partial(0, new Id[] {id}, new double[0]);
    }

    /** The kinds come in order. */
    void add(Partial part) {
      switch ((int) (part.key() % KINDS)) {
        case LINES -> {
          for (int i = 1; i < part.ids().length; i++) {
            kept.add(
                new Line(
                    id, part.ids()[i], (long) part.values()[2 * i - 2], part.values()[2 * i - 1]));
          }
        }
        case FOUND -> found = nearest.combine(found, part);
        default -> kept.clear();
      }
    }

    /** Null if the row is undecided. */
    @Nullable List<InternalRow> result() {
      kept.sort(Comparator.comparingLong(Line::rank));
      Object own = id.value(idType);
      double[] merits = found.values();
      int size = Math.min(k, kept.size() + merits.length);
      List<InternalRow> rows = new ArrayList<>(size);
      for (int old = 0, fresh = 0; rows.size() < size; ) {
        boolean freshFirst = old == kept.size();
        if (!freshFirst && fresh < merits.length) {
          Line line = kept.get(old);
          double low = scorer.meritOfScore(line.score(), -1);
          double high = scorer.meritOfScore(line.score(), 1);
          if (low < high && merits[fresh] >= low && merits[fresh] <= high) {
            return null;
          }
          freshFirst =
              merits[fresh] == high
                  ? found.ids()[fresh + 1].compareTo(line.neighbor()) < 0
                  : merits[fresh] > high;
        }
        Id neighbor = freshFirst ? found.ids()[fresh + 1] : kept.get(old).neighbor();
        double score = freshFirst ? scorer.scoreOfMerit(merits[fresh++]) : kept.get(old++).score();
        rows.add(Reducer.row(own, neighbor.value(idType), rows.size() + 1, score));
      }
      return rows;
    }
  }
}
