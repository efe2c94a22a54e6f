package io.icspark.internal.tree;

import io.icspark.internal.compat.Sorting;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.cluster.UnionFind;
import io.icspark.internal.table.Ids;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Lookahead;
import io.icspark.internal.util.Sorted;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Kruskal's algorithm on the edges that are known so far, in one task. It holds a few numbers for
 * each row, and sorts the edges on disk if need be. Rows are numbered in the order of their ids,
 * and edges go by weight and then by their rows.
 *
 * <p>A row's list <em>expires</em> at its last entry: any edge of the row that is not known comes
 * later. A component with an expired list is <em>open</em>. The next edge of a component that is
 * not open is surely its best, and so in the forest. An edge between two open ones waits for the
 * next round, before which their expired rows are searched again.
 */
final class KruskalRound {
  // The kinds of partial, as their keys. Those before the lists are the next round's input.
  private static final long ROWS = 0;
  private static final long FOREST = 1;
  private static final long WAITING = 2;
  static final long LISTS = 3;

  /**
   * For each row its component, its core merit, and 1 if it is to be searched. There are none after
   * the last round.
   */
  static final long LABELS = 4;

  static final long RESULT = 5;

  /** With an id of a few words. */
  static final int BYTES_PER_ROW = 128;

  private static final int PER_PARTIAL = 4096;

  /** An edge, or the expiry of the list of a row, which is then given. It sorts after the edge. */
  private static final StructType EVENT =
      StructType.fromDDL("weight double, rows long, expiring int");

  private final int length;
  private final long maxRows;
  private final UnsafeRowWriter writer = new UnsafeRowWriter(EVENT.size());
  private Ids ids = new Ids(false, 0);

  /** NaN for a row with too few partners, which is in no edge. */
  private double[] cores = {};

  /**
   * The merit and the partner of each list's last entry. The merit is NaN if the list never
   * expires.
   */
  private double[] lastMerits = {};

  private int[] lastPartners = {};
  private UnionFind components = new UnionFind(0);

  /** By a component's root. */
  private final BitSet open = new BitSet();

  private final BitSet waits = new BitSet();

  /** The rows whose lists expired before any edge of their component had to wait. */
  private final BitSet searched = new BitSet();

  private int[] forestRows = {};
  private double[] forestWeights = {};
  private int edges;

  /** Takes the length of a full list in this round's search. */
  KruskalRound(int length, long maxRows) {
    this.length = length;
    this.maxRows = maxRows;
  }

  /**
   * The rows of a page of the first lists. Its values are each one's core merit and last merit, and
   * its numbers the last partners.
   */
  static Partial rowsOf(Partial page, int needed) {
    int rows = page.ids().get(0).size();
    double[] values = new double[2 * rows];
    for (int i = 0, at = 0; i < rows; at += page.numbers()[2 * i++ + 1]) {
      values[2 * i] =
          needed == 0
              ? Double.POSITIVE_INFINITY
              : page.numbers()[2 * i + 1] < needed ? Double.NaN : page.values()[at + needed - 1];
      values[2 * i + 1] = Double.NaN;
    }
    return new Partial(ROWS, new int[rows], values, page.ids().subList(0, 1));
  }

  static Partial listsOf(Partial page) {
    return new Partial(LISTS, page.numbers(), page.values(), page.ids());
  }

  /** Takes the partials sorted by their keys. */
  Iterator<Partial> run(Iterator<Partial> sorted) {
    Lookahead<Partial> given = new Lookahead<>(sorted);
    readRows(given);
    Iterator<UnsafeRow> known = Iterators.flatMap(given.rest(), this::edgesOf);
    Iterator<UnsafeRow> events =
        Sorting.sort(
            Iterators.concat(known, this::expiries),
            EVENT,
            4 * Runtime.getRuntime().maxMemory(),
            event -> ~Sorted.inOrder(Double.doubleToLongBits(event.getDouble(0))),
            Comparator.<UnsafeRow>comparingLong(event -> event.getLong(1))
                .thenComparingInt(event -> event.getInt(2)));
    return Iterators.concat(Iterators.generate(() -> nextWaiting(events)), this::outcome);
  }

