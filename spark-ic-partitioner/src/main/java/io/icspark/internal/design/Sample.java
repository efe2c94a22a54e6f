package io.icspark.internal.design;

import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Mix;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;

/**
 * Keeps each tuple independently with a probability, in time that follows the tuples kept.
 *
 * <p>Tuples are the cells of a d-dimensional lattice, and one is kept if a point of a Poisson
 * process falls in it. The lattice is cut into cubes of a few points each, drawn from a generator
 * seeded by the cube. So the sample does not depend on how the tuples are divided among tasks.
 *
 * @param fraction at least 0 and below 1
 */
public record Sample(double fraction, long seed) implements Serializable {
  private static final double POINTS_PER_CUBE = 2;

  public Sampler on(long rows, int size) {
    return new Sampler(rows, size);
  }

  /** Lists and tests the sampled tuples of one size. */
  public final class Sampler {
    private final long side;
    private final double emptyCubeProbability;

    private Sampler(long rows, int size) {
      double rate = -StrictMath.log1p(-fraction);
      side =
          Math.max(
              1, Math.min(rows, Math.round(StrictMath.pow(POINTS_PER_CUBE / rate, 1.0 / size))));
      emptyCubeProbability = StrictMath.exp(-rate * StrictMath.pow((double) side, size));
    }

    public Iterator<long[]> tuplesIn(Tile tile) {
      // Adding p to coordinate p turns the cubes that hold ascending tuples into a tile's tuples.
      long[] from = new long[tile.size()];
      long[] to = new long[tile.size()];
      Arrays.setAll(from, p -> tile.from(p) / side + p);
      Arrays.setAll(to, p -> (tile.to(p) - 1) / side + 1 + p);
      if (fraction == 0) {
        return Collections.emptyIterator();
      }
      return Iterators.flatMap(
          Objects.requireNonNull(Tile.of(from, to)).tuples(),
          cube ->
              Iterators.mapNonNull(
                  keptIn(cube).iterator(), tuple -> tile.contains(tuple) ? tuple : null));
    }

    /** The distinct ascending tuples of a cube that are kept. */
    private List<long[]> keptIn(long[] cube) {
      long hash = Mix.hash(seed, Double.doubleToLongBits(fraction));
      for (long coordinate : cube) {
        hash = Mix.hash(hash, coordinate);
      }
      Mix random = new Mix(hash);
      List<long[]> kept = new ArrayList<>();
      for (int points = poisson(random); points > 0; points--) {
        long[] tuple = new long[cube.length];
        boolean ascends = true;
        for (int p = 0; p < tuple.length; p++) {
          tuple[p] = (cube[p] - p) * side + (long) (random.nextDouble() * (double) side);
          ascends &= p == 0 || tuple[p - 1] < tuple[p];
        }
        if (ascends && !contains(kept, tuple)) {
          kept.add(tuple);
        }
      }
      return kept;
    }

    /** Knuth's method. Rounding the side keeps the mean far below where this would underflow. */
    private int poisson(Mix random) {
      int count = 0;
      for (double product = random.nextDouble();
          product > emptyCubeProbability;
          product *= random.nextDouble()) {
        count++;
      }
      return count;
    }

    private static boolean contains(List<long[]> tuples, long[] tuple) {
      for (long[] other : tuples) {
        if (Arrays.equals(tuple, other)) {
          return true;
        }
      }
      return false;
    }
  }
}
