package io.icspark.internal.score.column;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.Domain;
import io.icspark.internal.score.Missing;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.UserDefinedType;
import org.apache.spark.unsafe.bitset.BitSetMethods;
import org.jspecify.annotations.Nullable;

/**
 * A column of arrays of numbers or booleans, or of ML vectors. ML vectors are read through their
 * SQL struct.
 *
 * @param element the type of an array's items, or null for ML vectors
 * @param domain what the metric asks of each row
 */
public record VectorColumn(String name, int ordinal, @Nullable DataType element, Domain domain)
    implements ScoredColumn<Vector> {

  private static final List<String> ML_FIELDS = List.of("type", "size", "indices", "values");
  private static final String ML_TYPES =
      "struct<type:tinyint,size:int,indices:array<int>,values:array<double>>";
  private static final byte ML_SPARSE = 0;

  /** Takes the name of the column in each table. */
  public static List<VectorColumn> of(Input input, List<String> names) {
    return ScoredColumn.inEachTable(input, names, VectorColumn::of);
  }

  public static VectorColumn of(Table table, String name) {
    int ordinal = table.column(name);
    DataType type = table.type(ordinal);
    DataType stored = type instanceof UserDefinedType<?> custom ? custom.sqlType() : type;
    if (stored instanceof ArrayType array
        && (array.elementType() instanceof NumericType
            || array.elementType().equals(DataTypes.BooleanType))) {
      return new VectorColumn(name, ordinal, array.elementType(), Domain.ANY);
    }
    require(
        !type.equals(DataTypes.StringType),
        "Column '%s' must be an array of numbers or an ML vector, but is string; read text such as"
            + " [1, 2] with from_json(%s, 'array<double>'), or text such as 1,2 with"
            + " cast(split(%s, ',') as array<double>)%s",
        name,
        name,
        name,
        ColumnKind.metricsFor(type));
    require(
        stored instanceof StructType struct && struct.catalogString().equals(ML_TYPES),
        "Column '%s' must be an array of numbers or an ML vector, but is %s; cast it, or gather"
            + " numeric columns with array(...)%s",
        name,
        type.simpleString(),
        ColumnKind.metricsFor(type));
    return new VectorColumn(name, ordinal, null, Domain.ANY);
  }

  VectorColumn within(Domain wanted) {
    return new VectorColumn(name, ordinal, element, wanted);
  }

  @Override
  public int length(Vector vector) {
    return vector.isAbsent() ? ANY_LENGTH : vector.length();
  }

  @Override
  public int size(Vector vector) {
    return vector.stored();
  }

  @Override
  public String hint() {
    return element instanceof IntegralType ? "; if they are lists of items, use set_jaccard" : "";
  }

  @Override
  public @Nullable Vector readNull(Id id, Missing missing) {
    return missing == Missing.PAIRWISE ? Vector.ABSENT : ScoredColumn.super.readNull(id, missing);
  }

  @Override
  public @Nullable Vector read(UnsafeRow payload, int field, Id id, Missing missing) {
    Vector vector = readWithGaps(payload, field, id, missing);
    String fault = vector == null ? null : domain.fault(vector);
    if (fault != null) {
      throw new BadInputException("Column '%s' has, for id %s, %s", name, id, fault);
    }
    return vector;
  }

  private @Nullable Vector readWithGaps(UnsafeRow payload, int field, Id id, Missing missing) {
    Vector vector =
        element == null
            ? readMl(payload.getStruct(field, ML_FIELDS.size()), id)
            : dense(payload.getArray(field), element);
    int gap = missing == Missing.PAIRWISE ? -1 : vector.firstGap();
    if (gap < 0 || missing == Missing.SKIP) {
      return gap < 0 ? vector : null;
    }
    if (missing == Missing.FAIL) {
      throw new BadInputException(
          "Column '%s' has a null, NaN or infinite value at index %s for id %s; mend it, or set"
              + " missing to \"skip\"%s%s",
          name,
          vector.indices() == null ? gap : vector.indices()[gap],
          id,
          domain.hasMean() ? " or \"mean\"" : "",
          hint());
    }
    return fillWithMean(vector, id);
  }

  /** A null becomes NaN. */
  public static Vector dense(UnsafeArrayData array, DataType type) {
    if (type.equals(DataTypes.FloatType) && !hasNull(array)) {
      return Vector.dense(array.toFloatArray());
    }
    Vector vector = Vector.dense(numbers(array, type));
    return type instanceof IntegralType ? vector.moderate() : vector;
  }

  private static double[] numbers(UnsafeArrayData array, DataType type) {
    double[] values = new double[array.numElements()];
    if (type.equals(DataTypes.FloatType)) {
      Arrays.setAll(values, array::getFloat);
    } else if (type.equals(DataTypes.DoubleType)) {
      values = array.toDoubleArray();
    } else if (type instanceof DecimalType decimal) {
      Arrays.setAll(
          values,
          k ->
              array.isNullAt(k)
                  ? 0
                  : array.getDecimal(k, decimal.precision(), decimal.scale()).toDouble());
    } else {
      int bytes = type.defaultSize();
      Arrays.setAll(values, k -> (double) integer(array, k, bytes));
    }
    if (hasNull(array)) {
      for (int k = 0; k < values.length; k++) {
        values[k] = array.isNullAt(k) ? Double.NaN : values[k];
      }
    }
    return values;
  }

  /** The array starts with its length, and then a bit for each null. */
  private static boolean hasNull(UnsafeArrayData array) {
    long words = (array.numElements() + 63L) / 64;
    return BitSetMethods.anySet(array.getBaseObject(), array.getBaseOffset() + Long.BYTES, words);
  }

  static long integer(UnsafeArrayData array, int index, int bytes) {
    return switch (bytes) {
      case Byte.BYTES -> array.getByte(index);
      case Short.BYTES -> array.getShort(index);
      case Integer.BYTES -> array.getInt(index);
      default -> array.getLong(index);
    };
  }

  private Vector readMl(UnsafeRow struct, Id id) {
    if (struct.isNullAt(3) || (struct.getByte(0) == ML_SPARSE && struct.isNullAt(2))) {
      throw malformed(id);
    }
    double[] values = numbers(struct.getArray(3), DataTypes.DoubleType);
    if (struct.getByte(0) != ML_SPARSE) {
      return Vector.dense(values);
    }
    int length = struct.getInt(1);
    int[] indices = struct.getArray(2).toIntArray();
    boolean valid = indices.length == values.length && length >= 0;
    for (int i = 0; i < indices.length; i++) {
      valid &= indices[i] > (i == 0 ? -1 : indices[i - 1]) && indices[i] < length;
    }
    if (!valid) {
      throw malformed(id);
    }
    return Vector.sparse(length, indices, values);
  }

  private BadInputException malformed(Id id) {
    return new BadInputException(
        "Column '%s' has a malformed sparse vector for id %s; give it one value per index, with the"
            + " indices ascending and below its size",
        name, id);
  }

  private Vector fillWithMean(Vector vector, Id id) {
    double[] values = vector.values();
    double[] present = Arrays.stream(values).filter(Double::isFinite).toArray();
    int count = vector.length() - values.length + present.length;
    if (count == 0) {
      throw new BadInputException(
          "Column '%s' has no value to take a mean of for id %s; filter the row out, or set missing"
              + " to \"skip\"",
          name, id);
    }
    double sum = 0;
    for (double value : present) {
      sum += value;
    }
    // A rounded mean would give a constant row a variance.
    boolean constant =
        count == present.length && Arrays.stream(present).allMatch(v -> v == present[0]);
    double mean =
        constant
            ? present[0]
            : Double.isFinite(sum) ? sum / count : Arrays.stream(present).map(v -> v / count).sum();
    Arrays.setAll(values, k -> Double.isFinite(values[k]) ? values[k] : mean);
    return vector;
  }
}
