package io.icspark.internal.kernel;

import static io.icspark.internal.kernel.Kernel.STRIP;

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
    call.add((long) Integer.BYTES * height * (codes.depth() / SEGMENT + 1));
    int count = call.run(library);
    call.part(5).asIntBuffer().get(hits, 0, 3 * count);
    for (int hit = 0; hit < count; hit++) {
      hits[3 * hit] += row;
      hits[3 * hit + 1] += column;
    }
    return count;
  }

  @Override
  public void bound(Codes codes, int[] hits, int count) {
    // The last vector of a row may reach past its terms.
    NativeCall call =
        NativeCall.keeping(
            codes.rows(), GROUP, NativeCall.Operation.BOUND_PAIRS, codes.depth(), count);
    call.with(hits, 0, 3 * count).run(library);
    call.part(2).asIntBuffer().get(hits, 0, 3 * count);
  }
}
