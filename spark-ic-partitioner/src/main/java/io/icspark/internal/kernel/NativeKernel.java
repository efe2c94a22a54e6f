package io.icspark.internal.kernel;

import static io.icspark.internal.kernel.Kernel.STRIP;

/** The {@link Int8Kernel} in prefilter.c. The C code trusts its arguments, so this checks them. */
final class NativeKernel implements Int8Kernel {
  private final String name;

  /** The library for this instruction set must have been loaded. */
  NativeKernel(String instructionSet) {
    name = "int8, " + instructionSet;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public native int levels();

  @Override
  public native int offset();

  @Override
  public int hits(
      Codes codes,
      Rectangle area,
      boolean aboveDiagonal,
      float[] rowBars,
      float[] columnBars,
      int[] hits) {
    // A tile may reach past the area, to the end of a strip and of a group.
    long rows = (long) area.rowTo() + STRIP;
    long columns = ((long) area.columnTo() + GROUP - 1) / GROUP * GROUP;
    long stride = (long) codes.depth() + TERMS;
    boolean ordered =
        0 <= area.rowFrom()
            && area.rowFrom() <= area.rowTo()
            && 0 <= area.columnFrom()
            && area.columnFrom() <= area.columnTo();
    if (!ordered
        || codes.depth() < 0
        || rows * stride > codes.rows().length
        || columns * stride > codes.columns().length
        || rows > rowBars.length
        || columns > columnBars.length
        || (long) area.height() * area.width() > hits.length / 3) {
      throw new IndexOutOfBoundsException("The arrays do not hold " + area);
    }
    return findHits(
        codes.rows(),
        codes.columns(),
        rowBars,
        columnBars,
        hits,
        codes.depth(),
        area.rowFrom(),
        area.rowTo(),
        area.columnFrom(),
        area.columnTo(),
        aboveDiagonal,
        codes.minima());
  }

  private static native int findHits(
      int[] rows,
      int[] columns,
      float[] rowBars,
      float[] columnBars,
      int[] hits,
      int depth,
      int rowFrom,
      int rowTo,
      int columnFrom,
      int columnTo,
      boolean aboveDiagonal,
      boolean minima);
}
