package io.icspark.internal.score.column;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.Domain;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.bits.BitMetric;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.FractionalType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** Scores a column of binary values, arrays of booleans, integers, or strings of 0 and 1. */
record BitFamily(BitMetric metric) implements MetricFamily<BitFamily.Bits> {
  /** So many bits, in words of which the last is filled with zeros. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Bits(int length, int[] words) {}

  /** A binary value's first byte holds the first bits, from its highest bit down. */
  private record BitColumn(String name, int ordinal, DataType type, @Nullable VectorColumn booleans)
      implements ScoredColumn<Bits> {
    /** Beyond this, counts of bits could overflow. */
    private static final int MAX_BYTES = 100_000_000;

    @Override
    public @Nullable Bits read(UnsafeRow payload, int field, Id id, Missing missing) {
      if (booleans != null) {
        Vector vector = booleans.read(payload, field, id, missing);
        return vector == null ? null : pack(vector.length(), k -> vector.values()[k] != 0);
      }
      if (type instanceof NumericType) {
        long word = word(payload.get(field, type), id);
        return new Bits(Long.SIZE, new int[] {(int) (word >>> Integer.SIZE), (int) word});
      }
      byte[] bytes = payload.getBinary(field);
      if (bytes.length > MAX_BYTES) {
        throw new BadInputException(
            "Column '%s' has %s bytes for id %s, and the limit is %s; use score(function)",
            name, bytes.length, id, MAX_BYTES);
      }
      if (type instanceof StringType) {
        return pack(bytes.length, k -> digit(bytes, k, id));
      }
      int[] words = new int[(bytes.length + 3) / 4];
      ByteBuffer.wrap(Arrays.copyOf(bytes, 4 * words.length)).asIntBuffer().get(words);
      return new Bits(Byte.SIZE * bytes.length, words);
    }

    @Override
    public int length(Bits bits) {
      return bits.length();
    }

    @Override
    public int size(Bits bits) {
      return bits.words().length;
    }

    /** Spark reads Parquet's unsigned 64-bit integers as decimals. */
    private long word(Object value, Id id) {
      BigInteger whole =
          value instanceof Decimal d
              ? d.toJavaBigInteger()
              : BigInteger.valueOf(((Number) value).longValue());
      if (whole.bitLength() > (whole.signum() < 0 ? Long.SIZE - 1 : Long.SIZE)) {
        throw new BadInputException(
            "Column '%s' has more than 64 bits for id %s; store them as binary, or as a string of 0 and 1",
            name, id);
      }
      return whole.longValue();
    }

    private boolean digit(byte[] text, int k, Id id) {
      if (text[k] != '0' && text[k] != '1') {
        throw new BadInputException(
            "Column '%s' has a character other than 0 and 1 at index %s for id %s; read hex with unhex(%1$s), and a decimal hash with cast(%1$s as decimal(20))%s",
            name, k, id, ColumnKind.metricsFor(type));
      }
      return text[k] == '1';
    }

    private static Bits pack(int length, IntPredicate isSet) {
      int[] words = new int[(length + Integer.SIZE - 1) / Integer.SIZE];
      for (int k = 0; k < length; k++) {
        words[k / Integer.SIZE] |= isSet.test(k) ? Integer.MIN_VALUE >>> (k % Integer.SIZE) : 0;
      }
      return new Bits(length, words);
    }
  }

  /** Returns null if a table's column holds no bits, so that it may be a vector of numbers. */
  static @Nullable Scoring scoring(String name, BitMetric metric, Input input, List<String> names) {
    List<Optional<BitColumn>> columns = ScoredColumn.inEachTable(input, names, BitFamily::column);
    return columns.contains(Optional.empty())
        ? null
        : new ColumnScoring<>(
            name, new BitFamily(metric), columns.stream().map(Optional::orElseThrow).toList());
  }

  private static Optional<BitColumn> column(Table table, String name) {
    int ordinal = table.column(name);
    DataType type = table.type(ordinal);
    if (type instanceof ArrayType array && array.elementType().equals(DataTypes.BooleanType)) {
      return Optional.of(
          new BitColumn(name, ordinal, type, VectorColumn.of(table, name).within(Domain.BITS)));
    }
    require(
        !(type instanceof FractionalType) || (type instanceof DecimalType d && d.scale() == 0),
        "Column '%s' is %s, which does not keep the bits of a hash; load or save it as integers",
        name,
        type.simpleString());
    boolean bits =
        type instanceof NumericType || type instanceof StringType || type instanceof BinaryType;
    return bits ? Optional.of(new BitColumn(name, ordinal, type, null)) : Optional.empty();
  }

  @Override
  public PanelScorer scorer(
      List<Bits> values, ColumnStats stats, SearchOptions options, Runnable checkCancelled) {
    return metric.on(values.stream().map(Bits::words).toList());
  }

  @Override
  public WorkProfile profile(ColumnStats stats) {
    return new WorkProfile(
        1, 2.0 * Integer.BYTES * stats.valuesPerRow(), 1e-9 + stats.valuesPerRow() * 1e-10, 0);
  }

  @Override
  public Ranking ranking() {
    return Ranking.of(metric.lowerIsBetter());
  }
}
