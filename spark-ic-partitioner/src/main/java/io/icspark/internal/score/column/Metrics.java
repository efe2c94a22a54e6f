package io.icspark.internal.score.column;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.metric.bits.BitMetric;
import io.icspark.internal.metric.text.StringMetric;
import io.icspark.internal.metric.tuple.Contingency;
import io.icspark.internal.metric.tuple.Cumulant;
import io.icspark.internal.metric.tuple.TupleMetric;
import io.icspark.internal.metric.vector.BrayCurtis;
import io.icspark.internal.metric.vector.Chebyshev;
import io.icspark.internal.metric.vector.Cosine;
import io.icspark.internal.metric.vector.CosineDistance;
import io.icspark.internal.metric.vector.Covariance;
import io.icspark.internal.metric.vector.Dot;
import io.icspark.internal.metric.vector.Euclidean;
import io.icspark.internal.metric.vector.ExponentialKernel;
import io.icspark.internal.metric.vector.Hamming;
import io.icspark.internal.metric.vector.Haversine;
import io.icspark.internal.metric.vector.Jaccard;
import io.icspark.internal.metric.vector.JensenShannon;
import io.icspark.internal.metric.vector.Matern;
import io.icspark.internal.metric.vector.Minkowski;
import io.icspark.internal.metric.vector.Overlap;
import io.icspark.internal.metric.vector.Pearson;
import io.icspark.internal.metric.vector.Polynomial;
import io.icspark.internal.metric.vector.Spearman;
import io.icspark.internal.metric.vector.SumOfDifferences;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.table.Input;
import java.io.Serializable;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The built-in metrics by name. One line here puts a metric in SQL, Python and the command line.
 */
public final class Metrics {
  private static final List<Definition> ALL =
      List.of(
          vector("dot", p -> new Dot()),
          vector("cosine", p -> new Cosine()),
          vector("cosine_distance", p -> new CosineDistance()),
          vector("pearson", p -> new Pearson()),
          vector("covariance", p -> new Covariance()),
          vector("spearman", p -> new Spearman()),
          bitsOrVector("jaccard", BitMetric.JACCARD, new Jaccard()),
          bitsOrVector("hamming", BitMetric.HAMMING, new Hamming()),
          vector("euclidean", p -> new Euclidean()),
          vector("sqeuclidean", p -> SumOfDifferences.SQUARED_EUCLIDEAN),
          vector("manhattan", p -> SumOfDifferences.MANHATTAN),
          vector("chebyshev", p -> new Chebyshev()),
          vector("minkowski", p -> Minkowski.of(p[0]), "p"),
          vector("braycurtis", p -> new BrayCurtis()),
          vector("jensenshannon", p -> new JensenShannon()),
          vector("haversine", p -> new Haversine()),
          string("levenshtein", StringMetric.LEVENSHTEIN),
          string("levenshtein_similarity", StringMetric.LEVENSHTEIN_SIMILARITY),
          string("jaro_winkler", StringMetric.JARO_WINKLER),
          set("set_jaccard", new Jaccard()),
          set("set_overlap", new Overlap()),
          tuple("cumulant", 2, 4, new Cumulant(false)),
          tuple("coskewness", 3, 3, new Cumulant(true)),
          tuple(
              "mutual_information",
              2,
              4,
              new Contingency(Contingency.Statistic.MUTUAL_INFORMATION, null)),
          tuple("chi_square", 2, 4, new Contingency(Contingency.Statistic.CHI_SQUARE, null)),
          tuple(
              "interaction_gain",
              2,
              4,
              new Contingency(Contingency.Statistic.INTERACTION_GAIN, null)),
          vector("matern", p -> new Matern(p[0], p[1]), "nu", "length"),
          vector(
              "rbf", p -> new ExponentialKernel(SumOfDifferences.SQUARED_EUCLIDEAN, p[0]), "gamma"),
          vector(
              "laplacian", p -> new ExponentialKernel(SumOfDifferences.MANHATTAN, p[0]), "gamma"),
          vector(
              "polynomial",
              p -> new Polynomial((int) p[0], p[1], p[2]),
              "int degree",
              "gamma",
              "coef0"));

  private static final Pattern CALL = Pattern.compile("(\\w+)\\s*(?:\\(([^()]*)\\))?");
  private static final Pattern ARGUMENT =
      Pattern.compile("(?:(\\w+)\\s*=\\s*)?([-+]?(?:\\d+\\.?\\d*|\\.\\d+)(?:e[-+]?\\d+)?)");

  /** A metric with its parameters set, ready for a column. */
  public interface ColumnMetric extends Serializable {
    /** Takes the name of the column in each table. */
    Scoring on(Input input, List<String> columns);
  }

  /** A metric, and its one spelling that {@link #parse} reads back. */
  public record Named(
      String text, ColumnKind input, int leastRows, int mostRows, ColumnMetric metric)
      implements Serializable {
    public void requireSize(int rows) {
      require(
          rows >= leastRows && rows <= mostRows,
          "%s needs %s, but these tuples have %s rows; use scoreBy, which can call ic_metric on some of them, or score(function)",
          text,
          mostRows == 2
              ? "pairs"
              : leastRows == mostRows ? "triples" : leastRows + " to " + mostRows + " rows",
          rows);
    }
  }

