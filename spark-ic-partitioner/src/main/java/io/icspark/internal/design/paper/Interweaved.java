package io.icspark.internal.design.paper;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.EvenSplit;
import io.icspark.internal.design.Loads;
import io.icspark.internal.design.Planner;
import io.icspark.internal.design.Range;
import io.icspark.internal.design.Subsets;
import io.icspark.internal.design.Tile;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The interweaved cliques design of Maheri, Namboodiri and Elia (arXiv 2601.05873).
 *
 * <p>The rows are k equal families, then some leftovers. Each d-subset of the families labels a
 * group. Each {@link TupleClass} is sorted and sliced among the labels that contain its families.
 * Each of the G groups is then sorted and sliced among the workers b, b + G, b + 2G, and so on.
 * Users store what {@link #workerOf} returns, so it must never change.
 */
public final class Interweaved implements Allocation {
  private static final long serialVersionUID = 1;

  private final long rows;
  private final int size;
  private final int workers;
  private final int families;
  private final long familyRows;
  private final int groups;
  private transient volatile @Nullable Map<Integer, EvenSplit> splits;

  public Interweaved(long rows, int size, int workers) {
    this.rows = rows;
    this.size = size;
    this.workers = workers;
    families = Subsets.families(rows, size, workers);
    groups = Subsets.count(families, size).intValueExact();
    long even = rows / families;
    // The minimum is our repair: without it the families can need more rows than there are.
    familyRows = rows % families == 0 ? even : Math.min(even, rows / ((long) families + size) + 1);
  }

  /** The part of a class that belongs to one group: members {@code from <= index < to}. */
  private record Run(TupleClass members, BigInteger from, BigInteger to) {
    BigInteger before(long[] tuple) {
      return members.before(tuple).max(from).min(to).subtract(from);
    }
  }

  @Override
  public String name() {
    return "interweaved cliques";
  }

  @Override
  public long rows() {
    return rows;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public int workers() {
    return workers;
  }

  /** The first row of each family, and of the leftovers. */
  public long[] familyStarts() {
    return LongStream.rangeClosed(0, families).map(f -> f * familyRows).toArray();
  }

  @Override
  public List<Range> share(int worker) {
    return Range.joined(classOf(label(worker % groups), true).ranges());
  }

  @Override
  public long maxRowsPerWorker() {
    return rows - (families - size) * familyRows;
  }

  @Override
  public int[] workersOf(long row) {
    if (row >= families * familyRows) {
      return IntStream.range(0, workers).toArray();
    }
    long[] family = {row / familyRows};
    return LongStream.range(0, labelsContaining(1))
        .map(j -> groupOf(extend(family, j)))
        .flatMap(group -> LongStream.iterate(group, w -> w < workers, w -> w + groups))
        .mapToInt(Math::toIntExact)
        .sorted()
        .toArray();
  }

  @Override
  public int workerOf(long[] tuple) {
    long[] touched = touchedFamilies(tuple);
    long[] label = touched;
    if (touched.length < size) {
      TupleClass members = classOf(touched, tuple[size - 1] >= families * familyRows);
      label = extend(touched, splitOf(members, touched.length).runOf(members.before(tuple)));
    }
    int group = groupOf(label);
    if (workersIn(group) == 1) {
      return group;
    }
    if (groups == 1) {
      // The group is every tuple. Indexing directly keeps large tuple sizes cheap.
      return (int) new EvenSplit(tuples(), workers).runOf(Subsets.indexOf(tuple, rows));
    }
    List<Run> runs = runsOf(label);
    return group + groups * (int) split(group, runs).runOf(before(runs, tuple));
  }

  @Override
  public Iterator<Tile> tiles(int worker) {
    int group = worker % groups;
    List<Run> runs = runsOf(label(group));
    EvenSplit split = split(group, runs);
    long[] first = tupleAt(split.start(worker / groups), tuple -> before(runs, tuple));
    long[] end = tupleAt(split.start(worker / groups + 1L), tuple -> before(runs, tuple));
    return Iterators.flatMap(runs.iterator(), run -> tilesBetween(run, first, end).iterator());
  }

  @Override
  public Loads loads() {
    BigInteger[] loads = new BigInteger[workers];
    for (int group = 0; group < groups; group++) {
      Planner.checkInterrupted();
      EvenSplit split =
          groups == 1 ? new EvenSplit(tuples(), workers) : split(group, runsOf(label(group)));
      for (int part = 0; part < workersIn(group); part++) {
        loads[group + part * groups] = split.length(part);
      }
    }
    return new Loads(List.of(loads), false);
  }

  private long[] touchedFamilies(long[] tuple) {
    long[] touched = new long[size];
    int count = 0;
    for (long row : tuple) {
      long family = row / familyRows;
      if (family < families && (count == 0 || touched[count - 1] != family)) {
        touched[count++] = family;
      }
    }
    return Arrays.copyOf(touched, count);
  }

  private long[] label(int group) {
    return Subsets.atIndex(group, families, size);
  }

  private int groupOf(long[] label) {
    return Subsets.indexOf(label, families).intValueExact();
  }

  private int workersIn(int group) {
    return workers / groups + (group < workers % groups ? 1 : 0);
  }

  private long labelsContaining(int touched) {
    return Subsets.count((long) families - touched, size - touched).longValueExact();
  }

  /** The j-th smallest label that contains the families. */
  private long[] extend(long[] touched, long j) {
    long[] others = Subsets.atIndex(j, (long) families - touched.length, size - touched.length);
    long[] label = Arrays.copyOf(others, size);
    for (int t = 0; t < touched.length; t++) {
      for (int o = 0; o < others.length; o++) {
        label[o] += label[o] >= touched[t] ? 1 : 0;
      }
      label[others.length + t] = touched[t];
    }
    Arrays.sort(label);
    return label;
  }

  private TupleClass classOf(long[] touched, boolean leftovers) {
    List<Range> ranges = new ArrayList<>();
    for (long family : touched) {
      ranges.add(new Range(family * familyRows, (family + 1) * familyRows));
    }
    if (leftovers) {
      ranges.add(new Range(families * familyRows, rows));
    }
    return new TupleClass(ranges, size);
  }

  private List<Run> runsOf(long[] label) {
    List<Run> runs = new ArrayList<>();
    addRuns(label, new long[0], new long[0], runs);
    return runs;
  }

  /** Visits each subset of the label; others are its remaining families, renumbered without it. */
  private void addRuns(long[] label, long[] touched, long[] others, List<Run> runs) {
    int next = touched.length + others.length;
    if (maxRowsPerWorker() - others.length * familyRows < size) {
      return;
    }
    if (next < size) {
      addRuns(label, append(touched, label[next]), others, runs);
      addRuns(label, touched, append(others, label[next] - touched.length), runs);
      return;
    }
    long j = Subsets.indexOf(others, (long) families - touched.length).longValueExact();
    for (boolean leftovers : new boolean[] {false, true}) {
      TupleClass members = classOf(touched, leftovers);
      EvenSplit split = splitOf(members, touched.length);
      if (split.length(j).signum() > 0) {
        runs.add(new Run(members, split.start(j), split.start(j + 1)));
      }
    }
  }

  /** How a class is divided among labels. It depends only on the class's shape. */
  private EvenSplit splitOf(TupleClass members, int touched) {
    Map<Integer, EvenSplit> known = splits;
    if (known == null) {
      known = new ConcurrentHashMap<>();
      splits = known;
    }
    return known.computeIfAbsent(
        touched + members.ranges().size(),
        shape -> new EvenSplit(members.count(), labelsContaining(touched)));
  }

  private static long[] append(long[] values, long value) {
    long[] longer = Arrays.copyOf(values, values.length + 1);
    longer[values.length] = value;
    return longer;
  }

  private EvenSplit split(int group, List<Run> runs) {
    return new EvenSplit(sum(runs, run -> run.to().subtract(run.from())), workersIn(group));
  }

  private static BigInteger before(List<Run> runs, long[] tuple) {
    return sum(runs, run -> run.before(tuple));
  }

  private static BigInteger sum(List<Run> runs, Function<Run, BigInteger> term) {
    return runs.stream().map(term).reduce(BigInteger.ZERO, BigInteger::add);
  }

  /** The member at an index of a sorted set; past its end, a tuple after all others. */
  private long[] tupleAt(BigInteger index, Function<long[], BigInteger> before) {
    long[] tuple = new long[size];
    for (int i = 0; i < size; i++) {
      int slot = i;
      long low = i == 0 ? 0 : tuple[i - 1] + 1;
      long tooFar =
          Sorted.first(
              low + 1,
              rows + 1,
              row -> before.apply(continueFrom(tuple, slot, row)).compareTo(index) > 0);
      continueFrom(tuple, slot, tooFar - 1);
    }
    return tuple;
  }

  private static long[] continueFrom(long[] tuple, int slot, long row) {
    for (int i = slot; i < tuple.length; i++) {
      tuple[i] = row + i - slot;
    }
    return tuple;
  }

  private List<Tile> tilesBetween(Run run, long[] first, long[] end) {
    long[] runFirst = tupleAt(run.from(), run.members()::before);
    long[] runEnd = tupleAt(run.to(), run.members()::before);
    LexicographicSlice slice =
        new LexicographicSlice(
            Arrays.compare(first, runFirst) > 0 ? first : runFirst,
            Arrays.compare(end, runEnd) < 0 ? end : runEnd);
    return run.members().tiles().stream().flatMap(tile -> slice.cut(tile).stream()).toList();
  }
}
