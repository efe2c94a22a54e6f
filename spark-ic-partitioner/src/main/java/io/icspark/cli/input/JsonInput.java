package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import io.icspark.cli.input.TextLines.Line;
import io.icspark.cli.input.csv.CellValues;
import io.icspark.cli.input.csv.ListCell;
import io.icspark.cli.input.csv.NumberStyle;
import io.icspark.cli.input.csv.TextTable;
import io.icspark.internal.score.column.ColumnKind;
import io.icspark.internal.util.BadInputException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** JSON Lines: an object per line. A key is a column, and a key that holds an array is several. */
final class JsonInput {
  private static final JsonFactory JSON =
      JsonFactory.builder().enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS).build();
  private static final Field ABSENT = new Field("", List.of(""), null);

  /**
   * A key with its scalars as typed, so that a numeric id keeps its digits.
   *
   * @param text the whole value as one cell, or null for a null
   */
  private record Field(String key, List<String> cells, @Nullable String text) {
    /** The cells, or the items of a list that was exported as a string. */
    List<String> numbers() {
      List<String> items =
          cells.size() == 1 && cells.get(0).equals(text) ? ListCell.cells(cells.get(0)) : null;
      return items == null ? cells : items;
    }
  }

  private JsonInput() {}

  static boolean isBlankOrComment(String line) {
    return line.strip().matches("(?s)|(#|//|```).*");
  }

  static InputTable read(TextLines text, ReadOptions options) throws IOException {
    InputFiles input = text.input();
    Map<String, Field> seen = new LinkedHashMap<>();
    for (Line line : text.head(input.first())) {
      // A null says nothing of an array's length, so the first array stands for its key.
      parse(line)
          .forEach(
              (key, field) ->
                  seen.merge(
                      key,
                      field,
                      (old, next) ->
                          old.numbers().size() <= 1 && next.numbers().size() > old.numbers().size()
                              ? new Field(old.key(), next.cells(), next.text())
                              : old));
    }
    var keys =
        ColumnSelection.choose(
            seen.values().stream().map(Field::key).toList(), options, input.first().name());
    var lines = text.read(line -> false).filter(line -> !isBlankOrComment(line.text()));
    if (options.kind() != ColumnKind.NUMBERS) {
      List<String> used = List.of(keys.idName(), keys.valueNames().get(0));
      var columns = new ColumnSelection(used, Math.min(0, keys.id()), List.of(1), keys.indexes());
      return new TextTable(columns, keys.valueNames(), Map.of(), NumberStyle.PLAIN, false, options)
          .read(input, lines.map(line -> wholeCells(line, used, options.kind())), "JSON Lines");
    }
    List<String> names = new ArrayList<>();
    Map<String, Integer> widths = new LinkedHashMap<>();
    if (keys.id() >= 0) {
      names.add(keys.idName());
      widths.put(ColumnSelection.normalize(keys.idName()), 1);
    }
    for (String key : keys.valueNames()) {
      int width = seen.getOrDefault(ColumnSelection.normalize(key), ABSENT).numbers().size();
      require(
          widths.put(ColumnSelection.normalize(key), width) == null,
          "The key '%s' is named twice",
          key);
      ColumnSelection.numbered(width)
          .forEach(i -> names.add(width == 1 ? key : key + "[" + i + "]"));
    }
    List<Integer> values = IntStream.range(keys.id() < 0 ? 0 : 1, names.size()).boxed().toList();
    Set<String> allowed = options.columns().isEmpty() ? Set.copyOf(seen.keySet()) : Set.of();
    String idKey = keys.id() < 0 ? null : ColumnSelection.normalize(keys.idName());
    var records = lines.map(line -> cells(line, idKey, widths, allowed));
    var columns = new ColumnSelection(names, Math.min(0, keys.id()), values, keys.indexes());
    return new TextTable(columns, keys.valueNames(), Map.of(), NumberStyle.PLAIN, false, options)
        .read(input, records, "JSON Lines");
  }

  /** The id, and the string or the set, each as one cell. */
  private static TextTable.Cells wholeCells(Line line, List<String> keys, ColumnKind kind)
      throws IOException {
    Map<String, Field> fields = parse(line);
    Field id = fields.getOrDefault(ColumnSelection.normalize(keys.get(0)), ABSENT);
    Field value = fields.getOrDefault(ColumnSelection.normalize(keys.get(1)), ABSENT);
    if (kind == ColumnKind.STRING
        && value.text() != null
        && !value.cells().equals(List.of(value.text()))) {
      throw new BadInputException(
          "%s, column '%s': the value is not a string; name another with --columns, or for lists use --metric set_jaccard",
          line.location(), keys.get(1));
    }
    return new TextTable.Cells(line, Arrays.asList(id.text(), value.text()));
  }

  /** Unless {@code allowed} is empty, any other key is refused: it would silently be left out. */
  private static TextTable.Cells cells(
      Line line, @Nullable String idKey, Map<String, Integer> widths, Set<String> allowed)
      throws IOException {
    Map<String, Field> fields = parse(line);
    fields.forEach(
        (key, field) -> {
          if (!allowed.isEmpty() && !allowed.contains(key)) {
            throw new BadInputException(
                "%s has the key '%s', which earlier lines lack; name the keys to compare with --columns",
                line.location(), field.key());
          }
        });
    List<@Nullable String> all = new ArrayList<>();
    widths.forEach(
        (key, width) -> {
          Field field = fields.getOrDefault(key, ABSENT);
          List<String> cells = key.equals(idKey) ? field.cells() : field.numbers();
          if (cells.size() != width && !cells.equals(ABSENT.cells())) {
            throw new BadInputException(
                "%s, column '%s': there are %s values, but other lines have %s; %s",
                line.location(), key, cells.size(), width, CellValues.RAGGED_ADVICE);
          }
          all.addAll(cells.size() == width ? cells : Collections.nCopies(width, ""));
        });
    return new TextTable.Cells(line, all);
  }

  /** The line's fields by their normalized keys. */
  private static Map<String, Field> parse(Line line) throws IOException {
    Map<String, Field> fields = new LinkedHashMap<>();
    if (isBlankOrComment(line.text())) {
      return fields;
    }
    try (JsonParser json = JSON.createParser(line.text().toCharArray())) {
      boolean isObject = json.nextToken() == JsonToken.START_OBJECT;
      while (isObject && json.nextToken() == JsonToken.FIELD_NAME) {
        Field field = field(json, line.text());
        if (fields.put(ColumnSelection.normalize(field.key()), field) != null) {
          throw new BadInputException(
              "%s has the key '%s' twice; rename one", line.location(), field.key());
        }
      }
      if (!isObject || json.nextToken() != null) {
        throw new BadInputException(
            "%s is not one JSON object; write one per line, as jq -c '.[]' does", line.location());
      }
      return fields;
    } catch (JsonProcessingException e) {
      throw new BadInputException(
          "%s is not one JSON object (%s); write one per line",
          line.location(), e.getOriginalMessage().replaceAll("(?s) \\(.*|: .*", ""));
    }
  }

  /** Reads the key at which the parser stands, and its value. */
  private static Field field(JsonParser json, String line) throws IOException {
    String key = json.getText();
    JsonToken first = json.nextToken();
    int start = (int) json.currentTokenLocation().getCharOffset();
    List<String> cells = new ArrayList<>();
    if (first != JsonToken.START_ARRAY) {
      cells.add(scalar(json));
    }
    while (first == JsonToken.START_ARRAY && json.nextToken() != JsonToken.END_ARRAY) {
      cells.add(scalar(json));
    }
    String text =
        first.isStructStart()
            ? line.substring(start, (int) json.currentLocation().getCharOffset())
            : cells.get(0);
    return new Field(key, cells, first == JsonToken.VALUE_NULL ? null : text);
  }

  /** A null is blank, and a nested value is one cell that is no number. */
  private static String scalar(JsonParser json) throws IOException {
    JsonToken token = json.currentToken();
    String text = token == JsonToken.VALUE_NULL ? "" : json.getText();
    json.skipChildren();
    return token.isStructStart() ? text + "..." : text;
  }
}
