package io.icspark.internal.design;

import io.icspark.internal.design.paper.Construction;
import io.icspark.internal.design.paper.FamilyAssigner;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A finite geometry as a design: points are equal parts of the rows, and hyperplanes are workers.
 * Any {@code size} points lie on a hyperplane, so every tuple is held.
 *
 * @param affine whether one hyperplane and its points are left out
 */
public record FiniteGeometry(int size, int order, boolean affine) implements Construction {
  /** The number of points, and of hyperplanes, in the projective space. */
  public static long projectivePoints(int size, int order) {
    long points = 1;
    for (int i = 0; i < size; i++) {
      points = points * order + 1;
    }
    return points;
  }

  @Override
  public int workers() {
    return (int) projectivePoints(size, order) - (affine ? 1 : 0);
  }

  @Override
  public double gain() {
    return affine ? order : (double) workers() / (double) projectivePoints(size - 1, order);
  }

  @Override
  public void assign(FamilyAssigner assigner, List<Range> rows, int firstWorker) {
    List<BitSet> holders = holders(firstWorker);
    List<List<Range>> parts = assigner.divideEqually(rows, holders.size());
    for (int point = 0; point < parts.size(); point++) {
      assigner.addHolders(parts.get(point), holders.get(point));
    }
  }

  /** For each point, the hyperplanes whose vectors are orthogonal to its own. */
  private List<BitSet> holders(int firstWorker) {
    GaloisField field = new GaloisField(order);
    // The vectors whose last non-zero entry is 1, starting with (1, 0, ..., 0).
    int[] vectors =
        IntStream.iterate(1, place -> place * order)
            .limit(size + 1L)
            .flatMap(place -> IntStream.range(place, 2 * place))
            .toArray();
    int skipped = affine ? 1 : 0;
    int[] dots = new int[vectors[vectors.length - 1] + 1];
    List<BitSet> holders = new ArrayList<>();
    for (int point : vectors) {
      if (!affine || point % order != 0) {
        field.dots(point, dots);
        BitSet through = new BitSet();
        for (int h = skipped; h < vectors.length; h++) {
          if (dots[vectors[h]] == 0) {
            through.set(firstWorker + h - skipped);
          }
        }
        holders.add(through);
      }
    }
    return holders;
  }

  @Override
  public String toString() {
    return (affine ? "AG(" : "PG(") + size + "," + order + ")";
  }
}
