package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Tuples;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.apache.spark.ml.linalg.SQLDataTypes;
import org.apache.spark.ml.linalg.Vectors;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** Searches among bags of words. */
final class SparseJobs {
  private static final Pattern WORD = Pattern.compile("\\w+");

  private static final double THRESHOLD = 0.9;

  private SparseJobs() {}

  static SpeedJob threshold(SparkSession spark, int count) {
    List<Map<Integer, Double>> bags = bags(count);
    Map<Integer, Integer> holders = new HashMap<>();
    bags.forEach(bag -> bag.keySet().forEach(word -> holders.merge(word, 1, Integer::sum)));
    for (Map<Integer, Double> bag : bags) {
      bag.replaceAll(
          (word, times) -> times * (1 + Math.log((double) count / holders.getOrDefault(word, 1))));
    }
    Dataset<Row> table = table(spark, bags);
    return new SpeedJob(
        String.format(Locale.ROOT, "Cosine at least %s, TF-IDF of %,d glosses", THRESHOLD, count),
        workers ->
            Answer.of(
                Tuples.pairs(table, "id")
                    .workers(workers)
                    .score("v", Metric.cosine())
                    .atLeast(THRESHOLD),
                "score"),
        python -> List.of(python.contender("SciPy", "sparse-threshold", file(bags), THRESHOLD)));
  }

  private static List<Map<Integer, Double>> bags(int count) {
    Map<String, Integer> vocabulary = new HashMap<>();
    return DataSets.glosses(count).stream().map(text -> countWords(text, vocabulary)).toList();
  }

  private static Dataset<Row> table(SparkSession spark, List<Map<Integer, Double>> bags) {
    int length = 1 + bags.stream().flatMap(bag -> bag.keySet().stream()).reduce(0, Math::max);
    List<Row> rows = new ArrayList<>();
    for (Map<Integer, Double> bag : bags) {
      int[] words = bag.keySet().stream().mapToInt(word -> word).toArray();
      double[] values = bag.values().stream().mapToDouble(value -> value).toArray();
      rows.add(RowFactory.create((long) rows.size(), Vectors.sparse(length, words, values)));
    }
    return Inputs.cached(
        spark,
        rows,
        new StructType().add("id", DataTypes.LongType).add("v", SQLDataTypes.VectorType()));
  }

  /** Writes (row, word, value) for peers.py. */
  private static Path file(List<Map<Integer, Double>> bags) {
    List<float[]> entries = new ArrayList<>();
    for (int i = 0; i < bags.size(); i++) {
      int row = i;
      bags.get(row)
          .forEach((word, value) -> entries.add(new float[] {row, word, value.floatValue()}));
    }
    return Inputs.file(entries.toArray(float[][]::new));
  }

  static String[] words(String text) {
    return WORD.matcher(text.toLowerCase(Locale.ROOT))
        .results()
        .map(word -> word.group())
        .toArray(String[]::new);
  }

  /** Numbers each new word as it adds it to the vocabulary. */
  private static Map<Integer, Double> countWords(String text, Map<String, Integer> vocabulary) {
    Map<Integer, Double> bag = new TreeMap<>();
    Arrays.stream(words(text))
        .map(word -> vocabulary.computeIfAbsent(word, key -> vocabulary.size()))
        .forEach(word -> bag.merge(word, 1.0, Double::sum));
    return bag;
  }
}
