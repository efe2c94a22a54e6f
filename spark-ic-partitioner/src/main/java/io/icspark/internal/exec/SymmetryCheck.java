package io.icspark.internal.exec;

import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.RunScorer;
import io.icspark.internal.expression.Symmetry;
import io.icspark.internal.table.Id;
import io.icspark.internal.util.BadInputException;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;

/**
 * Fails a job whose condition or score depends on the order of a tuple's rows, of which it sees
 * only one. It tries other orders on a task's first tuples, and then on a small share of the rest.
 * Each task must have its own copy.
 */
public final class SymmetryCheck implements Serializable {
  // The first tuples are tried in many orders, so that a small table is covered.
  private static final int FIRST_TUPLES = 4096;
  private static final long FIRST_NANOS = 40_000_000;
  private static final int FIRST_ORDERS = 23;

  // After those, one tuple in so many is tried, for at most one part in so many of the time.
  public static final int TUPLES_PER_TRIAL = 256;
  private static final int NANOS_PER_TRIAL_NANO = 200;

  /** A coin that is tossed for each call repeats itself so often once in 2^40 times. */
  private static final int REPEATS = 20;

  private final String subject;
  private final boolean isCondition;
  private final List<Formula> formulas;
  private final double[] given = new double[TupleCursor.MAX_RUN];
  private final double[] reordered = new double[TupleCursor.MAX_RUN];
  private int[] orders = {};
  private int nextOrder;
  private long untried;
  private long tried;
  private long startNanos;
  private long trialNanos;
  private double totalSize;
  private boolean random;

  private SymmetryCheck(String subject, boolean isCondition, List<Formula> formulas) {
    this.subject = subject;
    this.isCondition = isCondition;
    this.formulas = formulas;
  }

  /** Takes what an error calls the score, and its formula if it has one. */
  public static SymmetryCheck ofScore(String subject, List<Formula> formulas) {
    return new SymmetryCheck(subject, false, formulas);
  }

  /** For a condition, whose scores are 1 for true and 0 otherwise. */
  public static SymmetryCheck ofCondition(String subject, List<Formula> conjuncts) {
    return new SymmetryCheck(subject, true, conjuncts);
  }

  /** Is shown every run, and tries some of them. */
  public void sample(Block block, RunScorer scorer, int[] tuple, int slot, int[] run, int count) {
    untried += count;
    boolean first = tried < FIRST_TUPLES && trialNanos < FIRST_NANOS;
    if (random || count == 0 || !(first || untried >= (long) count * TUPLES_PER_TRIAL)) {
      return;
    }
    untried = 0;
    long now = System.nanoTime();
    if (first || trialNanos - FIRST_NANOS <= (now - startNanos) / NANOS_PER_TRIAL_NANO) {
      startNanos = tried == 0 ? now : startNanos;
      // The first trials are short, in case each call is slow.
      int some = (int) Math.min(Math.min(count, given.length), first ? tried + 1 : count);
      trial(block, scorer, tuple, slot, Arrays.copyOf(run, some), first ? FIRST_ORDERS : 1);
      // The very first trial also loads and compiles code.
      trialNanos += tried == 0 ? 0 : System.nanoTime() - now;
      tried += some;
    }
  }

  private void trial(
      Block block, RunScorer scorer, int[] tuple, int slot, int[] run, int mostOrders) {
    int size = tuple.length;
    orders = orders.length == 0 ? TupleCursor.permutations(size) : orders;
    int others = orders.length / size - 1;
    scorer.score(tuple, slot, run, run.length, given);
    for (int i = 0; i < run.length; i++) {
      totalSize += Double.isFinite(given[i]) ? Math.abs(given[i]) : 0;
    }
    for (int turn = 0; turn < Math.min(mostOrders, others) && !random; turn++) {
      // The first of the orders is the given one.
      int order = (1 + nextOrder++ % others) * size;
      int[] other = new int[size];
      for (int s = 0; s < size; s++) {
        other[orders[order + s]] = tuple[s];
      }
      int otherSlot = orders[order + slot];
      try {
        scorer.score(other, otherSlot, run, run.length, reordered);
      } catch (Exception e) { // The job never asks for this order, so it need not work.
        block.checkCancelled();
        return;
      }
      for (int i = 0; i < run.length && !random; i++) {
        if (differ(
            given[i], reordered[i], isCondition ? 0 : totalSize / (double) (tried + run.length))) {
          confirm(
              block,
              scorer,
              with(tuple, slot, run[i]),
              with(other, otherSlot, run[i]),
              given[i],
              reordered[i]);
        }
      }
    }
  }

  /** Whether two scores differ by more than rounding, where a typical score has the given size. */
  public static boolean differ(double x, double y, double typical) {
    // Rounding may also put the argument of a root or an arc cosine just out of range.
    double a = Double.isNaN(x) ? 0 : x;
    double b = Double.isNaN(y) ? 0 : y;
    boolean fromFloats = (float) a == a && (float) b == b && (a % 1 != 0 || b % 1 != 0);
    double size = Math.min(Math.abs(a), Math.abs(b)) + typical;
    return a != b && !(Math.abs(a - b) <= (fromFloats ? 1e-3 : 1e-6) * size + 1e-14);
  }

  private void confirm(Block block, RunScorer scorer, int[] one, int[] other, double x, double y) {
    if (formulas.stream()
        .anyMatch(formula -> Symmetry.roundsDifferently(formula, block, one, other))) {
      return;
    }
    // Alone, since BLAS may round a tuple's score differently in another tile.
    double[] alone = {scoreOf(scorer, one), scoreOf(scorer, other)};
    if (!differ(alone[0], alone[1], 0)) {
      return;
    }
    for (int repeat = 0; repeat < REPEATS && !random; repeat++) {
      random =
          differ(alone[0], scoreOf(scorer, one), 0) || differ(alone[1], scoreOf(scorer, other), 0);
    }
    if (!random) {
      List<Id> ids = Arrays.stream(one).mapToObj(block::id).toList();
      throw failure(
          subject, ids, show(x), Arrays.stream(other).mapToObj(block::id).toList(), show(y));
    }
  }

  /** The error for a tuple whose two orders have these values. */
  public static BadInputException failure(
      String subject, List<?> one, Object x, List<?> other, Object y) {
    return new BadInputException(
        "%s depends on the order of the rows: it is %s for the ids %s, but %s for %s. Each tuple is seen once, with its"
            + " rows in id order, so the answer would depend on which id is smaller. Use ordered() to see every"
            + " order, or add where(\"a.id < b.id\"), with your id column, to say that id order is meant",
        subject, x, one, y, other);
  }

  private Object show(double value) {
    return isCondition ? (Object) (value != 0) : (Object) value;
  }

  private static double scoreOf(RunScorer scorer, int[] tuple) {
    double[] score = new double[1];
    scorer.score(tuple, 0, new int[] {tuple[0]}, 1, score);
    return score[0];
  }

  private static int[] with(int[] tuple, int slot, int row) {
    int[] whole = tuple.clone();
    whole[slot] = row;
    return whole;
  }
}
