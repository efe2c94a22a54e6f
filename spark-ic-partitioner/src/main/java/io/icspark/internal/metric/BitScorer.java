package io.icspark.internal.metric;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Domain;
import io.icspark.internal.kernel.PanelScorer;
import io.icspark.internal.kernel.Ranking;
import io.icspark.internal.kernel.Routes;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.bits.BitMetric;
import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Table;
import io.icspark.internal.placement.WorkProfile;
import io.icspark.internal.util.BadInputException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** Scores a column of binary values or of arrays of booleans. */
record BitScorer(BitMetric metric) implements BlockMetric<BitScorer.Bits> {
  /** So many bits, in words of which the last is filled with zeros. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Bits(int length, int[] words) {}

  /** A binary value's first byte holds the first bits, from its highest bit down. */
  private record BitColumn(String name, int ordinal, @Nullable VectorColumn booleans)
      implements ScoredColumn<Bits> {
    /** Beyond this, counts of bits could overflow. */
    private static final int MAX_BYTES = 100_000_000;

    @Override
    public @Nullable Bits read(UnsafeRow payload, int field, Id id, Missing missing) {
      if (booleans != null) {
        Vector vector = booleans.read(payload, field, id, missing);
        return vector == null ? null : pack(vector.values());
      }
      byte[] bytes = payload.getBinary(field);
      if (bytes.length > MAX_BYTES) {
        throw new BadInputException(
            "Column '%s' has %s bytes for id %s, and the limit is %s; use score(function)",
            name, bytes.length, id, MAX_BYTES);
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

    private static Bits pack(double[] values) {
      int[] words = new int[(values.length + Integer.SIZE - 1) / Integer.SIZE];
      for (int k = 0; k < values.length; k++) {
        words[k / Integer.SIZE] |= values[k] == 0 ? 0 : Integer.MIN_VALUE >>> (k % Integer.SIZE);
      }
      return new Bits(values.length, words);
    }
  }

  /** Returns null unless every table's column holds bits. */
  static @Nullable Scoring scoring(String name, BitMetric metric, Input input, List<String> names) {
    List<DataType> types =
        ScoredColumn.inEachTable(input, names, (table, column) -> table.type(table.column(column)));
    if (!types.stream().allMatch(type -> type.equals(DataTypes.BinaryType) || isBooleans(type))) {
      return null;
    }
    return new ColumnScoring<>(
        name, new BitScorer(metric), ScoredColumn.inEachTable(input, names, BitScorer::column));
  }

  private static boolean isBooleans(DataType type) {
    return type instanceof ArrayType array && array.elementType().equals(DataTypes.BooleanType);
  }

  private static BitColumn column(Table table, String name) {
    int ordinal = table.column(name);
    return new BitColumn(
        name,
        ordinal,
        isBooleans(table.type(ordinal)) ? VectorColumn.of(table, name).within(Domain.BITS) : null);
  }

  @Override
  public MetricBlock open(Block block, List<Bits> values, ColumnStats stats, Routes routes) {
    PanelScorer scorer = metric.on(values.stream().map(Bits::words).toList());
    return new PanelBlock(block, scorer, metric.lowerIsBetter(), routes.kernel());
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
