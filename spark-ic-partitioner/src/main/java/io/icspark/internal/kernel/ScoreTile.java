package io.icspark.internal.kernel;

import java.nio.ByteBuffer;
import java.nio.DoubleBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The float64 tile in tile.c, on some dense rows of moderate size. It scores an area, and stores
 * the scores or reduces them at once. An undefined score is NaN, and is left out of a reduction.
 *
 * <p>The message has the numbers, the formula, the rows, the columns, room to pack each, their
 * weights, and their totals. Weights and totals go by vector and then by row, padded with zeros to
 * whole bands and whole tiles.
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record ScoreTile(
    NativeLibrary library,
    TileFormula formula,
    int length,
    double tolerance,
    DenseSums.Rows rows,
    DenseSums.Rows columns,
    double[] scratch) {
  /** Longer rows would make a message of many megabytes. */
  private static final int MAX_LENGTH = 20_000;

  // From experiment: on so many values a side, copying and packing take a few percent.
  private static final int SIDE_VALUES = 200_000;
  private static final int MAX_SIDE = 1920;

  private static final int BAND = 48;
  private static final int VECTORS_PER_TILE = 8;
  private static final int ROW_TOTALS = 8;

  /** As in tile.c. */
  private enum Reduction {
    STORE,
    MULTIPLY,
    SOFTMAX,
    SUMMARISE
  }

  /** An area's totals by vector, for each of its rows and each of its columns. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Totals(Rectangle area, double[][] rows, double[][] columns, boolean nearRangeEnd) {
    /** Adds them to totals that go by vector and then by the block's row. */
    public void addTo(double[][] totals) {
      add(rows, totals, area.rowFrom());
      add(columns, totals, area.columnFrom());
    }

    private static void add(double[][] more, double[][] totals, int first) {
      for (int v = 0; v < more.length; v++) {
        for (int i = 0; i < more[v].length; i++) {
          totals[v][first + i] += more[v][i];
        }
      }
    }
  }

  /** Null without a library or a formula, or if the rows are too long. */
  public static @Nullable ScoreTile of(
      @Nullable NativeLibrary library,
      @Nullable TileFormula formula,
      int length,
      DenseSums.Rows rows,
      DenseSums.Rows columns) {
    return library == null || formula == null || length == 0 || length > MAX_LENGTH
        ? null
        : new ScoreTile(
            library, formula, length, formula.tolerance(length), rows, columns, new double[length]);
  }

  /** The same, with every sum taken directly, or else with none. */
  public ScoreTile direct(boolean always) {
    return new ScoreTile(
        library, formula, length, always ? Double.POSITIVE_INFINITY : 0, rows, columns, scratch);
  }

  /** The most rows or columns of an area that is multiplied by so many vectors. */
  public int side(int vectors) {
    return Math.max(1, Math.min(MAX_SIDE, SIDE_VALUES / (length + vectors)) / BAND) * BAND;
  }

  /**
   * Returns an array of scores for each row, with {@link Kernel#PADDING} to spare. It reuses the
   * given arrays if they are large enough.
   */
  public double[][] store(Rectangle area, double[][] reused) {
    boolean fits =
        reused.length >= area.height() && reused[0].length >= area.width() + Kernel.PADDING;
    double[][] out = fits ? reused : new double[area.height()][area.width() + Kernel.PADDING];
    store(area, (scores, row) -> scores.get(out[row], 0, area.width()));
    return out;
  }

  /** Shows each row's scores, with the row's place in the area, in a buffer that is then reused. */
  public void store(Rectangle area, ObjIntConsumer<DoubleBuffer> reader) {
    NativeCall call = call(Reduction.STORE, area, false, false, 0, 1, 0);
    add(call, 0);
    add(call, 0);
    add(call, (long) padded(area.height()) * padded(area.width()));
    add(call, 0);
    call.run(library);
    DoubleBuffer scores = call.part(ROW_TOTALS).asDoubleBuffer();
    for (int row = 0; row < area.height(); row++) {
      reader.accept(scores.position(row * padded(area.width())), row);
    }
  }

  /**
   * Multiplies the pairs of a row and a later column by weights, which go by vector and then by the
   * block's row.
   *
   * @param mirrored whether the columns get totals too
   * @param withDiagonal whether each row of a mirrored area also meets itself
   */
  public Totals multiply(
      Rectangle area, double[][] weights, boolean mirrored, boolean withDiagonal) {
    // Half of an entry on the diagonal comes through its row, and half through its column.
    return weighted(
        call(
            Reduction.MULTIPLY,
            area,
            true,
            mirrored,
            weights.length,
            withDiagonal ? 0.5 : Double.NaN,
            0),
        area,
        weights,
        mirrored);
  }

  /** The same for exp(scale × score), which may overflow or underflow. */
  public Totals multiplyExponentials(
      Rectangle area, double[][] weights, boolean mirrored, double scale) {
    return weighted(
        call(Reduction.SOFTMAX, area, true, mirrored, weights.length, Double.NaN, scale),
        area,
        weights,
        mirrored);
  }

  /** The count, sum, least and greatest score of the same pairs, as four vectors. */
  public Totals summarise(Rectangle area, boolean mirrored) {
    NativeCall call = call(Reduction.SUMMARISE, area, true, mirrored, 4, Double.NaN, 0);
    add(call, 0);
    add(call, 0);
    return totals(
        call,
        area,
        new double[] {0, 0, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY},
        mirrored);
  }

  private Totals weighted(NativeCall call, Rectangle area, double[][] weights, boolean mirrored) {
    for (Rectangle side : List.of(area, area.transposed())) {
      double[] zeros = new double[padded(side.height())];
      DoubleBuffer part = add(call, (long) paddedVectors(weights.length) * zeros.length);
      for (double[] vector : weights) {
        part.put(vector, side.rowFrom(), side.height()).put(zeros, 0, zeros.length - side.height());
      }
      while (part.hasRemaining()) {
        part.put(zeros);
      }
    }
    return totals(call, area, new double[weights.length], mirrored);
  }

  private Totals totals(NativeCall call, Rectangle area, double[] initial, boolean mirrored) {
    for (int count : new int[] {area.height(), area.width()}) {
      double[] values = new double[padded(count)];
      DoubleBuffer part = add(call, (long) paddedVectors(initial.length) * values.length);
      for (int v = 0; part.hasRemaining(); v++) {
        Arrays.fill(values, initial[Math.min(v, initial.length - 1)]);
        part.put(values);
      }
    }
    boolean nearRangeEnd = call.run(library) != 0;
    return new Totals(
        area,
        read(call.part(ROW_TOTALS), initial.length, area.height()),
        read(call.part(ROW_TOTALS + 1), mirrored ? initial.length : 0, area.width()),
        nearRangeEnd);
  }

  private static double[][] read(ByteBuffer part, int vectors, int count) {
    double[][] totals = new double[vectors][count];
    for (int v = 0; v < vectors; v++) {
      part.asDoubleBuffer().get(v * padded(count), totals[v]);
    }
    return totals;
  }

  @SuppressWarnings("EnumOrdinal") // The C code numbers them alike.
  private NativeCall call(
      Reduction reduction,
      Rectangle area,
      boolean onlyLater,
      boolean mirrored,
      int vectors,
      double diagonal,
      double softmaxScale) {
    int lead = onlyLater ? area.rowFrom() - area.columnFrom() : -padded(area.height());
    NativeCall call =
        NativeCall.of(
            NativeCall.Operation.SCORE_AREA,
            length,
            area.height(),
            area.width(),
            lead,
            formula.terms().ordinal(),
            formula.finish().ordinal(),
            reduction.ordinal(),
            vectors,
            mirrored ? 1 : 0);
    double[] numbers = {
      formula.scale(),
      formula.shift(),
      formula.power(),
      tolerance,
      formula.mostSquares(length),
      diagonal,
      softmaxScale
    };
    add(call, numbers.length).put(numbers);
    addRows(call, rows, area.rowFrom(), area.rowTo());
    addRows(call, columns, area.columnFrom(), area.columnTo());
    add(call, padded(area.height()) * (length + 2L));
    add(call, padded(area.width()) * (length + 2L));
    return call;
  }

  private void addRows(NativeCall call, DenseSums.Rows source, int from, int to) {
    DoubleBuffer part = add(call, (long) (to - from) * length);
    for (int row = from; row < to; row++) {
      part.put(source.values(row, scratch), 0, length);
    }
  }

  private static DoubleBuffer add(NativeCall call, long values) {
    return call.add(values * Double.BYTES).asDoubleBuffer();
  }

  private static int padded(int rows) {
    return (rows + BAND - 1) / BAND * BAND;
  }

  private static int paddedVectors(int vectors) {
    return vectors == 1
        ? 1
        : (vectors + VECTORS_PER_TILE - 1) / VECTORS_PER_TILE * VECTORS_PER_TILE;
  }
}
