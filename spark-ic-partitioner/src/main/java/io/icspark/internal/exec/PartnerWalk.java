package io.icspark.internal.exec;

import io.icspark.internal.design.Tile;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Walks tuples of three or more rows by filling one slot after another. Each row that it takes
 * narrows the candidates for the later slots, by the tests on two slots. So a pair that fails is in
 * no further work, and the time follows the tuples that are kept.
 *
 * <p>A tile's tuples ascend by position. It is walked once for each way to give its rows to the
 * slots.
 */
final class PartnerWalk {
  /**
   * From experiment: the tabled pairs of so many second rows stay in the cache while every first
   * row meets them.
   */
  private static final int SECOND_ROWS = 24;

  private final Block block;
  private final int size;
  private final int[] tuple;

  /** The slots in the order in which they are filled. A <em>level</em> is an index into this. */
  private final int[] order;

  /** For each two levels, the tests on their slots. */
  private final List<List<TupleTest>> pairTests = new ArrayList<>();

  private final List<TupleTest> otherTests = new ArrayList<>();

  /** Null if the rows may fill the slots in any order. */
  private final long @Nullable [] idOrder;

  /** For each slot, its row's place in a tile's tuple; one such assignment after another. */
  private final int[] assignments;

  private final int[] numbers;

  /** For each level, the candidates for it and for each later one, given the rows before it. */
  private final Candidates[][] candidates;

  private final int[] tested = new int[TupleCursor.MAX_RUN];
  private int[] run = tested;
  private int runStart;

  private @Nullable Tile tile;
  private int assignment;

  /** Where the second rows of the tile's next pass start. */
  private long nextSecond;

  private int level = -1;

  /** The tuples that the current tile has yet to count, and those that a first row stands for. */
  private long uncounted;

  private double tuplesPerRow;

  /** The ascending rows in a part of an array. */
  private static final class Candidates {
    int[] rows = {};
    int[] own = {};
    int from;
    int to;

    /** Takes those of some others that are in a range. */
    void slice(int[] source, int first, int end, int low, int high) {
      rows = source;
      from = firstAtLeast(first, end, low);
      to = firstAtLeast(from, end, high);
    }

    private int firstAtLeast(int first, int end, int row) {
      if (first == end || rows[first] >= row || rows[end - 1] < row) {
        return first == end || rows[first] >= row ? first : end;
      }
      int found = Arrays.binarySearch(rows, first, end, row);
      return found < 0 ? -found - 1 : found;
    }
  }

  /** Takes whether any one order of its rows will do for a tuple that is wanted only once. */
  PartnerWalk(Block block, @Nullable TupleTest condition, boolean anyOrder, int[] tuple) {
    this.block = block;
    this.tuple = tuple;
    size = tuple.length;
    numbers = IntStream.range(0, block.rows()).toArray();
    List<TupleTest> all = condition == null ? List.of() : condition.parts();
    all.stream().filter(test -> test.pairSlots().isEmpty()).forEach(otherTests::add);
    boolean byPosition = anyOrder && otherTests.isEmpty() && !block.shape().ordered();
    idOrder = byPosition || block.shape().ordered() ? null : block.idOrder();
    assignments = byPosition ? IntStream.range(0, size).toArray() : TupleCursor.permutations(size);
    order =
        IntStream.concat(
                all.stream()
                    .sorted(Comparator.comparing(test -> test.partners() == null))
                    .flatMap(test -> test.pairSlots().stream())
                    .mapToInt(slot -> slot),
                IntStream.range(0, size))
            .distinct()
            .toArray();

    candidates = new Candidates[size][size];
    for (int first = 0; first < size; first++) {
      for (int later = 0; later < size; later++) {
        Set<Integer> slots = Set.copyOf(List.of(order[first], order[later]));
        pairTests.add(
            new ArrayList<>(
                all.stream().filter(test -> slots.equals(Set.copyOf(test.pairSlots()))).toList()));
        candidates[first][later] = new Candidates();
      }
    }
  }

  /** Whether this walk does less than one in id order would. */
  static boolean suits(Block block, @Nullable TupleTest condition, boolean anyOrder) {
    return block.shape().size() > 2
        && block.isWhole()
        && (block.shape().ordered()
            || (condition == null
                ? anyOrder
                : condition.parts().stream().anyMatch(test -> !test.pairSlots().isEmpty())));
  }

  /** The slot that varies within a run. */
  int slot() {
    return order[size - 1];
  }

  /** The last run's rows, which ascend. They must not be changed. */
  int[] run() {
    return run;
  }

  int runStart() {
    return runStart;
  }

