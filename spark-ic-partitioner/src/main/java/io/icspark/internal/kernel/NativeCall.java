package io.icspark.internal.kernel;

import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * One call of the {@link NativeLibrary}, on copies of some arrays in memory off the heap. C code
 * that read the heap would hold off the garbage collector, and could cause a false
 * OutOfMemoryError. A thread's calls reuse their buffer, so finish with one before starting the
 * next.
 *
 * <p>The message is a header of words, and then its <em>parts</em>. The header has the operation,
 * the number of parts, and each part's offset and length in bytes. Part 0 holds the numbers.
 */
final class NativeCall {
  static final int HEADER_BYTES = 128;
  private static final int ALIGNMENT = 64;
  private static final ThreadLocal<NativeCall> OF_THREAD = ThreadLocal.withInitial(NativeCall::new);

  private static final ThreadLocal<NativeCall> KEEPING = ThreadLocal.withInitial(NativeCall::new);

  /** As in library.c. */
  enum Operation {
    CODE_LEVELS,
    CODE_OFFSET,
    FIND_HITS,
    RANK_ROWS,
    RECHECK_HITS,
    SCORE_AREA,
    COUNT_TABLES
  }

  private ByteBuffer message = allocate(1 << 16);
  private int parts;
  private int end;
  private WeakReference<int[]> kept = new WeakReference<>(null);

  private NativeCall() {}

  static NativeCall of(Operation operation, int... numbers) {
    return OF_THREAD.get().start(operation, numbers);
  }

  /**
   * A call whose part 1 is an array that never changes, with some words to spare. It is copied only
   * if the last such call had another.
   */
  static NativeCall keeping(int[] values, int spare, Operation operation, int... numbers) {
    NativeCall call = KEEPING.get().start(operation, numbers);
    ByteBuffer part = call.add(((long) values.length + spare) * Integer.BYTES);
    if (!call.kept.refersTo(values)) {
      part.asIntBuffer().put(values);
      call.kept = new WeakReference<>(values);
    }
    return call;
  }

  @SuppressWarnings("EnumOrdinal") // The C code numbers them alike.
  private NativeCall start(Operation operation, int[] numbers) {
    parts = 0;
    end = HEADER_BYTES;
    message.putInt(0, operation.ordinal());
    return with(numbers, 0, numbers.length);
  }

  NativeCall with(int[] values, int from, int count) {
    add((long) count * Integer.BYTES).asIntBuffer().put(values, from, count);
    return this;
  }

  NativeCall with(float[] values, int from, int count) {
    add((long) count * Float.BYTES).asFloatBuffer().put(values, from, count);
    return this;
  }

  /** Adds a part whose content is arbitrary, and returns it. The next one may move it. */
  ByteBuffer add(long bytes) {
    int padded = Math.toIntExact((end + bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT);
    if (padded > message.capacity()) {
      message = allocate(Math.addExact(padded, padded / 4)).put(0, message, 0, end);
    }
    message.putInt(8 + 8 * parts, end).putInt(12 + 8 * parts, (int) bytes).putInt(4, ++parts);
    end = padded;
    return part(parts - 1);
  }

  int run(NativeLibrary library) {
    return library.run(message);
  }

  ByteBuffer part(int index) {
    return part(message, index);
  }

  static ByteBuffer part(ByteBuffer message, int index) {
    return message
        .slice(message.getInt(8 + 8 * index), message.getInt(12 + 8 * index))
        .order(message.order());
  }

  private static ByteBuffer allocate(int bytes) {
    return ByteBuffer.allocateDirect(bytes + 2 * ALIGNMENT)
        .alignedSlice(ALIGNMENT)
        .order(ByteOrder.nativeOrder());
  }
}
