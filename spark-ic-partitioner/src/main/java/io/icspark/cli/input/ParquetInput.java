package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.array_size;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.max;
import static org.apache.spark.sql.functions.min;

import io.icspark.cli.input.csv.CellValues;
import io.icspark.cli.input.csv.ListCell;
import io.icspark.internal.score.column.ColumnKind;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.UserDefinedType;
import org.jspecify.annotations.Nullable;

/**
 * Parquet: numeric columns and arrays, joined end to end; or one column of ML vectors, bits,
 * strings or sets.
 *
 * @param id null if row numbers are the ids
 * @param valueType the type of what is compared
 */
record ParquetInput(
    List<String> names,
    @Nullable ParquetId id,
    Map<String, Long> rowsBefore,
    DataType valueType,
    ReadOptions options)
    implements Serializable {
  /** A row that is read holds its file, its index there and its id before the compared columns. */
  private static final int FIRST_VALUE = 3;

  static InputTable read(InputFiles input, ReadOptions options) {
    ParquetFooter footer = ParquetFooter.of(input);
    StructType schema = readableSchema(input, footer);
    Dataset<Row> table = input.spark.read().schema(schema).parquet(input.given);
    // The table adds any columns that its directories' names give.
    List<String> names =
        Stream.concat(
                footer.fields().stream().map(ParquetFooter.Field::name), Stream.of(table.columns()))
            .distinct()
            .toList();
    var columns =
        ColumnSelection.choose(names, -1, Set.of(), footer.indexes(), options, input.given);
    List<DataType> types = new ArrayList<>();
    for (String name : columns.valueNames()) {
      types.add(typeOf(name, table, footer, input));
    }
    DataType valueType =
        options.takesAsBits(columns) && holdsBits(table, columns.valueNames().get(0), types.get(0))
            ? types.get(0)
            : valueType(columns.valueNames(), types, options.kind(), input.given);

    if (valueType.equals(InputTable.DENSE)) {
      checkNotSets(table, columns.valueNames(), input.given);
    }

    ParquetId id = null;
    if (columns.id() >= 0) {
      String name = columns.idName();
      DataType nanosAs = footer.unreadable(name).map(ParquetFooter.Field::nanosAs).orElse(null);
      if (nanosAs == null) {
        id = ParquetId.of(name, typeOf(name, table, footer, input), input.given);
      } else {
        id = new ParquetId(name, nanosAs, true);
        input.spark.conf().set("spark.sql.legacy.parquet.nanosAsLong", true);
        table =
            input.spark.read().schema(schema.add(name, DataTypes.LongType)).parquet(input.given);
      }
    }

    Column path = col("_metadata.file_path");
    Map<String, Long> rowsBefore = new HashMap<>();
    long count = 0;
    for (Row file : table.groupBy(path.as("file")).count().orderBy("file").collectAsList()) {
      rowsBefore.put(file.getString(0), count);
      count += file.getLong(1);
    }
    Column index = col("_metadata.row_index");
    List<Column> selected =
        new ArrayList<>(List.of(path, index, id == null ? index : quoted(id.name())));
    columns.valueNames().forEach(name -> selected.add(quoted(name)));
    ParquetInput parquet =
        new ParquetInput(columns.valueNames(), id, rowsBefore, valueType, options);
    var rows = table.select(selected.toArray(Column[]::new)).toJavaRDD().map(parquet::convert);
    return new InputTable(
        InputTable.frame(
            input, rows, columns.idName(), id == null ? DataTypes.LongType : id.type(), valueType),
        count,
        columns.valueNames(),
        !types.stream().allMatch(ParquetInput::isNumber),
        input.describe() + " as Parquet:\n  " + columns.describe(count));
  }

  private static StructType readableSchema(InputFiles input, ParquetFooter footer) {
    List<StructField> fields = new ArrayList<>();
    if (footer.fields().stream().anyMatch(field -> field.type() == null)) {
      footer.fields().stream()
          .filter(field -> field.type() != null)
          .forEach(
              field -> fields.add(DataTypes.createStructField(field.name(), field.type(), true)));
      return DataTypes.createStructType(fields);
    }
    // Merged, so that a column which only some files have is not dropped.
    for (StructField field :
        input.spark.read().option("mergeSchema", true).parquet(input.given).schema().fields()) {
      // ML vectors are read as the structs that they are stored as.
      DataType type =
          field.dataType() instanceof UserDefinedType<?> udt ? udt.sqlType() : field.dataType();
      fields.add(DataTypes.createStructField(field.name(), type, true));
    }
    return DataTypes.createStructType(fields);
  }

  private static DataType typeOf(
      String name, Dataset<Row> table, ParquetFooter footer, InputFiles input) {
    var unreadable = footer.unreadable(name);
    require(
        unreadable.isEmpty(),
        "Column '%s' of %s is %s, which Spark cannot read; name it in --exclude, or save it again as another type",
        name,
        input.given,
        unreadable.map(ParquetFooter.Field::stored).orElse(""));
    return table.schema().apply(name).dataType();
  }

  private static DataType valueType(
      List<String> names, List<DataType> types, ColumnKind kind, String file) {
    DataType first = types.get(0);
    if (kind != ColumnKind.NUMBERS) {
      boolean isSet =
          first instanceof ArrayType array
              && (array.elementType() instanceof StringType
                  || array.elementType() instanceof IntegralType);
      require(
          first instanceof StringType || (isSet && kind == ColumnKind.SET),
          "Column '%s' of %s is %s, but this metric compares %s; name another with --columns%s",
          names.get(0),
          file,
          first.simpleString(),
          kind == ColumnKind.SET ? "arrays of strings or integers" : "strings",
          isSet ? ", or use --metric set_jaccard" : "");
      return kind == ColumnKind.SET && !isSet ? InputTable.STRINGS : first;
    } else if (types.size() == 1
        && first.catalogString().equals(InputTable.SPARSE.catalogString())) {
      return InputTable.SPARSE;
    } else if (types.size() == 1 && first.equals(DataTypes.BinaryType)) {
      return first;
    }
    for (int c = 0; c < types.size(); c++) {
      DataType type = types.get(c);
      // A string may hold a list, which only its rows can show.
      require(
          type instanceof StringType
              || isNumber(type instanceof ArrayType array ? array.elementType() : type),
          "Column '%s' of %s is %s, not numbers; name it in --exclude or --id, or use --columns%s",
          names.get(c),
          file,
          type.simpleString(),
          type.equals(InputTable.STRINGS) ? "; for sets, use --metric set_jaccard" : "");
    }
    return InputTable.DENSE;
  }

  /** A string may hold a list instead, which only its rows can show. */
  private static boolean holdsBits(Dataset<Row> table, String name, DataType type) {
    return type instanceof StringType
        ? table.select(quoted(name)).na().drop().takeAsList(1).stream()
            .noneMatch(row -> ListCell.isList(row.getString(0)))
        : type instanceof NumericType;
  }

  /** Once they are doubles, ragged lists of item ids could not be told from damaged vectors. */
  private static void checkNotSets(Dataset<Row> table, List<String> names, String file) {
    for (String name : names) {
      if (table.schema().apply(name).dataType() instanceof ArrayType array
          && array.elementType() instanceof IntegralType) {
        Column length = array_size(quoted(name));
        Row range = table.agg(min(length), max(length)).first();
        require(
            Objects.equals(range.get(0), range.get(1)),
            "Column '%s' of %s has from %s to %s values; %s",
            name,
            file,
            range.get(0),
            range.get(1),
            CellValues.RAGGED_ADVICE);
      }
    }
  }

  private static boolean isNumber(DataType type) {
    return type instanceof NumericType || type.equals(DataTypes.BooleanType);
  }

  private static Column quoted(String name) {
    return col("`" + name.replace("`", "``") + "`");
  }

  private Row convert(Row row) {
    Supplier<String> location = () -> row.getString(0) + ", row " + row.getLong(1);
    Object rowId =
        id == null
            ? rowsBefore.getOrDefault(row.getString(0), 0L) + row.getLong(1)
            : id.convert(row.get(2), location);
    Object value = row.get(FIRST_VALUE);
    if (valueType.equals(InputTable.DENSE)) {
      value = vector(row, location);
    } else if (options.kind() == ColumnKind.SET && value instanceof String text) {
      value = new CellValues(options).set(text, names.get(0), location);
    } else if (value instanceof String text) {
      value = CellValues.normalized(text);
    } else if (value != null && valueType.sameType(InputTable.STRINGS)) {
      value = row.<String>getList(FIRST_VALUE).stream().map(CellValues::normalized).toArray();
    } else {
      options.checkPresent(value, names.get(0), location);
    }
    return RowFactory.create(rowId, value);
  }

  /** Returns null if a whole array is missing, since its length is unknown. */
  private double @Nullable [] vector(Row row, Supplier<String> location) {
    DoubleStream.Builder values = DoubleStream.builder();
    for (int field = FIRST_VALUE; field < row.size(); field++) {
      String name = names.get(field - FIRST_VALUE);
      boolean isArray = !isNumber(row.schema().fields()[field].dataType());
      if (isArray && row.isNullAt(field) && !options.refuseMissing()) {
        return null;
      } else if (row.get(field) instanceof String text) {
        Arrays.stream(new CellValues(options).vector(text, name, location)).forEach(values);
        continue;
      }
      List<?> cells =
          isArray && !row.isNullAt(field) ? row.getList(field) : Arrays.asList(row.get(field));
      for (Object cell : cells) {
        values.add(options.checkMissing(number(cell), name, location));
      }
    }
    return values.build().toArray();
  }

  private static double number(@Nullable Object cell) {
    if (cell instanceof Boolean flag) {
      return flag ? 1 : 0;
    }
    return cell == null ? Double.NaN : ((Number) cell).doubleValue();
  }
}
