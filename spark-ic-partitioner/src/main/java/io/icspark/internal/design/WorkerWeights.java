package io.icspark.internal.design;

import java.util.Arrays;

/**
 * Finds the weights by which workers split the tuples that several of them hold, so that their
 * loads come out even. Weights affect balance only, never correctness.
 */
final class WorkerWeights {
  // From experiment: a step of 3 oscillates on loose designs.
  private static final double STEP = 1.5;
  private static final int ROUNDS = 60;
  private static final int AVERAGED_ROUNDS = 40;

  // In the steps of LoadSampler, for all the rounds. The most is about a second.
  private static final double STEPS_PER_WORKER = 4e6;
  private static final double MAX_STEPS = 4.5e8;

  // Few pairs have several holders, so their loads need fewer samples.
  private static final double STEPS_PER_WORKER_FOR_PAIRS = 5e5;
  private static final double MAX_STEPS_FOR_PAIRS = 2.25e8;

  private WorkerWeights() {}

  /** Moves each weight against its worker's load, and averages the last rounds to remove noise. */
  static double[] balanced(Families families, int size) {
    double[] weights = new double[families.workers()];
    Arrays.fill(weights, 1);
    // Single rows need no weights, since workers share them only if there are fewer rows than
    // workers.
    if (weights.length == 1 || size == 1 || families.rows() < size) {
      return weights;
    }
    LoadSampler sampler = new LoadSampler(families, size, 1);
    double steps =
        size == 2
            ? Math.min(MAX_STEPS_FOR_PAIRS, STEPS_PER_WORKER_FOR_PAIRS * weights.length)
            : Math.min(MAX_STEPS, STEPS_PER_WORKER * weights.length);
    double even = Subsets.approximateCount(families.rows(), size) / weights.length;
    double[] logarithms = new double[weights.length];
    double[] sums = new double[weights.length];
    for (int round = 0; round < ROUNDS; round++) {
      double[] loads = sampler.loads(weights, steps / ROUNDS);
      for (int w = 0; w < weights.length; w++) {
        double shortfall = clamp(1 - loads[w] / even, 0.3);
        logarithms[w] = clamp(logarithms[w] + STEP * shortfall, 10);
        weights[w] = StrictMath.exp(logarithms[w]);
        sums[w] += round >= ROUNDS - AVERAGED_ROUNDS ? logarithms[w] : 0;
      }
    }
    Arrays.setAll(weights, w -> StrictMath.exp(sums[w] / AVERAGED_ROUNDS));
    return weights;
  }

  private static double clamp(double value, double limit) {
    return Math.max(-limit, Math.min(limit, value));
  }
}
