package io.icspark.cli.output;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;

/** The start of a .npy file: a magic string, a version, and a dict that describes the array. */
final class NpyHeader {
  private static final byte[] MAGIC = "\u0093NUMPY".getBytes(StandardCharsets.ISO_8859_1);

  private static final int ALIGNMENT = 64;

  private NpyHeader() {}

  /** The header of a row-major matrix of little-endian doubles. */
  static byte[] of(long rows, int columns) {
    String dict =
        "{'descr': '<f8', 'fortran_order': False, 'shape': (" + rows + ", " + columns + "), }";
    int preamble = MAGIC.length + 4;
    String padded =
        dict + " ".repeat(ALIGNMENT - 1 - (preamble + dict.length()) % ALIGNMENT) + "\n";
    return ByteBuffer.allocate(preamble + padded.length())
        .order(ByteOrder.LITTLE_ENDIAN)
        .put(MAGIC)
        .put(new byte[] {1, 0})
        .putShort((short) padded.length())
        .put(padded.getBytes(StandardCharsets.US_ASCII))
        .array();
  }
}
