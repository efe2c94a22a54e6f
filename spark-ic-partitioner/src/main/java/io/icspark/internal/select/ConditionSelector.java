package io.icspark.internal.select;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.expression.RowConditions.Verdict;
import io.icspark.internal.expression.loop.CompiledFormula;
import io.icspark.internal.expression.loop.Evaluator;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** Applies the conditions on single rows to a block's rows and tiles, and leaves it the others. */
record ConditionSelector(List<Conjunct> conjuncts, RowConditions rows) implements Selector {
  /** The heap for a pair while its rows' lists of partners are made. */
  private static final int BYTES_PER_PAIR = 24;

  /**
   * One of the conditions.
   *
   * @param early whether it reads two rows of a larger tuple, and may be tested on pairs
   * @param search leaves the pairs that may pass it, or is null
   */
  record Conjunct(CompiledFormula test, boolean early, @Nullable Selector search)
      implements Serializable {}

  @Override
  public Iterator<Block> narrow(Block block) {
    List<Verdict[]> bySlot =
        IntStream.range(0, rows.bySlot().size()).mapToObj(slot -> verdicts(block, slot)).toList();
    int[] kept =
        IntStream.range(0, block.rows())
            .filter(row -> bySlot.stream().anyMatch(slot -> slot[row] != Verdict.FAILS))
            .toArray();
    List<Formula> settled = new ArrayList<>();
    Verdict[] strictest = null;
    long fewest = kept.length / 2;
    for (int slot = 0; slot < bySlot.size(); slot++) {
      Verdict[] verdicts = bySlot.get(slot);
      int side = block.sideOf(slot);
      long possible = Arrays.stream(kept).filter(row -> verdicts[row] != Verdict.FAILS).count();
      if (Arrays.stream(kept)
          .allMatch(row -> block.side(row) != side || verdicts[row] == Verdict.PASSES)) {
        settled.addAll(rows.bySlot().get(slot));
      } else if (possible < fewest && !block.shape().isAcross()) {
        fewest = possible;
        strictest = verdicts;
      }
    }
    Block narrowed = block.keeping(kept);
    Map<List<Object>, Optional<int[][]>> partners = new HashMap<>();
    for (Conjunct conjunct : conjuncts) {
      Selector search = conjunct.search();
      if (!settled.contains(conjunct.test().formula())) {
        narrowed.require(
            part ->
                new FormulaTest(
                    conjunct,
                    part,
                    search == null || !part.isWhole()
                        ? null
                        : partners
                            .computeIfAbsent(
                                List.of(part, search), unused -> partners(part, search))
                            .orElse(null)));
      }
    }
    Verdict[] marks = strictest;
    return List.of(
            marks == null
                ? narrowed
                : MarkedRows.touching(narrowed, row -> marks[kept[row]] != Verdict.FAILS))
        .iterator();
  }

  /**
   * Each row's partners in the pairs that a search leaves. None if they are too many to hold, or to
   * help.
   */
  private static Optional<int[][]> partners(Block block, Selector search) {
    double most =
        Math.min(
            (double) block.rows() * block.rows() / 8,
            (double) block.spareBytes() / 2 / BYTES_PER_PAIR + 16.0 * block.rows());
    int[][] lists = new int[block.rows()][0];
    int[] counts = new int[block.rows()];
    long pairs = 0;
    Block all = block.asPairs();
    Map<Long, Integer> rowAt =
        IntStream.range(0, block.rows())
            .boxed()
            .collect(Collectors.toMap(block::position, row -> row));
    for (Iterator<Block> parts = search.narrow(all); parts.hasNext(); ) {
      Block part = parts.next();
      int[] rows =
          IntStream.range(0, part.rows())
              .map(row -> requireNonNull(rowAt.get(part.position(row))))
              .toArray();
      for (Iterator<long[]> found = Iterators.flatMap(part.tiles(), Tile::tuples);
          found.hasNext();
          pairs++) {
        if ((double) pairs > most) {
          return Optional.empty();
        }
        long[] pair = found.next();
        for (int end = 0; end < 2; end++) {
          int row = rows[(int) pair[end]];
          lists[row] =
              counts[row] < lists[row].length
                  ? lists[row]
                  : Arrays.copyOf(lists[row], 2 * counts[row] + 8);
          lists[row][counts[row]++] = rows[(int) pair[1 - end]];
        }
      }
    }
    Arrays.setAll(lists, row -> Arrays.copyOf(lists[row], counts[row]));
    Arrays.stream(lists).forEach(Arrays::sort);
    block.reserve(2L * Integer.BYTES * pairs);
    // Each row is then in fewer triples than a table would have entries for it.
    if (Math.pow((double) pairs / block.rows(), 2) < block.rows()) {
      block.setFewPartners();
    }
    return Optional.of(lists);
  }

  private Verdict[] verdicts(Block block, int slot) {
    int side = block.sideOf(slot);
    Function<InternalRow, Verdict> test = rows.test(slot, block.columns(side));
    Verdict[] verdicts = new Verdict[block.rows()];
    for (int row = 0; row < verdicts.length; row++) {
      block.checkCancelled();
      verdicts[row] = block.side(row) == side ? test.apply(block.payload(row)) : Verdict.FAILS;
    }
    return verdicts;
  }

  private static final class FormulaTest implements TupleTest {
    private final Evaluator evaluator;
    private final boolean deterministic;

    /** For each slot, whether one tuple of a run in which it varies answers for them all. */
    private final boolean[] irrelevant;

    private final List<Integer> pairSlots;
    private final int @Nullable [][] partners;

    FormulaTest(Conjunct given, Block block, int @Nullable [][] partners) {
      CompiledFormula conjunct = given.test();
      this.partners = partners;
      pairSlots = given.early() ? conjunct.formula().slots() : List.of();
      evaluator = conjunct.on(block);
      deterministic = conjunct.formula().isDeterministic();
      irrelevant = new boolean[block.shape().size()];
      Arrays.fill(irrelevant, deterministic);
      conjunct.formula().slots().forEach(slot -> irrelevant[slot] = false);
    }

    @Override
    public int keep(int[] tuple, int slot, int[] run, int count) {
      return irrelevant[slot]
          ? count * evaluator.keep(tuple, slot, run, 1)
          : evaluator.keep(tuple, slot, run, count);
    }

    @Override
    public List<Integer> pairSlots() {
      return pairSlots;
    }

    @Override
    public int @Nullable [][] partners() {
      return partners;
    }

    @Override
    public boolean isDeterministic() {
      return deterministic;
    }
  }
}