  /**
   * Moves to the next run, and sets the tuple's other slots. Returns its length, which is zero only
   * at the end.
   */
  int next() {
    while (level >= 0 || nextPass()) {
      Candidates own = candidates[level][level];
      if (own.from == own.to) {
        level--;
      } else if (level < size - 1) {
        tuple[order[level]] = own.rows[own.from++];
        count(level == 0 ? Math.min(uncounted, (long) tuplesPerRow) : 0);
        level += narrowLater() ? 1 : 0;
      } else {
        int count = Math.min(TupleCursor.MAX_RUN, own.to - own.from);
        if (otherTests.isEmpty()) {
          run = own.rows;
          runStart = own.from;
        } else {
          // The tests drop rows in place, so they get a copy.
          System.arraycopy(own.rows, own.from, tested, 0, count);
          run = tested;
          runStart = 0;
        }
        own.from += count;
        for (int i = 0; i < otherTests.size() && count > 0; i++) {
          count = otherTests.get(i).keep(tuple, slot(), run, count);
        }
        if (count > 0) {
          return count;
        }
      }
    }
    return 0;
  }

  private void count(long tuples) {
    uncounted -= tuples;
    block.progress().accept(tuples);
  }

  private boolean nextPass() {
    boolean goesOn =
        tile != null && assignment < assignments.length && nextSecond < tile.to(place(1));
    assignment += goesOn ? 0 : size;
    if (tile == null || assignment >= assignments.length) {
      count(uncounted);
      if (!block.tiles().hasNext()) {
        return false;
      }
      tile = block.tiles().next();
      assignment = 0;
      uncounted = ((long) tile.count()) * (block.shape().ordered() ? assignments.length / size : 1);
    }
    for (int later = 0; later < size; later++) {
      candidates[0][later].slice(
          numbers, 0, numbers.length, (int) tile.from(place(later)), (int) tile.to(place(later)));
    }
    // Each pass would repeat the first row's tests of the later ones.
    boolean inPasses =
        idOrder == null
            && testsOf(0, size - 1).isEmpty()
            && testsOf(0, 1).stream().allMatch(test -> test.partners() == null);
    long second = goesOn ? nextSecond : tile.from(place(1));
    nextSecond = inPasses ? Math.min(tile.to(place(1)), second + SECOND_ROWS) : tile.to(place(1));
    candidates[0][1].slice(numbers, 0, numbers.length, (int) second, (int) nextSecond);
    tuplesPerRow =
        tile.count()
            * (double) (nextSecond - second)
            / (double) tile.length(place(1))
            / (double) tile.length(place(0))
            / (block.shape().ordered() ? 1 : (double) assignments.length / size);
    level = 0;
    return true;
  }

  private List<TupleTest> testsOf(int first, int later) {
    return pairTests.get(first * size + later);
  }

  private int place(int ofLevel) {
    return assignments[assignment + order[ofLevel]];
  }

  /** Returns false if the row just taken leaves some slot without a candidate. */
  private boolean narrowLater() {
    int row = tuple[order[level]];
    for (int later = level + 1; later < size; later++) {
      Candidates before = candidates[level][later];
      Candidates after = candidates[level + 1][later];
      boolean follows = place(later) > place(level);
      after.slice(
          before.rows,
          before.from,
          before.to,
          follows ? row + 1 : 0,
          follows ? Integer.MAX_VALUE : row);
      List<TupleTest> tests = testsOf(level, later);
      if (after.from < after.to && (idOrder != null || !tests.isEmpty())) {
        filter(after, row, order[later], tests);
      }
      if (after.from == after.to) {
        return false;
      }
    }
    return true;
  }

  @SuppressWarnings("ReferenceEquality") // Only that array is known to hold every row.
  private void filter(Candidates list, int row, int slot, List<TupleTest> tests) {
    int[][] partners = null;
    for (int i = 0; i < tests.size() && partners == null; i++) {
      partners = tests.get(i).partners();
    }
    if (partners != null && list.rows == numbers) {
      list.slice(partners[row], 0, partners[row].length, list.from, list.to);
      partners = null;
    }
    list.own =
        list.own.length < list.to - list.from ? new int[2 * (list.to - list.from)] : list.own;
    int count = partners == null ? list.to - list.from : intersect(list, partners[row]);
    System.arraycopy(list.rows, list.from, list.own, 0, partners == null ? count : 0);
    count =
        idOrder == null ? count : keepInIdOrder(list.own, count, idOrder, row, slot > order[level]);
    for (int i = 0; i < tests.size() && count > 0; i++) {
      try {
        count = tests.get(i).keep(tuple, slot, list.own, count);
      } catch (Exception failure) { // Spark's own exceptions are checked, but undeclared.
        block.checkCancelled();
        // Spark might never reach this pair. From now on the test waits for whole tuples, behind
        // all its guards.
        otherTests.add(tests.remove(i));
        filter(list, row, slot, tests);
        return;
      }
    }
    list.rows = list.own;
    list.from = 0;
    list.to = count;
  }

  private static int intersect(Candidates list, int[] partners) {
    int count = 0;
    for (int i = list.from, j = 0; i < list.to && j < partners.length; ) {
      int row = list.rows[i];
      int partner = partners[j];
      list.own[count] = row;
      count += row == partner ? 1 : 0;
      i += row <= partner ? 1 : 0;
      j += partner <= row ? 1 : 0;
    }
    return count;
  }

  private static int keepInIdOrder(
      int[] rows, int count, long[] idOrder, int other, boolean later) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
      rows[kept] = rows[i];
      kept += (idOrder[rows[i]] > idOrder[other]) == later ? 1 : 0;
    }
    return kept;
  }
}