  private void readRows(Lookahead<Partial> given) {
    List<Partial> parts = new ArrayList<>();
    int count = 0;
    for (; given.hasCurrent() && given.current().key() == ROWS; given.advance()) {
      parts.add(given.current());
      count += given.current().numbers().length;
      if (count > maxRows) {
        throw new BadInputException(
            "spanningTree holds a few numbers for each row in one executor, whose heap has room for %s rows; raise spark.executor.memory",
            maxRows);
      }
    }
    // Each is a partial's index and then a row's within it.
    long[] order =
        IntStream.range(0, parts.size())
            .boxed()
            .flatMap(
                part ->
                    LongStream.range(0, parts.get(part).numbers().length)
                        .mapToObj(i -> (long) part << Integer.SIZE | i))
            .sorted(
                (x, y) ->
                    parts
                        .get((int) (x >>> Integer.SIZE))
                        .ids()
                        .get(0)
                        .compare(
                            x.intValue(),
                            parts.get((int) (y >>> Integer.SIZE)).ids().get(0),
                            y.intValue()))
            .mapToLong(place -> place)
            .toArray();
    IntFunction<Partial> partOf = row -> parts.get((int) (order[row] >>> Integer.SIZE));
    ids = Ids.of(count, row -> partOf.apply(row).ids().get(0).get((int) order[row]));
    cores =
        IntStream.range(0, count)
            .mapToDouble(row -> partOf.apply(row).values()[2 * (int) order[row]])
            .toArray();
    lastMerits =
        IntStream.range(0, count)
            .mapToDouble(row -> partOf.apply(row).values()[2 * (int) order[row] + 1])
            .toArray();
    lastPartners =
        IntStream.range(0, count)
            .map(row -> partOf.apply(row).numbers()[(int) order[row]])
            .toArray();
    components = new UnionFind(count);
    forestRows = new int[2 * count];
    forestWeights = new double[count];
  }

  private Iterator<UnsafeRow> edgesOf(Partial part) {
    int[] numbers = part.numbers();
    if (part.key() != LISTS) {
      return Iterators.mapNonNull(
          Iterators.range(0, part.values().length),
          i -> {
            if (part.key() == WAITING) {
              return edge(numbers[2 * i], numbers[2 * i + 1], part.values()[i]);
            }
            join(numbers[2 * i], numbers[2 * i + 1], part.values()[i]);
            return null;
          });
    }
    int[] end = {0};
    return Iterators.flatMap(
        Iterators.range(0, numbers.length / 2),
        i -> {
          int row = numberOf(part.ids().get(0), i);
          int from = end[0];
          end[0] += numbers[2 * i + 1];
          if (row >= 0 && numbers[2 * i + 1] == length && !Double.isNaN(cores[row])) {
            lastMerits[row] = part.values()[end[0] - 1];
            lastPartners[row] = Math.max(0, numberOf(part.ids().get(1), end[0] - 1));
          }
          return Iterators.mapNonNull(
              Iterators.range(from, end[0]),
              entry -> edge(row, numberOf(part.ids().get(1), entry), part.values()[entry]));
        });
  }

  /** Or -1, which only a random selection can bring about. */
  private int numberOf(Ids column, int index) {
    int row =
        (int) Sorted.first(0, ids.size(), other -> ids.compare((int) other, column, index) >= 0);
    return row < ids.size() && ids.compare(row, column, index) == 0 ? row : -1;
  }

  private @Nullable UnsafeRow edge(int a, int b, double merit) {
    double weight = a < 0 || b < 0 ? Double.NaN : Math.min(merit, Math.min(cores[a], cores[b]));
    return Double.isNaN(weight) || components.root(a) == components.root(b)
        ? null
        : event(weight, a, b, -1);
  }

  private Iterator<UnsafeRow> expiries() {
    return Iterators.mapNonNull(
        Iterators.range(0, ids.size()),
        row ->
            Double.isNaN(lastMerits[row])
                ? null
                : event(lastMerits[row], row, lastPartners[row], row));
  }

  private UnsafeRow event(double weight, int a, int b, int expiring) {
    writer.reset();
    writer.write(0, weight + 0.0);
    writer.write(1, (long) Math.min(a, b) << Integer.SIZE | Math.max(a, b));
    writer.write(2, expiring);
    return writer.getRow();
  }

