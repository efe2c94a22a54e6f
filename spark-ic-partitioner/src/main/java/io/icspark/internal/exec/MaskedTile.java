package io.icspark.internal.exec;

import io.icspark.internal.kernel.Rectangle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.IntBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tuples for one call of a function that scores every combination of some rows: the rows for each
 * slot, and which of their combinations count.
 */
public final class MaskedTile {
  /** From experiment: a tile of scores should stay in the processor's cache. */
  private static final long MAX_VOLUME = 1 << 18;

  /** A call from Python costs about as much as this many cheap scores. */
  private static final long VOLUME_OF_A_CALL = 1 << 10;

  /** Tuples that differ only in the last slot, whose rows ascend. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Line(int[] prefix, int[] last) {}

  private final List<Line> lines = new ArrayList<>();

  /** Each slot's rows, ascending. */
  private int[][] rows;

  private long tuples;

  /** The volume of the tiles that were gathered into this one. */
  private long volumeOfParts;

  private MaskedTile(int[][] rows) {
    this.rows = rows;
    tuples = volume(rows);
    volumeOfParts = tuples;
  }

  /** Every pair of a rectangle. */
  public static MaskedTile of(Rectangle area) {
    return new MaskedTile(
        new int[][] {
          IntStream.range(area.rowFrom(), area.rowTo()).toArray(),
          IntStream.range(area.columnFrom(), area.columnTo()).toArray()
        });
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
    long tuples = 0;
    for (Line line : lines) {
      last = union(last, line.last());
      tuples += line.last().length;
    }
    rows[prefix.length] = last;
    MaskedTile tile = new MaskedTile(rows);
    tile.lines.addAll(lines);
    tile.tuples = tuples;
    return tile;
  }

  /** Takes in another's tuples, unless that would waste more scores than a call costs. */
  @Nullable MaskedTile gather(MaskedTile other) {
    int[][] both = new int[rows.length][];
    Arrays.setAll(both, slot -> union(rows[slot], other.rows[slot]));
    long parts = volumeOfParts + other.volumeOfParts;
    if (volume(both) > Math.min(MAX_VOLUME, parts * 3 / 2 + VOLUME_OF_A_CALL)) {
      return null;
    }
    rows = both;
    volumeOfParts = parts;
    tuples += other.tuples;
    lines.addAll(other.lines);
    return this;
  }

  /**
   * Little-endian ints for the number of rows in each slot and then for the rows. Unless every
   * combination counts, a bit for each follows, row-major, with each line padded to whole bytes.
   */
  public byte[] encode() {
    byte[] mask = tuples == volume(rows) ? new byte[0] : mask();
    int ints = Arrays.stream(rows).mapToInt(slot -> 1 + slot.length).sum();
    ByteBuffer out =
        ByteBuffer.allocate(ints * Integer.BYTES + mask.length).order(ByteOrder.LITTLE_ENDIAN);
    IntBuffer numbers = out.asIntBuffer();
    Arrays.stream(rows).forEach(slot -> numbers.put(slot.length));
    Arrays.stream(rows).forEach(numbers::put);
    return out.put(ints * Integer.BYTES, mask).array();
  }

  private byte[] mask() {
    int[] columns = rows[rows.length - 1];
    int width = (columns.length + Byte.SIZE - 1) / Byte.SIZE;
    byte[] mask = new byte[Math.toIntExact(volume(rows) / columns.length * width)];
    for (Line line : lines) {
      int index = 0;
      for (int slot = 0; slot < line.prefix().length; slot++) {
        index = index * rows[slot].length + Arrays.binarySearch(rows[slot], line.prefix()[slot]);
      }
      int column = 0;
      for (int row : line.last()) {
        while (columns[column] < row) {
          column++;
        }
        mask[index * width + (column >> 3)] |= (byte) (1 << (column & 7));
      }
    }
    return mask;
  }

  private static long volume(int[][] rows) {
    long volume = 1;
    for (int[] slot : rows) {
      volume *= slot.length;
    }
    return volume;
  }

  /** Of two ascending arrays, either of which may be returned. */
  static int[] union(int[] x, int[] y) {
    if (Arrays.equals(x, y)) {
      return x;
    }
    int[] all = Arrays.copyOf(x, x.length + y.length);
    boolean appends = x.length > 0 && y.length > 0 && x[x.length - 1] < y[0];
    int i = appends ? x.length : 0;
    int j = 0;
    int count = i;
    while (i < x.length || j < y.length) {
      int first = i < x.length ? x[i] : Integer.MAX_VALUE;
      int second = j < y.length ? y[j] : Integer.MAX_VALUE;
      all[count++] = Math.min(first, second);
      i += first <= second ? 1 : 0;
      j += second <= first ? 1 : 0;
    }
    return count == all.length ? all : Arrays.copyOf(all, count);
  }
}
