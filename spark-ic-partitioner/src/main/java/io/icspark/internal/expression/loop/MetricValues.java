package io.icspark.internal.expression.loop;

import io.icspark.internal.expression.BlockRows;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.MetricCall;
import io.icspark.internal.expression.MetricFunction;
import io.icspark.internal.expression.RowFunction;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.ScoreTile;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.search.Pairs;
import io.icspark.internal.util.BadInputException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataTypes;

/**
 * A metric of two rows, on one block. Where the loop asks for most pairs of some rows, they come
 * from the tuned tile, a strip at a time. Otherwise they are computed pair by pair.
 *
 * <p>A row whose argument fails, or does not match the others, is <em>irregular</em>. Its pairs are
 * left to the call itself, which raises the error only if the loop gets that far.
 */
final class MetricValues {
  private static final int NULL = -1;
  private static final int IRREGULAR = -2;

  // From experiment: a strip repays the tile's packing, and stays in the cache.
  private static final int MAX_STRIP_ROWS = 256;
  private static final int MAX_STRIP_VALUES = 1 << 18;

  /** A pair by itself costs about as much as this many in a strip. */
  private static final int SINGLE_PAIR_COST = 8;

  /** The heap for one operand's strip, and for each row of a block besides its prepared value. */
  static final int BYTES = MAX_STRIP_VALUES * Double.BYTES;

  static final int COPIES = 8;

  private final Formula call;
  private final MetricFunction metric;
  private final BlockRows rows;
  private final boolean rounded;

  /** For the argument in each of the two slots, each row's number among the {@link #pairs}. */
  private final int[][] numbers = new int[2][];

  private final Pairs pairs;
  private final int[] ascending;
  private boolean allRegular = true;

  /** Takes the call on the first two slots, and whether scores may be off in their last digits. */
  MetricValues(Formula call, BlockRows rows, boolean rounded) {
    this.call = call;
    this.rows = rows;
    this.rounded = rounded;
    metric = ((MetricCall) call.tree()).metric();
    ascending = IntStream.range(0, rows.rows()).toArray();
    List<Object> values = new ArrayList<>();
    int first = call.children().get(0).slots().get(0);
    numbers[0] = read(first, rows.sideOf(0), values);
    boolean shared = rows.sideOf(1) == 0 && call.children().get(0).mirrors(call.children().get(1));
    numbers[1] = shared ? numbers[0] : read(1 - first, rows.sideOf(1), values);
    pairs =
        metric.pairs(
            values, new Rectangle(0, values.size(), 0, values.size()), rows.silentProgress());
  }

  private int[] read(int argument, int side, List<Object> values) {
    RowFunction function = new RowFunction(call.children().get(argument), rows.columns(side));
    int[] own = new int[rows.rows()];
    for (int row = 0; row < own.length; row++) {
      rows.checkCancelled();
      own[row] = rows.side(row) == side ? add(argument, function, rows.payload(row), values) : NULL;
      allRegular &= own[row] >= 0 || rows.side(row) != side;
    }
    return own;
  }

  private int add(int argument, RowFunction function, UnsafeRow payload, List<Object> values) {
    try {
      UnsafeRow given = function.asRow(payload);
      if (given.isNullAt(0)) {
        return NULL;
      }
      Object value = metric.read(argument, given, 0);
      long uncounted =
          (long) COPIES * Math.max(0, given.getSizeInBytes() - payload.getSizeInBytes());
      if (!(values.isEmpty() || metric.match(values.get(0), value)) || !rows.reserve(uncounted)) {
        return IRREGULAR;
      }
      values.add(value);
      return values.size() - 1;
    } catch (Exception failure) { // Spark's own exceptions are checked, but undeclared.
      return IRREGULAR;
    }
  }

  Operand on(int first, int second) {
    return new InSlots(first, second);
  }

  private final class InSlots implements Operand {
    private final int[] slots;
    private final Values out = new Values(DataTypes.DoubleType, rows.rows());
    private final double[] scores = (double[]) out.array;
    private final int[] pair = new int[2];
    private final int[] single = new int[1];
    private int varying;

    /** The scores of some numbered rows against some others, row after row. */
    private Rectangle area = new Rectangle(0, 0, 0, 0);

    private double[] strip = {};

    /** The pairs that have been asked for since the last change of strip. */
    private long asked;

