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
  public int hits(Codes codes, Rectangle area, float[] thresholds, int[] hits) {
    NativeCall call =
        start(NativeCall.Operation.FIND_HITS, codes, area, 0)
            .with(thresholds, area.rowFrom(), area.height() + STRIP)
            .with(thresholds, area.columnFrom() / GROUP * GROUP, paddedWidth(area));
    call.add(3L * Integer.BYTES * area.height() * area.width());
    int count = call.run(library);
    call.part(6).asIntBuffer().get(hits, 0, 3 * count);
    return count;
  }

  @Override
  public void rankRows(Codes codes, Rectangle area, int rank, float[] out) {
    NativeCall call = start(NativeCall.Operation.RANK_ROWS, codes, area, rank);
    call.add((long) Float.BYTES * paddedWidth(area));
    call.add((long) Float.BYTES * GROUP * rank);
    call.run(library);
    call.part(4).asFloatBuffer().get(area.columnFrom() % GROUP, out, 0, area.width());
  }

  /** A tile may reach past the area, to the end of a strip and to both ends of a group. */
  private static NativeCall start(
      NativeCall.Operation operation, Codes codes, Rectangle area, int rank) {
    int row = area.rowFrom();
    int column = area.columnFrom() / GROUP * GROUP;
    int height = area.height() + STRIP;
    int stride = codes.depth() + TERMS;
    NativeCall call =
        NativeCall.of(
                operation,
                codes.depth(),
                area.height(),
                area.columnFrom() - column,
                area.columnTo() - column,
                row,
                column,
                codes.minima() ? 1 : 0,
                rank)
            .with(codes.rows(), row * stride, Math.multiplyExact(height, stride))
            .with(codes.columns(), column * stride, Math.multiplyExact(paddedWidth(area), stride));
    call.add((long) Integer.BYTES * height * (codes.depth() / SEGMENT + 1));
    return call;
  }

  private static int paddedWidth(Rectangle area) {
    return (area.columnFrom() % GROUP + area.width() + GROUP - 1) / GROUP * GROUP;
  }

  @Override
  public int recheck(Codes codes, Rectangle area, float[] thresholds, int[] hits, int count) {
    int[] numbers = {codes.depth(), count, area.rowFrom(), area.columnFrom()};
    // The last vector of a row may reach past its terms.
    NativeCall call =
        NativeCall.keeping(codes.rows(), GROUP, NativeCall.Operation.RECHECK_HITS, numbers)
            .with(hits, 0, 3 * count)
            .with(thresholds, area.rowFrom(), area.height())
            .with(thresholds, area.columnFrom(), area.width());
    int kept = call.run(library);
    call.part(2).asIntBuffer().get(hits, 0, 3 * kept);
    return kept;
  }
}
