package io.icspark.internal.kernel;

import static io.icspark.internal.kernel.Kernel.STRIP;

import java.nio.IntBuffer;

/** The {@link Int8Kernel} in prefilter.c. */
public record NativeInt8Kernel(NativeLibrary library, int levels, int offset)
    implements Int8Kernel {
  public NativeInt8Kernel(NativeLibrary library) {
    this(
        library,
        NativeCall.of(NativeCall.Operation.CODE_LEVELS).run(library),
        NativeCall.of(NativeCall.Operation.CODE_OFFSET).run(library));
  }

  @Override
  public String name() {
    return "int8, " + library.instructionSet();
  }

  @Override
  public int hits(Codes codes, Rectangle area, float[] thresholds, int[] hits) {
    // A tile may reach past the area, to the end of a strip and of a group.
    int row = area.rowFrom();
    int column = area.columnFrom() / GROUP * GROUP;
    int height = area.height() + STRIP;
    int width = (area.columnTo() - column + GROUP - 1) / GROUP * GROUP;
    int stride = codes.depth() + TERMS;
    NativeCall call =
        NativeCall.of(
                NativeCall.Operation.FIND_HITS,
                codes.depth(),
                area.height(),
                area.columnFrom() - column,
                area.columnTo() - column,
                row - column,
                codes.minima() ? 1 : 0)
            .with(codes.rows(), row * stride, Math.multiplyExact(height, stride))
            .with(codes.columns(), column * stride, Math.multiplyExact(width, stride))
            .with(thresholds, row, height)
            .with(thresholds, column, width);
    call.add(3L * Integer.BYTES * area.height() * area.width());
    int count = call.run(library);
    call.part(5).asIntBuffer().get(hits, 0, 3 * count);
    for (int hit = 0; hit < count; hit++) {
      hits[3 * hit] += row;
      hits[3 * hit + 1] += column;
    }
    return count;
  }

  @Override
  public void bound(Codes codes, Rectangle area, int[] hits, int count) {
    // Only the rows that are in some pair are sent. Each has a slot, counted from one.
    int[] slots = new int[area.height() + area.width()];
    int[] pairs = new int[3 * count];
    int stride = codes.depth() + TERMS;
    NativeCall call = NativeCall.of(NativeCall.Operation.BOUND_PAIRS, codes.depth(), count);
    // The last vector of a row may reach past its terms.
    IntBuffer rows = call.add(Integer.BYTES * ((long) slots.length * stride + GROUP)).asIntBuffer();
    for (int at = 0, sent = 0; at < pairs.length; at += 1 + at % 3) {
      int place = hits[at] - (at % 3 == 0 ? area.rowFrom() : area.columnFrom() - area.height());
      if (slots[place] == 0) {
        rows.put(codes.rows(), hits[at] * stride, stride);
        slots[place] = ++sent;
      }
      pairs[at] = slots[place] - 1;
    }
    call.with(pairs, 0, pairs.length).run(library);
    call.part(2).asIntBuffer().get(pairs);
    for (int at = 2; at < pairs.length; at += 3) {
      hits[at] = pairs[at];
    }
  }
}
