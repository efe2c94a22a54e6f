package io.icspark.internal.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.stream.IntStream;

/** The C code in a process of its own, through src/test/c/replay.c. */
final class ReplayedKernel implements Int8Kernel, AutoCloseable {
  private static final int UNFIT_CPU = 2;

  private final Process process;
  private final DataInputStream replies;
  private final DataOutputStream requests;
  private int[] constants;

  ReplayedKernel(List<String> command) throws IOException {
    process = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    replies = new DataInputStream(process.getInputStream());
    requests = new DataOutputStream(process.getOutputStream());
  }

  /** Returns false if the CPU lacks the instruction set. */
  boolean start() throws IOException, InterruptedException {
    try {
      constants = read();
      return true;
    } catch (EOFException e) {
      assertThat(process.waitFor()).isEqualTo(UNFIT_CPU);
      return false;
    }
  }

  @Override
  public String name() {
    return "replayed";
  }

  @Override
  public int levels() {
    return constants[0];
  }

  @Override
  public int offset() {
    return constants[1];
  }

  @Override
  public int hits(
      Codes codes,
      Rectangle area,
      boolean aboveDiagonal,
      float[] rowBars,
      float[] columnBars,
      int[] hits) {
    try {
      write(codes.rows());
      write(codes.columns());
      write(bits(rowBars));
      write(bits(columnBars));
      write(
          codes.depth(),
          area.rowFrom(),
          area.rowTo(),
          area.columnFrom(),
          area.columnTo(),
          aboveDiagonal ? 1 : 0,
          codes.minima() ? 1 : 0);
      requests.flush();
      int[] found = read();
      System.arraycopy(found, 0, hits, 0, found.length);
      return found.length / 3;
    } catch (IOException e) {
      throw new UncheckedIOException("The C code stopped; see its message above", e);
    }
  }

  @Override
  public void close() {
    process.destroy();
  }

  private static int[] bits(float[] values) {
    return IntStream.range(0, values.length).map(i -> Float.floatToRawIntBits(values[i])).toArray();
  }

  private void write(int... words) throws IOException {
    requests.writeInt(Integer.reverseBytes(words.length));
    for (int word : words) {
      requests.writeInt(Integer.reverseBytes(word));
    }
  }

  private int[] read() throws IOException {
    int[] words = new int[Integer.reverseBytes(replies.readInt())];
    for (int i = 0; i < words.length; i++) {
      words[i] = Integer.reverseBytes(replies.readInt());
    }
    return words;
  }
}
