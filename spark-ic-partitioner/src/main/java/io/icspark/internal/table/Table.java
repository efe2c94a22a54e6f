package io.icspark.internal.table;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.struct;

import io.icspark.internal.compat.Frames;
import io.icspark.internal.expression.ResolvedExpression;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** A user's Dataset and its id column. Columns go by ordinal, so their names may be anything. */
public final class Table {
  private static final List<DataType> INTEGERS =
      List.of(DataTypes.ByteType, DataTypes.ShortType, DataTypes.IntegerType, DataTypes.LongType);
  private static final int LISTED_COLUMNS = 20;

  private final Dataset<?> source;
  private final boolean numbered;
  private final Dataset<?> data;
  private final int idColumn;
  private final IdKind idKind;

  /** What the last column holds, if {@link #scoring} has added it. */
  private final @Nullable ResolvedExpression expression;

  public Table(Dataset<?> data, String id) {
    this(data, find(data, id));
  }

  public Table(Dataset<?> data, int idColumn) {
    this(data, false, data, idColumn, null);
  }

  /** For a table without an id. Takes what adds a last column of numbers, under a given name. */
  public static Table numbered(Dataset<?> data, Function<String, Dataset<Row>> withNumbers) {
    require(data != null, "The Dataset must not be null");
    String name = "id";
    while (named(data, name).length > 0) {
      name = "_" + name;
    }
    return new Table(data, true, withNumbers.apply(name), data.schema().size(), null);
  }

  private Table(
      Dataset<?> source,
      boolean numbered,
      Dataset<?> data,
      int idColumn,
      @Nullable ResolvedExpression expression) {
    require(
        !source.isStreaming(),
        "A streaming Dataset has no last row to pair up; use foreachBatch on each batch");
    this.source = source;
    this.numbered = numbered;
    this.data = data;
    this.idColumn = idColumn;
    this.expression = expression;
    IdKind kind = IdKind.of(idType());
    require(
        kind != null,
        "The id column '%s' must hold integers or strings (with the default collation), whole"
            + " decimals, dates or timestamps, but is %s; cast it",
        idName(),
        idType().simpleString());
    idKind = Objects.requireNonNull(kind);
  }

  public static boolean isInteger(DataType type) {
    return INTEGERS.contains(type);
  }

  /** Booleans count as 0 and 1. */
  public static boolean holdsNumbers(DataType type) {
    return type instanceof NumericType || type.equals(DataTypes.BooleanType);
  }

  /** The table as the user gave it, without the columns that {@link #data} adds. */
  public Dataset<?> source() {
    return source;
  }

  /** The table, then the rows' numbers if it has no id, and then any scored expression. */
  public Dataset<?> data() {
    return data;
  }

  public StructType schema() {
    return data.schema();
  }

  public int idColumn() {
    return idColumn;
  }

  public String idName() {
    return schema().fields()[idColumn].name();
  }

  public DataType idType() {
    return type(idColumn);
  }

  public boolean hasTextIds() {
    return idKind == IdKind.TEXT;
  }

  /** Refuses what would name rows by numbers that exist only inside the library. */
  public void requireOwnIds(String use) {
    require(
        !numbered,
        "%s takes ids from outside, but the table has no id column; name one, as in Tuples.pairs(rows, \"id\")",
        use);
  }

  /** Refuses another table whose ids could never equal these. */
  public void requireSameIds(String use, Table other) {
    requireOwnIds(use);
    require(
        idKind == other.idKind,
        "Column '%s' is %s, but the ids in '%s' are %s; cast it",
        other.idName(),
        other.idType().simpleString(),
        idName(),
        idType().simpleString());
  }

  public DataType type(int column) {
    return schema().fields()[column].dataType();
  }

  public boolean has(String name) {
    return named(data, name).length > 0;
  }

  /** The ordinal of a column, matched as the session matches names. */
  public int column(String name) {
    return find(data, name);
  }

