package io.icspark.internal.design;

/** Arithmetic on 0..q-1 for a prime power q = p^e: the base-p digits are a polynomial's terms. */
public final class GaloisField {
  private final int order;
  private final int prime;
  private final int[][] sums;
  private final int[][] products;

  GaloisField(int order) {
    this.order = order;
    prime = smallestFactor(order);
    sums = new int[order][order];
    products = new int[order][order];
    for (int a = 0; a < order; a++) {
      for (int b = 0; b < order; b++) {
        for (int place = 1; place < order; place *= prime) {
          sums[a][b] += (a / place + b / place) % prime * place;
        }
      }
    }
    int[] powers = new int[order - 1];
    int rule = 1;
    while (!generatesAll(rule, powers)) {
      rule++;
    }
    for (int i = 0; i < powers.length; i++) {
      for (int j = 0; j < powers.length; j++) {
        products[powers[i]][powers[j]] = powers[(i + j) % powers.length];
      }
    }
  }

  public static boolean exists(int order) {
    int rest = order;
    for (int prime = smallestFactor(order); rest % prime == 0; ) {
      rest /= prime;
    }
    return rest == 1;
  }

  /**
   * Writes a vector's dot product with each vector below the array's length. A vector is a number
   * whose base-q digits are its entries.
   */
  void dots(int vector, int[] into) {
    for (int place = 1; place < into.length; place *= order) {
      int[] terms = products[vector / place % order];
      for (int digit = 1; digit < order && digit * place < into.length; digit++) {
        int[] plusTerm = sums[terms[digit]];
        for (int lower = 0; lower < place; lower++) {
          into[digit * place + lower] = plusTerm[into[lower]];
        }
      }
    }
  }

  /** Lists the powers of x under x^e = rule, and says whether they reach all but zero. */
  private boolean generatesAll(int rule, int[] powers) {
    int power = 1;
    for (int exponent = 0; exponent < order - 1; exponent++) {
      if (exponent > 0 && power == 1) {
        return false;
      }
      powers[exponent] = power;
      int overflow = power * prime / order;
      power = power * prime % order;
      for (int times = 0; times < overflow; times++) {
        power = sums[power][rule];
      }
    }
    return power == 1;
  }

  private static int smallestFactor(int number) {
    int factor = 2;
    while (number % factor != 0) {
      factor++;
    }
    return factor;
  }
}
