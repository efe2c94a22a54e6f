package io.icspark.internal.kernel;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One row of finite numbers, dense or sparse. A metric prepares it in place. */
public final class Vector {
  /** Within 2^±200, no sum of squares and no product of two such sums leaves float64's range. */
  private static final int SAFE_EXPONENT = 200;

  private static final double[] NO_VALUES = {};

  /** Stands for a row that is null, where its pairs are to be undefined. */
  public static final Vector ABSENT = dense(new double[0]);

  private final int length;
  private final int @Nullable [] indices;
  private double[] values;

  /** The values of a dense row of floats, for as long as nothing needs to change them. */
  private float @Nullable [] floats;

  private double defaultValue;

  /** The true values are the stored ones times two to this power. */
  private int exponent;

  private double squares;
  private boolean extreme;
  private boolean moderate;

  private Vector(int length, int @Nullable [] indices, double[] values) {
    this.length = length;
    this.indices = indices;
    this.values = values;
  }

  public static Vector dense(double[] values) {
    return new Vector(values.length, null, values);
  }

  public static Vector dense(float[] floats) {
    Vector vector = new Vector(floats.length, null, NO_VALUES);
    vector.floats = floats;
    return vector.moderate();
  }

  /** The indices ascend strictly. */
  public static Vector sparse(int length, int[] indices, double[] values) {
    return new Vector(length, indices, values);
  }

  @SuppressWarnings("ReferenceEquality") // An empty row is not absent.
  public boolean isAbsent() {
    return this == ABSENT;
  }

  public int length() {
    return length;
  }

  public int @Nullable [] indices() {
    return indices;
  }

  /** The number of stored values. */
  public int stored() {
    return indices == null ? length : indices.length;
  }

  /** The values of a dense row of floats, only to be read. Null for any other row. */
  public float @Nullable [] floats() {
    return floats;
  }

  /**
   * The stored values, which may be changed. A row of floats takes twice the memory from then on.
   */
  public double[] values() {
    if (floats != null) {
      values = new double[length];
      Arrays.setAll(values, this::get);
      floats = null;
    }
    return values;
  }

  /** The same, only to be read: a row of floats gives them in the scratch array. */
  public double[] values(Kernel kernel, double[] scratch) {
    if (floats == null) {
      return values;
    }
    kernel.widen(floats, scratch);
    return scratch;
  }

  /** One of the stored values. */
  public double get(int index) {
    return floats == null ? values[index] : floats[index];
  }

  /** The index of the first stored value that is NaN or infinite, or -1. */
  public int firstGap() {
    for (int k = 0, count = stored(); k < count; k++) {
      if (!Double.isFinite(get(k))) {
        return k;
      }
    }
    return -1;
  }

  public Vector toDense() {
    if (indices == null) {
      return this;
    }
    double[] dense = new double[length];
    for (int i = 0; i < indices.length; i++) {
      dense[indices[i]] = values[i];
    }
    return dense(dense);
  }

  public Vector toSparse() {
    if (indices != null) {
      return this;
    }
    int[] nonZero = IntStream.range(0, length).filter(k -> get(k) != 0).toArray();
    return sparse(length, nonZero, Arrays.stream(nonZero).mapToDouble(this::get).toArray());
  }

  /** The same dimensions with other values in their place. */
  public Vector withValues(double[] others) {
    return new Vector(length, indices, others);
  }

  /**
   * This vector's values at the dimensions that it or the other stores. Both are dense, or neither.
   */
  public double[] alignedValues(Vector other) {
    if (indices == null || other.indices == null) {
      return values();
    }
    double[] spread = new double[indices.length + other.indices.length];
    int size = 0;
    for (int i = 0, j = 0; i < indices.length || j < other.indices.length; size++) {
      int own = i < indices.length ? indices[i] : Integer.MAX_VALUE;
      int theirs = j < other.indices.length ? other.indices[j] : Integer.MAX_VALUE;
      spread[size] = own <= theirs ? values[i++] : 0;
      j += theirs <= own ? 1 : 0;
    }
    return Arrays.copyOf(spread, size);
  }

  /** The value at the dimensions that a sparse vector does not store. */
  public double defaultValue() {
    return defaultValue;
  }

  /** The vector less {@link #defaultValue} in every dimension, so that it is zero there. */
  public Vector lessDefaultValue() {
    return defaultValue == 0
        ? this
        : new Vector(
            length, indices, Arrays.stream(values).map(value -> value - defaultValue).toArray());
  }

  /** Turns a sum of products of this and another rescaled vector into that of their true values. */
  public double unscale(double sum, Vector other) {
    int power = exponent + other.exponent;
    return power == 0 ? sum : Math.scalb(sum, power);
  }

  /** The sum of the squared values, once {@link #rescale} has run. */
  public double squares() {
    return squares;
  }

  /** Whether sums on the true values may overflow or underflow. */
  public boolean extreme() {
    return extreme;
  }

  private void sumSquares() {
    double sum = 0;
    for (int k = 0, count = stored(); k < count; k++) {
      sum += get(k) * get(k);
    }
    squares = sum + (length - stored()) * (defaultValue * defaultValue);
  }

  /** Sets each non-zero value to one. */
  public Vector binarize() {
    Arrays.setAll(values(), k -> values[k] == 0 ? 0 : 1);
    return this;
  }

  /** Scales by a power of two, which is exact, if squares would leave float64's range. */
  public Vector rescale() {
    sumSquares();
    if (squares > 0x1p-300 && squares < 0x1p300) {
      return this;
    }
    double largest = Arrays.stream(values()).map(Math::abs).max().orElse(0);
    if (largest > 0 && Math.abs(Math.getExponent(largest)) > SAFE_EXPONENT) {
      exponent = Math.getExponent(largest);
      extreme = true;
      Arrays.setAll(values, k -> Math.scalb(values[k], -exponent));
      sumSquares();
    }
    return this;
  }

  /** Promises that the values came from floats or integers, which are never extreme. */
  public Vector moderate() {
    moderate = true;
    return this;
  }

  /** Notes values so large or small that the square of a difference may leave the range. */
  public Vector findExtremes() {
    for (int k = 0; k < values.length && !moderate; k++) {
      double size = Math.abs(values[k]);
      extreme |= size > 0x1p400 || (size < 0x1p-400 && size != 0);
    }
    return this;
  }

  /** Subtracts the mean. */
  public Vector centre() {
    double sum = 0;
    boolean constant = values().length == length && length > 0;
    for (double value : values) {
      sum += value;
      constant &= value == values[0];
    }
    // A rounded mean would leave a constant row with a spurious variance.
    double mean = constant ? values[0] : sum / Math.max(1, length);
    for (int k = 0; k < values.length; k++) {
      values[k] -= mean;
    }
    defaultValue = values.length == length ? 0 : -mean;
    sumSquares();
    return this;
  }

  /** A copy times two to the given power. */
  public Vector scaled(int power) {
    return new Vector(
        length, indices, Arrays.stream(values()).map(value -> Math.scalb(value, power)).toArray());
  }
}
