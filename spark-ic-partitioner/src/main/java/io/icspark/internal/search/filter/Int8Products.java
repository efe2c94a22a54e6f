package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Int8Kernel.ADDEND;
import static io.icspark.internal.kernel.Int8Kernel.INITIAL;
import static io.icspark.internal.kernel.Int8Kernel.SCALE;
import static io.icspark.internal.kernel.Int8Kernel.TERMS;
import static io.icspark.internal.kernel.Int8Kernel.WEIGHT;
import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.RowCache;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Bounds on the proxies of {@link NormalizedVectors} from products of bytes, which are exact.
 *
 * <p>A point u, taken from the {@link Quantizer}'s origin, becomes û, its codes times a step, with
 * e = |u − û|. Then |u·v − û·v̂| is at most e(u)·n(v) + n(u)·e(v), where n is at least |u| + e. By
 * Cauchy–Schwarz that is at most w(u)·w(v), with w² = λn² + e²/λ for any positive λ. It is tightest
 * where λ = e/n, so λ is that of a typical row.
 *
 * <p>The kernel's five float32 operations, and the rounding of their terms, err by less than {@link
 * #ROUNDING} × n(u)·n(v), and for a distance by that times n(u)² + n(v)² as well. This leaves room
 * for every float64 rounding.
 *
 * <p>A distance also differs from |û − v̂| by at most e(u) + e(v). For near pairs that is far
 * tighter, so it brackets the hits. With E for that sum and any t between 0 and 1, it also gives
 * −|u − v|²/2 ≤ −(1 − t)·|û − v̂|²/2 + E²/2t, which has the kernel's form. That is the bound where
 * neighbours are known to be near.
 */
public final class Int8Products extends Int8Filter {
  private static final double ROUNDING = 0x1p-19;

  // From experiment, in dimensions of one pair: what ranking may cost for each partner wanted, and
  // what a pair costs besides its products.
  private static final long RANKING_WORK = 30_000;
  private static final int TILE_OVERHEAD = 32;

  private final NormalizedVectors vectors;

  /**
   * The bits of the floats that are kept of each point. Its addend has an allowance for rounding,
   * and an excess over the codes' own proxy.
   */
  private final int[] kept;

  private static final int W = 0;
  private static final int ALLOWANCE = 1;
  private static final int LOSS = 2;
  private static final int EXCESS = 3;
  private static final int KEPT = 4;

  /** Zero for the first bound. */
  private final double t;

  private final Quantizer quantizer;
  private final double[] ones;
  private double largestAllowance;

  /** Takes whether wanted pairs are much closer than their points are to the centre. */
  public Int8Products(
      Int8Kernel kernel, NormalizedVectors vectors, double sign, boolean tiled, boolean near) {
    super(kernel, vectors.length(), vectors.size(), tiled, /* minima= */ false, vectors, sign);
    this.vectors = vectors;
    quantizer = new Quantizer(kernel, vectors, depth, tiled);
    kept = new int[KEPT * vectors.size()];
    ones = new double[vectors.length()];
    Arrays.fill(ones, 1);
    RowCache cache = vectors.cache().under("codes", sign, tiled, near);
    double[] origin = cache.common(quantizer::bestOrigin);
    double typical =
        cache.under(origin).common(() -> quantizer.median(origin, u -> u.loss() / u.norm()));
    double lambda = typical > 1e-3 ? typical : 1e-3;
    // This t is tightest at a distance of half a point's norm.
    t = near && vectors.isDistance() ? Math.min(0.5, 4 * lambda) : 0;
    int[] words = new int[depth + TERMS];
    int[][] encoded =
        cache
            .under(origin, lambda)
            .get(
                IntStream.range(0, vectors.size()).toArray(),
                Integer.BYTES * (words.length + KEPT),
                rows ->
                    IntStream.of(rows)
                        .mapToObj(row -> encode(quantizer.round(row, origin), lambda))
                        .toArray(int[][]::new),
                new int[vectors.size()][]);
    for (int row = 0; row < encoded.length; row++) {
      System.arraycopy(encoded[row], 0, words, 0, words.length);
      System.arraycopy(encoded[row], words.length, kept, KEPT * row, KEPT);
      if (kept(row, ALLOWANCE) > largestAllowance) { // Passes over NaN.
        largestAllowance = kept(row, ALLOWANCE);
      }
      setRow(row, words);
      if (tiled) {
        addOffset(words);
        setTerm(words, SCALE, sign * Float.intBitsToFloat(words[depth + SCALE]));
        setColumn(row, words);
      }
    }
  }