  /** Goes on until some edges have had to wait, and returns them. Null at the end. */
  private @Nullable Partial nextWaiting(Iterator<UnsafeRow> events) {
    int[] rows = new int[2 * PER_PARTIAL];
    double[] weights = new double[PER_PARTIAL];
    int count = 0;
    while (count < PER_PARTIAL && events.hasNext()) {
      UnsafeRow event = events.next();
      int expiring = event.getInt(2);
      int a = (int) (event.getLong(1) >>> Integer.SIZE);
      int b = (int) event.getLong(1);
      int first = components.root(expiring >= 0 ? expiring : a);
      int second = components.root(b);
      if (expiring >= 0) {
        open.set(first);
        searched.set(expiring, !waits.get(first));
      } else if (first != second && !(open.get(first) && open.get(second))) {
        join(a, b, event.getDouble(0));
      } else if (first != second) {
        waits.set(first);
        waits.set(second);
        rows[2 * count] = a;
        rows[2 * count + 1] = b;
        weights[count++] = event.getDouble(0);
      }
    }
    return count == 0
        ? null
        : new Partial(
            WAITING, Arrays.copyOf(rows, 2 * count), Arrays.copyOf(weights, count), List.of());
  }

  private void join(int a, int b, double weight) {
    int first = components.root(a);
    int second = components.root(b);
    components.join(a, b);
    open.set(components.root(a), open.get(first) || open.get(second));
    waits.set(components.root(a), waits.get(first) || waits.get(second));
    forestRows[2 * edges] = a;
    forestRows[2 * edges + 1] = b;
    forestWeights[edges++] = weight;
  }

  private Iterator<Partial> outcome() {
    spareTheCostliestComponent();
    if (searched.isEmpty()) {
      return inParts(
          edges,
          (from, to) ->
              new Partial(
                  RESULT,
                  new int[0],
                  Arrays.copyOfRange(forestWeights, from, to),
                  IntStream.range(0, 2)
                      .mapToObj(
                          end -> Ids.of(to - from, i -> ids.get(forestRows[2 * (from + i) + end])))
                      .toList()));
    }
    Iterator<Partial> forest =
        inParts(
            edges,
            (from, to) ->
                new Partial(
                    FOREST,
                    Arrays.copyOfRange(forestRows, 2 * from, 2 * to),
                    Arrays.copyOfRange(forestWeights, from, to),
                    List.of()));
    // A searched row's list expires again only if its new one is full.
    Iterator<Partial> rows =
        inParts(
            ids.size(),
            (from, to) ->
                ofRows(
                    ROWS,
                    from,
                    to,
                    row ->
                        DoubleStream.of(
                            cores[row], searched.get(row) ? Double.NaN : lastMerits[row])));
    Iterator<Partial> labels =
        inParts(
            ids.size(),
            (from, to) ->
                ofRows(
                    LABELS,
                    from,
                    to,
                    row ->
                        DoubleStream.of(
                            components.root(row), cores[row], searched.get(row) ? 1 : 0)));
    return Iterators.flatMap(List.of(forest, rows, labels).iterator(), parts -> parts);
  }

  /** Its edges are found from their other ends. */
  private void spareTheCostliestComponent() {
    int[] counts = new int[ids.size()];
    searched.stream().forEach(row -> counts[components.root(row)]++);
    int most =
        IntStream.range(0, counts.length)
            .reduce((x, y) -> counts[y] > counts[x] ? y : x)
            .orElse(-1);
    IntStream.range(0, counts.length)
        .filter(row -> components.root(row) == most)
        .forEach(searched::clear);
  }

  private Partial ofRows(long key, int from, int to, IntFunction<DoubleStream> values) {
    return new Partial(
        key,
        Arrays.copyOfRange(lastPartners, from, to),
        IntStream.range(from, to).mapToObj(values).flatMapToDouble(some -> some).toArray(),
        List.of(Ids.of(to - from, i -> ids.get(from + i))));
  }

  private static Iterator<Partial> inParts(int count, BiFunction<Integer, Integer, Partial> part) {
    return Iterators.mapNonNull(
        IntStream.iterate(0, from -> from < count, from -> from + PER_PARTIAL).iterator(),
        from -> part.apply(from, Math.min(count, from + PER_PARTIAL)));
  }
}
