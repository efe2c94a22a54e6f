package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;

import io.icspark.cli.input.TextLines.Line;
import io.icspark.cli.input.csv.NumberStyle;
import io.icspark.internal.util.BadInputException;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.IntSummaryStatistics;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;

/** libsvm text: a label and then index:value pairs. Rows stay sparse. */
final class LibsvmInput {
  private static final Pattern ENTRY = Pattern.compile("(\\d{1,9}):([^:]+)");
  private static final String LINE =
      "[-+\\d.,eE]+(\\s+qid:\\d+)?\\s+\\d+:[-+\\d.eE]+(\\s+\\d+:.*|\\s*#.*)?";

  private record Stats(long rows, int minIndex, int maxIndex) implements Serializable {}

  private LibsvmInput() {}

  static boolean recognises(List<String> lines) {
    return lines.stream().filter(l -> !l.startsWith("#")).limit(5).anyMatch(l -> l.matches(LINE));
  }

  /** Reads several inputs at once, since their vectors must get one length. */
  static List<InputTable> read(List<InputFiles> inputs, ReadOptions options) throws IOException {
    require(
        options.id() == null
            && options.columns().isEmpty()
            && options.exclude().stream().allMatch("label"::equalsIgnoreCase),
        "A libsvm file has no named columns: rows go by their numbers, and all features are compared");
    List<JavaRDD<Line>> lines = new ArrayList<>();
    List<List<Stats>> stats = new ArrayList<>();
    for (InputFiles input : inputs) {
      var data =
          new TextLines(input, options.text())
              .read(line -> false)
              .filter(line -> !withoutComment(line).isEmpty());
      lines.add(data);
      stats.add(input.collect(data.mapPartitions(part -> stats(part, options))));
    }
    List<Stats> all = stats.stream().flatMap(List::stream).toList();
    int base = all.stream().anyMatch(part -> part.minIndex() == 0) ? 0 : 1;
    int length = all.stream().mapToInt(Stats::maxIndex).reduce(base - 1, Math::max) + 1 - base;
    List<InputTable> tables = new ArrayList<>();
    for (int side = 0; side < inputs.size(); side++) {
      InputFiles input = inputs.get(side);
      long count = stats.get(side).stream().mapToLong(Stats::rows).sum();
      JavaRDD<Row> rows =
          lines
              .get(side)
              .zipWithIndex()
              .map(
                  line ->
                      RowFactory.create(
                          line._2(), vector(parse(line._1(), options), base, length)));
      String description =
          String.format(
              Locale.ROOT,
              "%s as libsvm:%n  %,d rows, numbered from 0; compared %,d features (indexed from %d), and not the label",
              input.describe(),
              count,
              length,
              base);
      tables.add(InputTable.unnamed(input, rows, InputTable.SPARSE, count, description));
    }
    return tables;
  }

  private static Iterator<Stats> stats(Iterator<Line> lines, ReadOptions options) {
    IntSummaryStatistics indices = new IntSummaryStatistics();
    long rows = 0;
    for (; lines.hasNext(); rows++) {
      parse(lines.next(), options).keySet().forEach(indices::accept);
    }
    return List.of(new Stats(rows, indices.getMin(), indices.getMax())).iterator();
  }

  private static Row vector(SortedMap<Integer, Double> features, int base, int length) {
    int[] indices = features.keySet().stream().mapToInt(index -> index - base).toArray();
    double[] values = features.values().stream().mapToDouble(value -> value).toArray();
    return RowFactory.create((byte) 0, length, indices, values);
  }

  private static String withoutComment(Line line) {
    return line.text().split("#", 2)[0].strip();
  }

  private static SortedMap<Integer, Double> parse(Line line, ReadOptions options) {
    SortedMap<Integer, Double> features = new TreeMap<>();
    String[] words = withoutComment(line).split("\\s+", -1);
    for (int w = words[0].contains(":") ? 0 : 1; w < words.length; w++) {
      var entry = ENTRY.matcher(words[w]);
      Double value = entry.matches() ? NumberStyle.PLAIN.parse(entry.group(2)) : null;
      if (value != null && features.put(Integer.valueOf(entry.group(1)), value) == null) {
        options.checkMissing(value, entry.group(1), line::location);
      } else if (!words[w].startsWith("qid:")) {
        throw new BadInputException(
            "%s: '%s' is not index:number with a new index; mend it", line.location(), words[w]);
      }
    }
    return features;
  }
}