  private record Definition(
      String name,
      ColumnKind input,
      int leastRows,
      int mostRows,
      List<String> parameters,
      Function<double[], ColumnMetric> factory) {
    String spell(Stream<String> arguments) {
      return name
          + (parameters.isEmpty() ? "" : arguments.collect(Collectors.joining(", ", "(", ")")));
    }

    String signature() {
      return spell(names().stream());
    }

    List<String> names() {
      return parameters.stream().map(parameter -> parameter.replace("int ", "")).toList();
    }

    String argument(int index, double value) {
      boolean whole = parameters.get(index).startsWith("int ");
      require(
          !whole || value % 1 == 0,
          "%s must be a whole number, but is %s",
          names().get(index),
          value);
      return whole ? Integer.toString((int) value) : Double.toString(value);
    }
  }

  private Metrics() {}

  /** Every metric with its parameters' names, as a phrase. */
  public static String choices() {
    List<String> all = ALL.stream().map(Definition::signature).toList();
    return String.join(", ", all.subList(0, all.size() - 1)) + " or " + all.get(all.size() - 1);
  }

  public static Named of(String name, double... values) {
    return named(find(name, name, values.length), values);
  }

  /** Parameters go by position, and then by name. */
  public static Named parse(String text) {
    Matcher call = CALL.matcher(String.valueOf(text).strip().toLowerCase(Locale.ROOT));
    require(call.matches(), "Cannot read the metric '%s'; use %s", text, choices());
    String list = call.group(2) == null ? "" : call.group(2).strip();
    List<Matcher> arguments =
        list.isEmpty()
            ? List.of()
            : Arrays.stream(list.split("\\s*,\\s*", -1)).map(ARGUMENT::matcher).toList();
    require(
        arguments.stream().allMatch(Matcher::matches),
        "The parameters of the metric '%s' must be numbers, as in rbf(0.5)",
        text);
    Definition found = find(text, call.group(1), arguments.size());
    double[] values = new double[arguments.size()];
    Set<Integer> given = new HashSet<>();
    for (int i = 0; i < values.length; i++) {
      String name = arguments.get(i).group(1);
      int index = name == null ? i : found.names().indexOf(name);
      require(
          index >= 0 && given.add(index),
          "The metric '%s' must give each parameter of %s once",
          text,
          found.signature());
      values[index] = Double.parseDouble(arguments.get(i).group(2));
    }
    return named(found, values);
  }

  /** Underscores are optional, so that the Java factories' names are read too. */
  private static Definition find(String text, String name, int parameters) {
    Definition found =
        ALL.stream()
            .filter(d -> d.name().replace("_", "").equals(name.replace("_", "")))
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "There is no metric '" + text + "'; use " + choices()));
    require(
        found.parameters().size() == parameters,
        "The metric '%s' has the wrong number of parameters; write it as %s%s",
        text,
        found.signature(),
        found.parameters().isEmpty() ? "" : ", with a number for each");
    return found;
  }

  private static Named named(Definition found, double[] values) {
    return new Named(
        found.spell(IntStream.range(0, values.length).mapToObj(i -> found.argument(i, values[i]))),
        found.input(),
        found.leastRows(),
        found.mostRows(),
        found.factory().apply(values));
  }

  private static Definition vector(
      String name, Function<double[], VectorMetric> factory, String... parameters) {
    return new Definition(
        name,
        ColumnKind.NUMBERS,
        2,
        2,
        List.of(parameters),
        values -> {
          VectorMetric metric = factory.apply(values);
          return (input, columns) -> VectorFamily.scoring(name, metric, input, columns);
        });
  }

  private static Definition tuple(String name, int leastRows, int mostRows, TupleMetric metric) {
    return new Definition(
        name,
        ColumnKind.NUMBERS,
        leastRows,
        mostRows,
        List.of(),
        values -> (input, columns) -> TupleFamily.scoring(name, metric, input, columns));
  }

  private static Definition bitsOrVector(String name, BitMetric bits, VectorMetric numbers) {
    return plain(
        name,
        ColumnKind.NUMBERS,
        (input, columns) ->
            Objects.requireNonNullElseGet(
                BitFamily.scoring(name, bits, input, columns),
                () -> VectorFamily.scoring(name, numbers, input, columns)));
  }

  private static Definition string(String name, StringMetric metric) {
    return plain(
        name,
        ColumnKind.STRING,
        (input, columns) -> StringFamily.scoring(name, metric, input, columns));
  }

  private static Definition set(String name, VectorMetric metric) {
    return plain(
        name, ColumnKind.SET, (input, columns) -> SetFamily.scoring(name, metric, input, columns));
  }

  private static Definition plain(String name, ColumnKind input, ColumnMetric metric) {
    return new Definition(name, input, 2, 2, List.of(), values -> metric);
  }
}
