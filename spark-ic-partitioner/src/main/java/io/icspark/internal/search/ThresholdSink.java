package io.icspark.internal.search;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.MeritRange;
import java.util.Arrays;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * The pairs that may be within a range of merits, with their exact merits. It searches as it is
 * read.
 */
public final class ThresholdSink implements Sink, Runs {
  private final Pairs pairs;
  private final double sign;
  private final Run run = new Run(2);
  private @Nullable Search search;
  private @Nullable Ownership ownership;
  private double threshold;

  /** Each pair that was found, as its row over its column. */
  private long[] found = new long[64];

  private double[] merits = new double[found.length];
  private int count;
  private int read;

  public ThresholdSink(Pairs pairs, Iterator<Rectangle> areas, MeritRange range) {
    this.pairs = pairs;
    // No distance has a merit above zero, so that end of a range rules nothing out.
    boolean wantsWorst =
        range.least == Double.NEGATIVE_INFINITY && Double.isFinite(range.most) && range.most != 0;
    sign = wantsWorst ? -1 : 1;
    threshold = wantsWorst ? -range.most : range.least;
    run.slot = 1;
    search = new Search(pairs, areas, this);
  }

  @Override
  public @Nullable Run next() {
    while (read == count && search != null) {
      read = 0;
      count = 0;
      search = search.step() ? search : null;
    }
    if (read == count) {
      return null;
    }
    run.tuple[0] = (int) (found[read] >> 32);
    int end = read + 1;
    while (end < count && found[end] >> 32 == run.tuple[0]) {
      end++;
    }
    run.resize(end - read);
    for (int i = 0; read < end; i++, read++) {
      run.rows[i] = (int) found[read];
      run.values[i] = merits[read];
    }
    return run;
  }

  @Override
  public void raiseThreshold(double merit) {
    threshold = sign > 0 ? Math.max(threshold, merit) : threshold;
  }

  @Override
  public double sign() {
    return sign;
  }

  @Override
  public double threshold(int row) {
    return threshold;
  }

  @Override
  public int firstPartner(int row) {
    return row + 1;
  }

  @Override
  public void keepOnly(Ownership owned) {
    ownership = owned;
  }

  @Override
  public void take(int row, int column, double lower, double upper) {
    if (upper >= threshold && (ownership == null || ownership.owns(row, column))) {
      double merit = lower == upper ? sign * lower : pairs.merit(row, column);
      if (count == found.length) {
        found = Arrays.copyOf(found, 2 * count);
        merits = Arrays.copyOf(merits, 2 * count);
      }
      found[count] = (long) row << 32 | column;
      merits[count] = merit;
      count += sign * merit >= threshold ? 1 : 0;
    }
  }
}