  @Override
  void bracket(int row, int column, double bound, double[] values) {
    double allowance = sum(row, column, ALLOWANCE);
    double error = kept(row, W) * kept(column, W) + allowance;
    double middle = bound - error;
    if (vectors.isDistance()) {
      middle = (middle - sum(row, column, EXCESS)) * (1 / (1 - t));
      double loss = sum(row, column, LOSS);
      double rounding = (t > 0 ? 4 : 2) * allowance + NormalizedVectors.TINY;
      error = rounding + loss * (Math.sqrt(2 * (Math.abs(middle) + rounding)) + loss / 2);
    }
    values[0] = middle - error - 2 * vectors.slack();
    values[1] = middle + error;
  }

  /** With the first bound's w(u)·w(v) subtracted, only the allowances put it above the proxy. */
  @Override
  public double[] reachedBy(int partners, Rectangle area) {
    // Ranking a row for one more partner costs about as much as one more dimension does.
    long worthwhile = RANKING_WORK * partners / (ones.length + partners + TILE_OVERHEAD);
    int rows = (int) Math.min(area.height(), worthwhile);
    if (t > 0 || sign < 0 || rows < 2L * STRIP * partners) {
      return new double[0];
    }
    double error = 4 * largestAllowance + 2 * vectors.slack() + 4 * NormalizedVectors.TINY;
    Rectangle sample =
        new Rectangle(area.rowFrom(), area.rowFrom() + rows, area.columnFrom(), area.columnTo());
    float[] values = new float[area.width()];
    kernel.rankRows(codes, sample, partners, values);
    return IntStream.range(0, values.length)
        .mapToDouble(j -> vectors.meritOf(values[j] - error, -1))
        .toArray();
  }

  private double sum(int row, int column, int term) {
    return kept(row, term) + kept(column, term);
  }

  private double kept(int row, int term) {
    return Float.intBitsToFloat(kept[KEPT * row + term]);
  }

  @Override
  int recheck(Rectangle area, float[] thresholds, int[] hits, int count) {
    return kernel.recheck(codes, area, thresholds, hits, count);
  }

  /** A row's words as the kernel takes them, and then what is {@link #kept} of it. */
  private int[] encode(Quantizer.Rounding point, double lambda) {
    double[] wholes = quantizer.wholes;
    double step = point.step();
    double loss = point.loss();
    double norm = point.norm();
    double weight =
        Math.sqrt(
            t > 0
                ? ROUNDING * norm * norm + loss * loss / t
                : (lambda + ROUNDING) * norm * norm + loss * loss / lambda);
    float allowance = vectors.isDistance() ? (float) (ROUNDING * norm * norm) : 0;
    double squares = step * step * vectors.kernel().dot(wholes, 0, ones.length, wholes, 0);
    double excess = (t > 0 ? loss * loss / t : squares - point.squares()) / 2;
    double half = vectors.isDistance() ? (1 - t) * squares / 2 - excess : 0;
    int[] words = new int[depth + TERMS + KEPT];
    pack(wholes, words);
    // Takes out of each sum what the columns' offset puts in.
    words[depth + INITIAL] =
        -kernel.offset() * (int) vectors.kernel().dot(wholes, 0, ones.length, ones, 0);
    setTerm(words, SCALE, sign * step * Math.sqrt(1 - t));
    setTerm(words, WEIGHT, weight * (1 + ROUNDING));
    setTerm(words, ADDEND, allowance - sign * half);
    setTerm(words, TERMS + W, weight * (1 + ROUNDING));
    setTerm(words, TERMS + ALLOWANCE, allowance);
    setTerm(words, TERMS + LOSS, loss * (1 + ROUNDING));
    setTerm(words, TERMS + EXCESS, excess);
    return words;
  }

  private void addOffset(int[] words) {
    int offset = kernel.offset();
    for (int k = 0; offset > 0 && k < depth; k++) {
      // Flipping a byte's top bit adds 128. No byte then borrows, since offset ≥ levelsBelow.
      words[k] = (words[k] ^ 0x80808080) - (128 - offset) * 0x01010101;
    }
  }
}
