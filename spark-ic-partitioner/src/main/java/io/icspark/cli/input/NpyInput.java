package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.DataTypes;

/**
 * One NumPy .npy file: a short text header, then a matrix of any numeric type in either order.
 *
 * @param dtype the byte order, the kind and the size in bytes, as in {@code <f8}
 */
record NpyInput(
    InputFiles.File file, long dataStart, String dtype, boolean fortranOrder, long rows, int width)
    implements Serializable {
  private static final int BLOCK_VALUES = 2 << 20;
  private static final Pattern HEADER =
      Pattern.compile(
          "(?s)\u0093NUMPY.*?'descr': *'([<>|=](?:f[248]|[iu][1248]|b1))', *'fortran_order': *(True|False), *'shape': *\\((\\d+)L?, *(?:(\\d{1,8})L?,?)?\\)[^\n]*\n");

  /** A task's rows, and the id of the file's first row. */
  private record Split(NpyInput matrix, long start, long end, long firstId)
      implements Serializable {}

  static InputTable read(InputFiles input, ReadOptions options) throws IOException {
    require(options.id() == null, "A .npy file has no id column; its rows go by their numbers");
    NpyInput first = parseHeader(input, input.first());
    List<Split> splits = new ArrayList<>();
    long count = 0;
    for (InputFiles.File file : input.files()) {
      NpyInput matrix = parseHeader(input, file);
      require(
          matrix.width == first.width,
          "%s has %s columns, but %s has %s",
          file.name(),
          matrix.width,
          first.file.name(),
          first.width);
      // A compressed file cannot seek, so each further task would decompress it from the start.
      long step =
          input.isCompressed(file) && !matrix.fortranOrder ? matrix.rows : matrix.blockRows();
      for (long row = 0; row < matrix.rows; row += step) {
        splits.add(new Split(matrix, row, Math.min(row + step, matrix.rows), count));
      }
      count += matrix.rows;
    }
    var columns =
        ColumnSelection.choose(ColumnSelection.numbered(first.width), options, first.file.name());
    boolean bits =
        options.takesAsBits(columns)
            && splits.stream().allMatch(s -> s.matrix().dtype.charAt(1) != 'f');
    var rows =
        input
            .tasks(splits.size())
            .flatMap(
                s -> splits.get(s).matrix().read(input, splits.get(s), columns, options, bits));
    String description = input.describe() + " as .npy:\n  " + columns.describe(count);
    return InputTable.unnamed(
        input, rows, bits ? DataTypes.LongType : InputTable.DENSE, count, description);
  }

  private Iterator<Row> read(
      InputFiles input, Split split, ColumnSelection columns, ReadOptions options, boolean bits)
      throws IOException {
    InputStream in = input.openInTask(file, 0);
    int blocks = (int) ((split.end() - split.start() - 1) / blockRows() + 1);
    return Iterators.flatMap(
        Iterators.range(0, blocks),
        block -> {
          long start = split.start() + (long) block * blockRows();
          int height = (int) Math.min(blockRows(), split.end() - start);
          ByteBuffer items = load(in, block == 0 ? dataStart + start * rowBytes() : 0, height);
          return Iterators.mapNonNull(
              Iterators.range(0, height),
              row -> {
                IntUnaryOperator at =
                    column -> fortranOrder ? column * height + row : row * width + column;
                long id = split.firstId() + start + row;
                if (bits) {
                  return RowFactory.create(
                      id, integer(items, at.applyAsInt(columns.values().get(0))));
                }
                double[] values = new double[columns.values().size()];
                Arrays.setAll(
                    values,
                    k -> {
                      int column = columns.values().get(k);
                      double value = item(items, at.applyAsInt(column));
                      return options.checkMissing(
                          value,
                          columns.names().get(column),
                          () -> file.name() + ", row " + (start + row));
                    });
                return RowFactory.create(id, values);
              });
        });
  }

  private static NpyInput parseHeader(InputFiles input, InputFiles.File file) throws IOException {
    Matcher header = HEADER.matcher(new String(input.head(file), StandardCharsets.ISO_8859_1));
    require(
        header.lookingAt(),
        "%s is not a .npy array of one or two dimensions of booleans, integers or floats; convert it with astype(float)",
        file.name());
    long rows = Long.parseLong(header.group(3));
    int width = header.group(4) == null ? 1 : Integer.parseInt(header.group(4));
    return new NpyInput(
        file, header.end(), header.group(1), header.group(2).equals("True"), rows, width);
  }

  private int blockRows() {
    return Math.max(1, BLOCK_VALUES / Math.max(1, width));
  }

  private int itemBytes() {
    return dtype.charAt(2) - '0';
  }

  /** The distance in the file from one row to the next. */
  private long rowBytes() {
    return (long) itemBytes() * (fortranOrder ? 1 : width);
  }

  /** A block of rows is one run of bytes, or in Fortran order one run per column. */
  private ByteBuffer load(InputStream in, long skip, int height) {
    int runBytes = (int) (height * rowBytes());
    byte[] bytes = new byte[height * width * itemBytes()];
    try {
      for (int at = 0; at < bytes.length; at += runBytes) {
        long gap = at == 0 ? skip : (rows - height) * rowBytes();
        if (in instanceof FSDataInputStream seekable) {
          // S3A's skip reads and discards.
          seekable.seek(seekable.getPos() + gap);
        } else {
          in.skipNBytes(gap);
        }
        if (in.readNBytes(bytes, at, runBytes) < runBytes) {
          throw new EOFException();
        }
      }
    } catch (EOFException e) {
      throw new BadInputException(
          "%s ends before its %s rows do; save or copy it again", file.name(), rows);
    } catch (IOException e) {
      throw InputFiles.unreadable(file, e);
    }
    return ByteBuffer.wrap(bytes)
        .order(dtype.startsWith(">") ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
  }

  private double item(ByteBuffer items, int index) {
    int at = index * itemBytes();
    if (dtype.charAt(1) == 'f') {
      return switch (itemBytes()) {
        case 8 -> items.getDouble(at);
        case 4 -> items.getFloat(at);
        default -> halfFloat(items.getShort(at));
      };
    }
    long value = integer(items, index);
    return dtype.charAt(1) != 'u'
        ? (double) value
        : (double) (value >>> 1) * 2 + (double) (value & 1);
  }

  private long integer(ByteBuffer items, int index) {
    boolean signed = dtype.charAt(1) != 'u';
    int at = index * itemBytes();
    return switch (itemBytes()) {
      case 8 -> items.getLong(at);
      case 4 -> signed ? items.getInt(at) : Integer.toUnsignedLong(items.getInt(at));
      case 2 -> signed ? items.getShort(at) : Short.toUnsignedLong(items.getShort(at));
      default -> signed ? items.get(at) : Byte.toUnsignedLong(items.get(at));
    };
  }

  /** IEEE 754 binary16: a sign, five bits of exponent and ten of fraction. */
  private static double halfFloat(short bits) {
    int exponent = (bits >> 10) & 0x1f;
    int fraction = bits & 0x3ff;
    double size =
        switch (exponent) {
          case 0 -> Math.scalb((double) fraction, -24);
          case 0x1f -> fraction == 0 ? Double.POSITIVE_INFINITY : Double.NaN;
          default -> Math.scalb((double) (0x400 + fraction), exponent - 25);
        };
    return bits < 0 ? -size : size;
  }
}
