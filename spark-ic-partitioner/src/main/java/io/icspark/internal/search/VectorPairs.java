package io.icspark.internal.search;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.ScoreTile;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.filter.Float32Filter;
import io.icspark.internal.search.filter.Int8Filter;
import io.icspark.internal.search.filter.Int8Manhattan;
import io.icspark.internal.search.filter.Int8Products;
import io.icspark.internal.search.filter.PanelFilter;
import io.icspark.internal.search.prune.KdOrderedPairs;
import io.icspark.internal.search.prune.KdSearch;
import io.icspark.internal.search.prune.Projection;
import io.icspark.internal.search.sparse.PrefixSearch;
import io.icspark.internal.search.sparse.SparseBounds;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Pairs of vectors, all prepared for one metric, of one length, and all dense or all sparse. */
public final class VectorPairs extends Pairs {
  public final VectorMetric metric;
  public final Vector[] vectors;
  public final int length;
  private final VectorPanels exact;
  private @Nullable NormalizedVectors points;

  VectorPairs(VectorPanels exact, Rectangle sides, Progress progress) {
    super(exact, sides, exact.options, progress);
    this.exact = exact;
    metric = exact.metric;
    vectors = exact.vectors;
    length = exact.length;
  }

  @Override
  public List<Supplier<Filter>> filters(double sign) {
    return filters(exact, this::points, sign);
  }

  @Override
  public @Nullable ScoreTile tile() {
    return exact.tile;
  }

  /** The same filters for the rows in another order, in which row i is row {@code order[i]}. */
  public List<Supplier<Filter>> filters(int[] order) {
    Vector[] moved = Arrays.stream(order).mapToObj(row -> vectors[row]).toArray(Vector[]::new);
    return filters(new VectorPanels(metric, moved, options), () -> points().reordered(order), 1);
  }

  private List<Supplier<Filter>> filters(
      VectorPanels panels, Supplier<NormalizedVectors> normalized, double sign) {
    List<Supplier<Filter>> filters = new ArrayList<>();
    Int8Kernel int8 = options.int8();
    boolean manhattan = metric.proxy() == VectorMetric.Proxy.MANHATTAN;
    if (hasPoints() && int8 != null && Int8Filter.fits(length, vectors.length)) {
      filters.add(
          () ->
              manhattan
                  ? Int8Manhattan.of(int8, panels.vectors, options.kernel(), sign)
                  : new Int8Products(
                      int8, normalized.get(), sign, /* tiled= */ true, /* near= */ false));
    }
    if (hasPoints() && !manhattan && Float32Filter.fits(length)) {
      filters.add(() -> new Float32Filter(normalized.get(), sign));
    }

    boolean sparseBounds = panels.sparse && !panels.extremes && SparseBounds.helps(panels);
    filters.add(
        () -> new PanelFilter(this, sparseBounds ? new SparseBounds(panels) : panels, sign));
    return filters;
  }

  @Override
  protected @Nullable RowIndex index(Ownership ownership, boolean bothEnds) {
    long allowance = requireNonNull(options.pruning()).forced ? Long.MAX_VALUE : ownership.pairs();
    if (exact.sparse) {
      return PrefixSearch.helps(exact, allowance)
          ? new PrefixSearch(this, ownership, bothEnds)
          : null;
    }
    return hasPoints() && KdSearch.helps(length, vectors.length, allowance)
        ? new KdSearch(this)
        : null;
  }

  @Override
  protected @Nullable KdOrderedPairs inKdOrder(Ownership ownership, Sink sink) {
    Projection projection =
        hasPoints() ? requireNonNull(options.pruning()).projection(this, ownership, sink) : null;
    return projection == null ? null : new KdOrderedPairs(this, projection, ownership, sink);
  }

  /** With any of some other rows. It is not counted as scoring. */
  public double bestMerit(int row, int[] others) {
    double[] merits = new double[others.length];
    exact.meritsWith(row, others, others.length, merits);
    return IntStream.range(0, others.length)
        .filter(i -> others[i] != row && !Double.isNaN(merits[i]))
        .mapToDouble(i -> merits[i])
        .max()
        .orElse(Double.NEGATIVE_INFINITY);
  }

  /** A covariance needs two values. */
  private boolean hasPoints() {
    return metric.proxy() != VectorMetric.Proxy.NONE
        && !exact.sparse
        && !exact.extremes
        && length > 0
        && metric.productPerMerit(length) > 0;
  }

  public NormalizedVectors points() {
    if (points == null) {
      points = NormalizedVectors.of(metric, vectors, options.kernel(), options.cache());
    }
    return points;
  }
}
