package io.icspark.internal.design.paper;

import io.icspark.internal.design.Range;
import io.icspark.internal.design.Subsets;
import io.icspark.internal.design.Tile;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;

/**
 * The tuples that take at least one row from each of some ranges, and none from elsewhere.
 *
 * <p>This is the paper's class (I, e): the ranges are the families in I and, if e, the leftovers.
 */
record TupleClass(List<Range> ranges, int size) {
  BigInteger count() {
    return completions(0, size, 0);
  }

  /** How many members sort before the tuple, which need not be a member. */
  BigInteger before(long[] tuple) {
    BigInteger total = BigInteger.ZERO;
    long low = 0;
    int touched = 0;
    for (int i = 0; i < size; i++) {
      total =
          total
              .add(completions(low, size - i, touched))
              .subtract(completions(tuple[i], size - i, touched));
      if (touched < ranges.size() && ranges.get(touched).contains(tuple[i])) {
        touched++;
      } else if (touched == 0 || !ranges.get(touched - 1).contains(tuple[i])) {
        break;
      }
      low = tuple[i] + 1;
    }
    return total;
  }

  /** One tile for each way to spread a tuple's slots over the ranges. */
  List<Tile> tiles() {
    List<Tile> tiles = new ArrayList<>();
    if (!ranges.isEmpty()) {
      spread(0, 0, new long[size], new long[size], tiles);
    }
    return tiles;
  }

  private void spread(int slot, int range, long[] from, long[] to, List<Tile> tiles) {
    from[slot] = ranges.get(range).from();
    to[slot] = ranges.get(range).to();
    boolean lastRange = range == ranges.size() - 1;
    if (slot < size - 1) {
      spread(slot + 1, range, from, to, tiles);
      if (!lastRange) {
        spread(slot + 1, range + 1, from, to, tiles);
      }
    } else if (lastRange) {
      Tile tile = Tile.of(from.clone(), to.clone());
      if (tile != null) {
        tiles.add(tile);
      }
    }
  }

  /** The ways to pick rows at or after low that reach every range past the first touched ones. */
  private BigInteger completions(long low, int picks, int touched) {
    if (ranges.size() - touched > picks) {
      return BigInteger.ZERO;
    }
    long optional = touched == 0 ? 0 : available(touched - 1, low);
    return reaching(touched, low, optional, picks);
  }

  /** Inclusion and exclusion over the ranges, with those of equal length taken together. */
  private BigInteger reaching(int range, long low, long pool, int picks) {
    if (range == ranges.size()) {
      return Subsets.count(pool, picks);
    }
    long length = available(range, low);
    int alike = 1;
    while (range + alike < ranges.size() && available(range + alike, low) == length) {
      alike++;
    }
    BigInteger total = BigInteger.ZERO;
    for (int missed = 0; missed <= alike; missed++) {
      BigInteger term =
          reaching(range + alike, low, pool + (alike - missed) * length, picks)
              .multiply(Subsets.count(alike, missed));
      total = missed % 2 == 0 ? total.add(term) : total.subtract(term);
    }
    return total;
  }

  private long available(int range, long low) {
    return Math.max(0, ranges.get(range).to() - Math.max(low, ranges.get(range).from()));
  }
}
