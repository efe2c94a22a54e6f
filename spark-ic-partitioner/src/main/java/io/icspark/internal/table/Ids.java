package io.icspark.internal.table;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.IntFunction;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;

/** A column of ids, without an object for each number. Only ids of one table are compared. */
public final class Ids {
  private final long[] numbers;
  private final byte[][] texts;

  public Ids(boolean text, int size) {
    numbers = new long[text ? 0 : size];
    texts = new byte[text ? size : 0][];
  }

  public static Ids of(int size, IntFunction<Id> ids) {
    Ids column = new Ids(size > 0 && ids.apply(0).isText(), size);
    for (int i = 0; i < size; i++) {
      column.set(i, ids.apply(i));
    }
    return column;
  }

  public int size() {
    return numbers.length + texts.length;
  }

  /** Not for messages, since it shows a date as a number. */
  public Id get(int index) {
    return texts.length > 0 ? Id.ofBytes(texts[index]) : Id.ofNumber(numbers[index]);
  }

  public void set(int index, Id id) {
    if (id.isText()) {
      texts[index] = id.bytes();
    } else {
      numbers[index] = id.number();
    }
  }

  public void set(int index, Ids source, int sourceIndex) {
    if (texts.length > 0) {
      texts[index] = source.texts[sourceIndex];
    } else {
      numbers[index] = source.numbers[sourceIndex];
    }
  }

  public void copy(int index, Ids source, int sourceIndex, int count) {
    if (count > 0) {
      boolean text = texts.length > 0;
      System.arraycopy(
          text ? source.texts : source.numbers, sourceIndex, text ? texts : numbers, index, count);
    }
  }

  public int compare(int index, Ids other, int otherIndex) {
    return texts.length > 0
        ? Arrays.compareUnsigned(texts[index], other.texts[otherIndex])
        : Long.compare(numbers[index], other.numbers[otherIndex]);
  }

  /** As an internal row holds it in a column of the given type. */
  public Object value(int index, DataType type) {
    return texts.length > 0 ? UTF8String.fromBytes(texts[index]) : Id.value(numbers[index], type);
  }

  /** The bytes that {@link #write} takes. */
  public int encodedSize() {
    int size = 2 * Integer.BYTES + numbers.length * Long.BYTES;
    for (byte[] text : texts) {
      size = Math.addExact(size, Integer.BYTES + text.length);
    }
    return size;
  }

  public void write(ByteBuffer out) {
    out.putInt(numbers.length).putInt(texts.length).asLongBuffer().put(numbers);
    out.position(out.position() + numbers.length * Long.BYTES);
    for (byte[] text : texts) {
      out.putInt(text.length).put(text);
    }
  }

  public static Ids read(ByteBuffer in) {
    int numbers = in.getInt();
    int texts = in.getInt();
    Ids ids = new Ids(texts > 0, numbers + texts);
    in.asLongBuffer().get(ids.numbers);
    in.position(in.position() + numbers * Long.BYTES);
    for (int i = 0; i < texts; i++) {
      ids.texts[i] = new byte[in.getInt()];
      in.get(ids.texts[i]);
    }
    return ids;
  }
}
