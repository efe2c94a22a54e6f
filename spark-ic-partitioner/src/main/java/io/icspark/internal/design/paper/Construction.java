package io.icspark.internal.design.paper;

import io.icspark.internal.design.FiniteGeometry;
import io.icspark.internal.design.GaloisField;
import io.icspark.internal.design.Range;
import java.util.BitSet;
import java.util.List;

/** A way to give rows to some workers so that every tuple of a certain size has a holder. */
public interface Construction {
  int workers();

  /** All the rows divided by the largest share; higher is better. */
  double gain();

  /** Gives the rows to the workers numbered from {@code firstWorker}. */
  void assign(FamilyAssigner assigner, List<Range> rows, int firstWorker);

  /**
   * The construction with the highest gain for at most that many workers. Workers that it leaves
   * over are spares: they can take load off the others, though not rows.
   */
  static Construction best(int size, int workers) {
    Construction[] smaller = new Construction[workers + 1];
    for (int count = 1; count <= workers; count++) {
      smaller[count] = new EqualParts(count);
    }
    for (int t = 2; t <= size; t++) {
      smaller = bestOfEachCount(t, smaller);
    }
    return smaller[workers];
  }

  private static Construction[] bestOfEachCount(int size, Construction[] smaller) {
    Construction[] best = new Construction[smaller.length];
    best[1] = new EqualParts(1);
    for (int order = 2; FiniteGeometry.projectivePoints(size, order) <= best.length; order++) {
      if (GaloisField.exists(order)) {
        for (FiniteGeometry geometry :
            List.of(
                new FiniteGeometry(size, order, true), new FiniteGeometry(size, order, false))) {
          if (geometry.workers() < best.length) {
            best[geometry.workers()] = geometry;
          }
        }
      }
    }
    double[] gains = new double[best.length];
    gains[1] = 1;
    for (int count = 2; count < best.length; count++) {
      // A more complex construction must win by more than rounding.
      Construction choice =
          best[count] != null && best[count].gain() > gains[count - 1] + 1e-7
              ? best[count]
              : best[count - 1];
      for (int layer = 1;
          layer < count && smaller[layer].gain() <= Peel.maxLayerGain(size, gains[count - 1]);
          layer++) {
        double base = gains[count - layer];
        double gain = base + 1 - base / smaller[layer].gain();
        if (gain > choice.gain() + 1e-7 && smaller[layer].gain() <= Peel.maxLayerGain(size, base)) {
          choice = new Peel(best[count - layer], count - layer, smaller[layer], layer, gain);
        }
      }
      best[count] = choice;
      gains[count] = choice.gain();
    }
    return best;
  }

  /** Equal parts, one per worker: enough for single rows, or for any tuple if there is one part. */
  record EqualParts(int workers) implements Construction {
    @Override
    public double gain() {
      return workers;
    }

    @Override
    public void assign(FamilyAssigner assigner, List<Range> rows, int firstWorker) {
      List<List<Range>> parts = assigner.divideEqually(rows, workers);
      for (int part = 0; part < workers; part++) {
        assigner.addHolders(parts.get(part), range(firstWorker + part, 1));
      }
    }

    @Override
    public String toString() {
      return workers == 1 ? "all" : Integer.toString(workers);
    }
  }

  /**
   * Sets some rows aside as new. The base covers the old rows' tuples. Each worker of the layer
   * holds all the new rows and its share of a design for one slot fewer on the old rows, which
   * covers every other tuple.
   */
  record Peel(Construction base, int baseWorkers, Construction layer, int layerWorkers, double gain)
      implements Construction {
    /** From experiment: a layer of higher gain holds too few old rows to be kept busy. */
    static double maxLayerGain(int size, double baseGain) {
      return baseGain * (1 + 0.7 / (size - 1)) + 1.3;
    }

    @Override
    public int workers() {
      return baseWorkers + layerWorkers;
    }

    @Override
    public void assign(FamilyAssigner assigner, List<Range> rows, int firstWorker) {
      List<List<Range>> oldAndNew = assigner.divide(rows, new double[] {base.gain() / gain, 1});
      base.assign(assigner, oldAndNew.get(0), firstWorker);
      layer.assign(assigner, oldAndNew.get(0), firstWorker + baseWorkers);
      assigner.addHolders(oldAndNew.get(1), range(firstWorker + baseWorkers, layer.workers()));
    }

    @Override
    public String toString() {
      return base + "+peel[" + layer + "]";
    }
  }

  private static BitSet range(int first, int count) {
    BitSet workers = new BitSet();
    workers.set(first, first + count);
    return workers;
  }
}
