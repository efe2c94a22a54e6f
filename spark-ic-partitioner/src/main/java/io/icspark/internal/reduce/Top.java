package io.icspark.internal.reduce;

import io.icspark.internal.design.Range;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Ids;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;

/**
 * The k best tuples of all, best first. Each task keeps its own k best, and a tree of merges keeps
 * the k best of those. A partial has some tuples' merits, and a column of ids for each slot.
 */
public final class Top implements Reducer.OfPartials {
  private static final int MAX_K = 1_000_000;

  /** The most tasks whose output one merging task reads. */
  private static final int FAN_IN = 32;

  /** An entry, its place in a queue and in a list, and the headers of its arrays. */
  private static final int BYTES_PER_TUPLE = 48;

  private static final int BYTES_PER_ID = 32;

  private final int k;
  private final List<DataType> idTypes;
  private final Ranking ranking;
  private final int perPartial;
  private final double bytes;

  /** The whole result counts as row 0. */
  private final PooledThresholds pool;

  /** Ordered from the worst tuple to the best. */
  @SuppressWarnings("ArrayRecordComponent") // Never tested for equality.
  private record Entry(double merit, Id[] ids) implements Comparable<Entry> {
    @Override
    public int compareTo(Entry other) {
      return merit == other.merit ? Arrays.compare(other.ids, ids) : merit > other.merit ? 1 : -1;
    }
  }

  private Top(Placement placement, Scorer scorer, int k) {
    this.k = k;
    idTypes = placement.input().idTypes();
    ranking = scorer.ranking();
    perPartial = Math.max(1, Partial.capacity(placement) / idTypes.size());
    pool = new PooledThresholds(k, 1, placement.resources());
    bytes =
        pool.bytesPerTask()
            + Math.min(k, placement.tuples())
                * (BYTES_PER_TUPLE + idTypes.size() * (BYTES_PER_ID + placement.idBytes()));
  }

  public static Reduction of(Input input, int k) {
    Reduction.checkCount(k, MAX_K);
    return new Reduction(
        "top(" + k + ")",
        Reduction.idsAndScore(input),
        (placement, scorer) -> new Top(placement, scorer, k));
  }

  @Override
  public WorkProfile profile() {
    return WorkProfile.ofResults(0, 0, 0, bytes);
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    PriorityQueue<Entry> best = new PriorityQueue<>();
    blocks.forEachRemaining(scored -> search(scored, best));
    if (best.isEmpty()) {
      return Collections.emptyIterator();
    }
    List<Entry> sorted = bestFirst(best);
    pool.add(
        0, sorted.stream().mapToDouble(Entry::merit).toArray(), 0, sorted.size(), kthMerit(best));
    double threshold = pool.threshold(0);
    return partials(sorted.stream().takeWhile(tuple -> tuple.merit >= threshold).toList());
  }

  private void search(ScoredBlock scored, PriorityQueue<Entry> best) {
    pool.open(scored.isReproducible());
    Runs runs = scored.bestMerits();
    int[] tuple = new int[idTypes.size()];
    runs.raiseThreshold(Math.max(pool.threshold(0), kthMerit(best)));
    for (Run run = runs.next(); run != null; run = runs.next()) {
      for (int i = 0; i < run.count; i++) {
        if (run.values[i] >= kthMerit(best)) {
          scored.block().copyInOrder(run, i, tuple);
          offer(
              best,
              new Entry(
                  run.values[i],
                  Arrays.stream(tuple).mapToObj(scored.block()::id).toArray(Id[]::new)));
          runs.raiseThreshold(kthMerit(best));
        }
      }
    }
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> partials, int cores) {
    JavaRDD<Partial> level = partials;
    do {
      level =
          Partial.shuffle(
              level,
              (level.getNumPartitions() + FAN_IN - 1) / FAN_IN,
              key -> TaskContext.getPartitionId() / FAN_IN,
              this::bestOf);
    } while (level.getNumPartitions() > 1);
    return level.flatMap(
        some -> {
          Arrays.setAll(some.values(), i -> ranking.scoreOfMerit(some.values()[i]));
          return some.tuples(idTypes, null);
        });
  }

  private Iterator<Partial> bestOf(Iterator<Partial> partials) {
    PriorityQueue<Entry> best = new PriorityQueue<>();
    partials.forEachRemaining(
        some -> {
          for (int i = 0; i < some.values().length && some.values()[i] >= kthMerit(best); i++) {
            int tuple = i;
            offer(
                best,
                new Entry(
                    some.values()[i],
                    some.ids().stream().map(slot -> slot.get(tuple)).toArray(Id[]::new)));
          }
        });
    return partials(bestFirst(best));
  }

  private Iterator<Partial> partials(List<Entry> bestFirst) {
    return Iterators.mapNonNull(
        new Range(0, bestFirst.size()).parts(perPartial),
        part -> {
          List<Entry> some = bestFirst.subList((int) part.from(), (int) part.to());
          List<Ids> ids =
              IntStream.range(0, idTypes.size())
                  .mapToObj(slot -> Ids.of(some.size(), i -> some.get(i).ids[slot]))
                  .toList();
          return new Partial(
              part.from() / perPartial,
              new int[0],
              some.stream().mapToDouble(Entry::merit).toArray(),
              ids);
        });
  }

  private void offer(PriorityQueue<Entry> best, Entry tuple) {
    if (best.size() < k || tuple.compareTo(best.element()) > 0) {
      best.add(tuple);
      if (best.size() > k) {
        best.remove();
      }
    }
  }

  private double kthMerit(PriorityQueue<Entry> best) {
    return best.size() < k ? Double.NEGATIVE_INFINITY : best.element().merit;
  }

  private static List<Entry> bestFirst(PriorityQueue<Entry> best) {
    return best.stream().sorted(Comparator.reverseOrder()).toList();
  }
}
