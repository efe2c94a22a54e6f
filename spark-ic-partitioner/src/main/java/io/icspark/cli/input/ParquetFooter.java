package io.icspark.cli.input;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.icspark.internal.util.BadInputException;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Util;
import org.apache.parquet.format.converter.ParquetMetadataConverter;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.apache.spark.sql.execution.datasources.parquet.ParquetToSparkSchemaConverter;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/**
 * What Spark does not tell of Parquet files: which columns are pandas' index, and which have a type
 * that it cannot read. One such column stops it from inferring the schema of the rest.
 */
record ParquetFooter(List<Field> fields, Set<String> indexes) implements Serializable {
  private static final int MAX_TASKS = 64;

  /** The footer's length, and the magic number. */
  private static final int TAIL_BYTES = 8;

  /**
   * A top-level column.
   *
   * @param type null if Spark cannot read it
   * @param stored Parquet's name for its type
   * @param nanosAs for a timestamp in nanoseconds, Spark's type that is nearest
   */
  record Field(String name, @Nullable DataType type, String stored, @Nullable DataType nanosAs)
      implements Serializable {}

  /** The columns of all the files. Each is as the first file that has it declares it. */
  static ParquetFooter of(InputFiles input) {
    int files = input.files().size();
    int tasks = Math.min(files, MAX_TASKS);
    return merge(
        input.collect(
            input
                .tasks(tasks)
                .map(
                    task -> {
                      List<ParquetFooter> footers = new ArrayList<>();
                      for (int f = task * files / tasks; f < (task + 1) * files / tasks; f++) {
                        footers.add(read(input, input.files().get(f)));
                      }
                      return merge(footers);
                    })));
  }

  Optional<Field> unreadable(String name) {
    return fields.stream().filter(f -> f.type() == null && f.name().equals(name)).findFirst();
  }

  private static ParquetFooter merge(List<ParquetFooter> footers) {
    Map<String, Field> fields = new LinkedHashMap<>();
    Set<String> indexes = new HashSet<>();
    for (ParquetFooter footer : footers) {
      footer.fields.forEach(field -> fields.putIfAbsent(field.name(), field));
      indexes.addAll(footer.indexes);
    }
    return new ParquetFooter(new ArrayList<>(fields.values()), indexes);
  }

  private static ParquetFooter read(InputFiles input, InputFiles.File file) throws IOException {
    FileMetaData raw = readRaw(input, file);
    checkKnownTypes(raw.getSchema(), file);
    var metadata = new ParquetMetadataConverter().fromParquetMetadata(raw).getFileMetaData();
    String pandas = metadata.getKeyValueMetaData().getOrDefault("pandas", "{}");
    Set<String> indexes = new HashSet<>();
    for (JsonNode index : new ObjectMapper().readTree(pandas).path("index_columns")) {
      // A range index is described here, and has no column.
      if (index.isTextual()) {
        indexes.add(index.asText());
      }
    }
    var converter = new ParquetToSparkSchemaConverter(SQLConf.get());
    return new ParquetFooter(
        metadata.getSchema().getFields().stream().map(type -> field(type, converter)).toList(),
        indexes);
  }

  private static FileMetaData readRaw(InputFiles input, InputFiles.File file) throws IOException {
    try (InputStream in = input.open(file, Math.max(0, file.bytes() - TAIL_BYTES))) {
      byte[] tail = in.readNBytes(TAIL_BYTES);
      if (tail.length < TAIL_BYTES
          || !new String(tail, StandardCharsets.ISO_8859_1).endsWith("PAR1")) {
        throw new BadInputException(
            "%s does not end as a Parquet file does; save or copy it again", file.name());
      }
      int length = ByteBuffer.wrap(tail).order(ByteOrder.LITTLE_ENDIAN).getInt();
      try (InputStream footer = input.open(file, file.bytes() - TAIL_BYTES - length)) {
        return Util.readFileMetaData(new BufferedInputStream(footer), /* skipRowGroups= */ true);
      }
    }
  }

  /** Spark 3.5's Parquet cannot even open a file with a type newer than itself, such as float16. */
  private static void checkKnownTypes(List<SchemaElement> schema, InputFiles.File file) {
    String column = "";
    int nested = 0;
    // The schema is listed depth first, after its root.
    for (SchemaElement element : schema.subList(1, schema.size())) {
      column = nested == 0 ? element.getName() : column;
      nested = Math.max(0, nested - 1) + element.getNum_children();
      if (element.isSetLogicalType() && !element.getLogicalType().isSet()) {
        throw new BadInputException(
            "Column '%s' of %s is %s, so this Spark cannot open the file; save it again without the column, or with it as float32",
            column, file.name(), element.getType_length() == 2 ? "FLOAT16" : "of a new type");
      }
    }
  }

  private static Field field(Type type, ParquetToSparkSchemaConverter converter) {
    Type leaf = type;
    while (!leaf.isPrimitive() && leaf.asGroupType().getFieldCount() > 0) {
      leaf = leaf.asGroupType().getType(0);
    }
    String stored = Objects.toString(leaf.getLogicalTypeAnnotation(), "of an unknown type");
    if (type.getLogicalTypeAnnotation() instanceof TimestampLogicalTypeAnnotation time
        && time.getUnit() == LogicalTypeAnnotation.TimeUnit.NANOS) {
      DataType nearest =
          time.isAdjustedToUTC() ? DataTypes.TimestampType : DataTypes.TimestampNTZType;
      return new Field(type.getName(), null, stored, nearest);
    } else if (leaf.getLogicalTypeAnnotation()
        instanceof LogicalTypeAnnotation.TimeLogicalTypeAnnotation) {
      // Spark 4 converts a time of day, and then refuses the table unless a setting allows it.
      return new Field(type.getName(), null, stored, null);
    }
    try {
      DataType converted = converter.convert(new MessageType("file", type)).fields()[0].dataType();
      return new Field(type.getName(), converted, stored, null);
    } catch (Exception refusal) {
      // Spark's AnalysisException is checked, but Scala does not declare it.
      return new Field(type.getName(), null, stored, null);
    }
  }
}
