package io.icspark.internal.python;

import io.icspark.internal.util.Sorted;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tuples for one call of a function that scores every combination of some rows: the rows for each
 * slot, and which of their combinations count.
 */
public final class MaskedTile {
  /** From experiment: a tile of scores should stay in the processor's cache. */
  public static final int MAX_VOLUME = 1 << 18;

  /** A call from Python costs about as much as this many cheap scores. */
  private static final long VOLUME_OF_A_CALL = 1 << 10;

  /** Tuples that differ only in the last slot, whose rows ascend. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Line(int[] prefix, int[] last) {}

  private final List<Line> lines = new ArrayList<>();

  private int[][] rows;

  /** The volume of the tiles that were gathered into this one. */
  private long volumeOfParts;

  private MaskedTile(int[][] rows) {
    this.rows = rows;
    volumeOfParts = volume(rows);
  }

  /** The lines share their first row, and ascend in the second if that is not the last. */
  static MaskedTile of(List<Line> lines) {
    int[] prefix = lines.get(0).prefix();
    int[][] rows = new int[prefix.length + 1][];
    rows[0] = new int[] {prefix[0]};
    if (prefix.length == 2) {
      rows[1] = new int[lines.size()];
      Arrays.setAll(rows[1], i -> lines.get(i).prefix()[1]);
    }
    int[] last = lines.get(0).last();

    for (Line line : lines) {
      last = Sorted.union(last, line.last());
    }
    rows[prefix.length] = last;
    MaskedTile tile = new MaskedTile(rows);
    tile.lines.addAll(lines);

    return tile;
  }

  /** Takes in another's tuples, unless that would waste more scores than a call costs. */
  @Nullable MaskedTile gather(MaskedTile other) {
    int[][] both = new int[rows.length][];
    Arrays.setAll(both, slot -> Sorted.union(rows[slot], other.rows[slot]));
    long parts = volumeOfParts + other.volumeOfParts;
    if (volume(both) > Math.min(MAX_VOLUME, parts * 3 / 2 + VOLUME_OF_A_CALL)) {
      return null;
    }
    rows = both;
    volumeOfParts = parts;

    lines.addAll(other.lines);
    return this;
  }

  /** Each slot's rows, ascending. */
  public int[][] rows() {
    return rows;
  }

  /** The combinations that count. */
  public List<Line> lines() {
    return lines;
  }

  /** The number of all the combinations. */
  public int volume() {
    return (int) volume(rows);
  }

  private static long volume(int[][] rows) {
    long volume = 1;
    for (int[] slot : rows) {
      volume *= slot.length;
    }
    return volume;
  }
}