    private boolean inStrip;
    private boolean dense = rows.isWhole();

    InSlots(int first, int second) {
      slots = new int[] {first, second};
      if (!allRegular) {
        out.computedBy(this::computeIrregular, null);
      }
    }

    @Override
    public boolean isLasting() {
      return false;
    }

    @Override
    public Values at(int[] tuple, int slot, int[] run, int count) {
      varying = slot == slots[0] ? 0 : 1;
      pair[1 - varying] = tuple[slots[1 - varying]];
      single[0] = tuple[slots[1]];
      if (slot == slots[varying]) {
        compute(run, count);
      } else {
        compute(single, 1);
      }
      return out;
    }

    private void compute(int[] run, int count) {
      int own = numbers[1 - varying][pair[1 - varying]];
      int[] others = numbers[varying];
      boolean consecutive =
          allRegular && count > 0 && Evaluator.isConsecutive(run, count, ascending);
      int from = consecutive ? others[run[0]] : Integer.MAX_VALUE;
      int to = consecutive ? from + count : 0;
      for (int i = 0; !consecutive && i < count; i++) {
        from = others[run[i]] < 0 ? from : Math.min(from, others[run[i]]);
        to = Math.max(to, others[run[i]] + 1);
      }
      boolean tiled = own >= 0 && from < to && cover(own, from, to, count);
      int base = (own - area.rowFrom()) * area.width() - area.columnFrom();
      if (tiled
          && consecutive
          && !out.hasNull()
          && !Double.isNaN(Kernel.get().sum(strip, base + from, base + to))) {
        System.arraycopy(strip, base + from, scores, run[0], count);
        return;
      }
      for (int i = 0; i < count; i++) {
        int other = others[run[i]];
        double score =
            own < 0 || other < 0
                ? Double.NaN
                : tiled
                    ? strip[base + other]
                    : metric.ranking().scoreOfMerit(pairs.merit(own, other));
        out.setDouble(run[i], score);
        out.loaded[run[i]] = own != IRREGULAR && other != IRREGULAR;
      }
    }

    /**
     * Has the strip hold a row against a range of others, if the last strip shows that to be
     * worthwhile.
     */
    private boolean cover(int row, int from, int to, int count) {
      boolean sameRows = row >= area.rowFrom() && row < area.rowTo();
      if (!sameRows || from < area.columnFrom() || to > area.columnTo()) {
        boolean widens = sameRows && from <= area.columnTo() && to >= area.columnFrom();
        if (area.height() > 0 && !widens) {
          dense = asked * SINGLE_PAIR_COST >= (long) area.height() * area.width();
          asked = 0;
        }
        // The next rows' runs are likely to be scattered over a slightly other range.
        int margin = to - from == count ? 0 : 16 * (to - from) / count;
        int left = Math.min(widens ? area.columnFrom() : from, Math.max(0, from - margin));
        int right =
            Math.max(widens ? area.columnTo() : to, Math.min(pairs.sides.columnTo(), to + margin));
        int height = Math.max(1, Math.min(MAX_STRIP_ROWS, MAX_STRIP_VALUES / (right - left)));
        area = new Rectangle(row, Math.min(pairs.sides.rowTo(), row + height), left, right);
        inStrip = dense && count >= SINGLE_PAIR_COST;
        if (inStrip) {
          fill();
        }
      }
      asked += count;
      return inStrip;
    }

    private void fill() {
      int size = area.height() * area.width();
      strip = strip.length < size ? new double[size] : strip;
      ScoreTile tile = rounded ? pairs.tile() : null;
      if (tile != null) {
        tile.store(area, (line, i) -> line.get(strip, i * area.width(), area.width()));
        return;
      }
      pairs.fill(area, false, strip);
      Ranking ranking = metric.ranking();
      for (int i = 0; i < size; i++) {
        strip[i] = ranking.scoreOfMerit(strip[i]);
      }
    }

    private boolean computeIrregular(int row) {
      pair[varying] = row;
      try {
        out.set(row, call.tree().eval(call.inputs(rows).apply(pair)));
        return true;
      } catch (BadInputException e) {
        throw new BadInputException(
            "For the ids %s and %s: %s",
            rows.describe(pair[0]), rows.describe(pair[1]), String.valueOf(e.getMessage()));
      }
    }
  }
}
