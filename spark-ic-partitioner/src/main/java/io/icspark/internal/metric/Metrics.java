package io.icspark.internal.metric;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.VectorMetric;
import io.icspark.internal.metric.vector.Cosine;
import io.icspark.internal.metric.vector.Covariance;
import io.icspark.internal.metric.vector.Dot;
import io.icspark.internal.metric.vector.Euclidean;
import io.icspark.internal.metric.vector.ExponentialKernel;
import io.icspark.internal.metric.vector.Jaccard;
import io.icspark.internal.metric.vector.Manhattan;
import io.icspark.internal.metric.vector.Pearson;
import io.icspark.internal.metric.vector.Polynomial;
import io.icspark.internal.placement.Input;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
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
          vector("pearson", p -> new Pearson()),
          vector("covariance", p -> new Covariance()),
          vector("jaccard", p -> new Jaccard()),
          vector("euclidean", p -> new Euclidean()),
          vector("manhattan", p -> new Manhattan()),
          vector("rbf", p -> new ExponentialKernel(new Euclidean(), p[0]), "gamma"),
          vector("laplacian", p -> new ExponentialKernel(new Manhattan(), p[0]), "gamma"),
          vector(
              "polynomial",
              p -> new Polynomial((int) p[0], p[1], p[2]),
              "int degree",
              "gamma",
              "coef0"));

  private static final Pattern CALL = Pattern.compile("(\\w+)\\s*(?:\\(([^()]*)\\))?");
  private static final Pattern NUMBER = Pattern.compile("[-+]?(\\d+\\.?\\d*|\\.\\d+)(e[-+]?\\d+)?");

  /** A metric with its parameters set, ready for a column. */
  public interface ColumnMetric extends Serializable {
    /** Takes the name of the column in each table. */
    Scoring on(Input input, List<String> columns);
  }

  /** A metric, and its one spelling that {@link #parse} reads back. */
  public record Named(String text, ColumnMetric metric) implements Serializable {}

  private record Definition(
      String name, List<String> parameters, Function<double[], ColumnMetric> factory) {
    String spell(Stream<String> arguments) {
      return name
          + (parameters.isEmpty() ? "" : arguments.collect(Collectors.joining(", ", "(", ")")));
    }

    String signature() {
      return spell(parameters.stream().map(parameter -> parameter.replace("int ", "")));
    }

    String argument(int index, double value) {
      boolean whole = parameters.get(index).startsWith("int ");
      require(
          !whole || value % 1 == 0,
          "%s must be a whole number, but is %s",
          parameters.get(index).replace("int ", ""),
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
    return find(name, name, values);
  }

  public static Named parse(String text) {
    Matcher call = CALL.matcher(String.valueOf(text).strip().toLowerCase(Locale.ROOT));
    require(call.matches(), "Cannot read the metric '%s'; use %s", text, choices());
    String list = call.group(2) == null ? "" : call.group(2).strip();
    String[] items = list.isEmpty() ? new String[0] : list.split("\\s*,\\s*", -1);
    require(
        Arrays.stream(items).allMatch(NUMBER.asMatchPredicate()),
        "The parameters of the metric '%s' must be numbers, as in rbf(0.5)",
        text);
    return find(
        text, call.group(1), Arrays.stream(items).mapToDouble(Double::parseDouble).toArray());
  }

  private static Named find(String text, String name, double[] values) {
    Definition found =
        ALL.stream()
            .filter(d -> d.name().equals(name) && d.parameters().size() == values.length)
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "There is no metric '" + text + "'; use " + choices()));
    return new Named(
        found.spell(IntStream.range(0, values.length).mapToObj(i -> found.argument(i, values[i]))),
        found.factory().apply(values));
  }

  private static Definition vector(
      String name, Function<double[], VectorMetric> factory, String... parameters) {
    return new Definition(
        name,
        List.of(parameters),
        values -> {
          VectorMetric metric = factory.apply(values);
          return (input, columns) -> VectorScoring.of(metric, input, columns);
        });
  }
}