  /** A table in which {@link #column} finds the value by its name. */
  public Table scoring(ScoredValue value) {
    ResolvedExpression added = value.expression();
    return added == null
        ? this
        : new Table(source, numbered, added.appendTo(data), idColumn, added);
  }

  /**
   * Equal for the same expression. A random one goes by its text, so that it is drawn only once.
   */
  public Optional<Object> expression() {
    return Optional.ofNullable(expression).map(e -> e.isDeterministic() ? e : e.toString());
  }

  /** The same id column and expression, on a copy of the user's rows. */
  public Table on(Dataset<Row> copy) {
    return new Table(
        source,
        numbered,
        expression == null ? copy : expression.appendTo(copy),
        idColumn,
        expression);
  }

  public List<Integer> allColumns() {
    return IntStream.range(0, schema().size()).boxed().toList();
  }

  /** The same rows, with the column at ordinal i named as {@link #at} expects. */
  public static Dataset<Row> byPosition(Dataset<?> data) {
    return data.toDF(
        IntStream.range(0, data.schema().size()).mapToObj(i -> "c" + i).toArray(String[]::new));
  }

  public static Column at(int ordinal) {
    return col("c" + ordinal);
  }

  /** The rows as {@link ShuffleRow}s, not yet routed, that carry only these columns. */
  public JavaRDD<UnsafeRow> shuffleRows(List<Integer> columns) {
    Column payload = struct(columns.stream().map(Table::at).toArray(Column[]::new));
    boolean text = hasTextIds();
    Dataset<Row> wrapped =
        byPosition(data)
            .select(
                lit((long) idKind.code()), text ? at(idColumn) : lit(0L), payload, at(idColumn));
    // The id comes last as the user typed it, and only its long travels.
    int typedId = ShuffleRow.FIELDS;
    StructType schema = new StructType(Arrays.copyOf(wrapped.schema().fields(), typedId));
    DataType idType = idType();
    String source = "The id column '" + idName() + "'";
    return Frames.rows(wrapped)
        .mapPartitions(
            rows -> {
              UnsafeProjection copy = UnsafeProjection.create(schema);
              return Iterators.mapNonNull(
                  rows,
                  row -> {
                    if (row.isNullAt(typedId)) {
                      throw new BadInputException(
                          "%s holds a null; give that row an id, or filter it out", source);
                    }
                    UnsafeRow shuffleRow = copy.apply(row);
                    if (!text) {
                      ShuffleRow.setId(shuffleRow, Id.of(row, typedId, idType, source).number());
                    }
                    return shuffleRow;
                  });
            });
  }

  /** As {@link #column}, for a Dataset that has no id column. */
  public static int find(Dataset<?> data, String name) {
    require(data != null, "The Dataset must not be null");
    int[] found = named(data, name);
    if (found.length == 0) {
      throw new IllegalArgumentException(noColumn(data, name));
    }
    require(found.length == 1, "Several columns are named '%s'; rename all but one", name);
    return found[0];
  }

  private static int[] named(Dataset<?> data, String name) {
    String[] names = data.schema().fieldNames();
    int[] exact = matches(names, candidate -> Objects.equals(candidate, name));
    return exact.length > 0
            || Boolean.parseBoolean(data.sparkSession().conf().get("spark.sql.caseSensitive"))
        ? exact
        : matches(names, candidate -> candidate.equalsIgnoreCase(name));
  }

  static String noColumn(Dataset<?> data, String name) {
    String[] names = data.schema().fieldNames();
    return "There is no column '%s'; choose one of %s%s"
        .formatted(
            name,
            Arrays.stream(names).limit(LISTED_COLUMNS).toList(),
            names.length > LISTED_COLUMNS
                ? " and " + (names.length - LISTED_COLUMNS) + " more"
                : "");
  }

  private static int[] matches(String[] names, Predicate<String> test) {
    return IntStream.range(0, names.length).filter(i -> test.test(names[i])).toArray();
  }
}
