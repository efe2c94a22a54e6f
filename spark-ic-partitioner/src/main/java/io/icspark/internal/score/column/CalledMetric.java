package io.icspark.internal.score.column;

import static io.icspark.internal.util.Checks.require;
import static java.util.Objects.requireNonNull;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.compat.Trees;
import io.icspark.internal.expression.MetricCall;
import io.icspark.internal.expression.MetricFunction;
import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.score.Missing;
import io.icspark.internal.search.Pairs;
import io.icspark.internal.search.Progress;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.search.prune.Pruning;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.CreateArray;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import scala.Function1;

/**
 * A built-in metric as the SQL function ic_metric, on the columns of a table that has its
 * arguments' types.
 */
public final class CalledMetric<V> implements MetricFunction {
  private static final Id NO_ID = Id.ofNumber(0);

  private final String text;
  private final MetricFamily<V> metric;
  private final List<? extends ScoredColumn<V>> arguments;
  private final boolean nativeCode;
  private final boolean prunes;

  private CalledMetric(String text, ColumnScoring<V> scoring, SparkSession session) {
    this.text = text;
    arguments = scoring.columns();
    metric = requireNonNull(scoring.metric().withTarget(null, arguments.size()));
    nativeCode = SearchSettings.usesNativeCode(session);
    prunes = SearchSettings.prunes(session);
  }

  /** Adds the function to a session that lacks it. */
  public static void register(SparkSession session) {
    if (!session.catalog().functionExists(MetricCall.NAME)) {
      SparkMethod.CREATE_TEMP_FUNCTION.call(
          session.sessionState().functionRegistry(), MetricCall.NAME, builder(), "scala_udf");
    }
  }

  /** Makes a call from Spark's sequence of its arguments. */
  public static Function1<Object, Object> builder() {
    return Scala.function(given -> call(Scala.list(given)));
  }

  private static Expression call(List<Expression> given) {
    require(
        given.size() >= 3
            && given.get(0).foldable()
            && given.get(0).eval(null) instanceof UTF8String,
        "ic_metric takes a metric in quotes and then a value from each row, as in ic_metric('cosine', a.v, b.v)");
    Metrics.Named named = Metrics.parse(given.get(0).eval(null).toString());
    List<Expression> values = given.subList(1, given.size());
    named.requireSize(values.size());
    List<DataType> types = values.stream().map(Expression::dataType).toList();
    if (types.stream().anyMatch(NullType.class::isInstance)) {
      return new Literal(null, DataTypes.DoubleType);
    }

    List<String> names = values.stream().map(Expression::sql).toList();
    require(
        !named.text().equals("haversine")
            || values.stream()
                .noneMatch(
                    value ->
                        PlaceNames.areSwapped(
                            value instanceof CreateArray
                                ? Trees.children(value).stream().map(Expression::sql).toList()
                                : List.of(value.sql()))),
        "haversine takes the latitude first, but was given %s; swap them, or rename columns whose names mislead",
        names);
    return new MetricCall(of(SparkSession.active(), named, names, types), Scala.seq(values));
  }

  /** For arguments of these types, which an error calls by these names. */
  public static MetricFunction of(
      SparkSession session, Metrics.Named named, List<String> names, List<DataType> types) {
    List<Table> tables =
        IntStream.range(0, names.size())
            .mapToObj(
                i ->
                    new Table(
                        Catalyst.empty(
                            session,
                            new StructType()
                                .add(names.get(i), types.get(i))
                                .add("id of " + names.get(i), DataTypes.LongType)),
                        1))
            .toList();
    ColumnScoring<?> scoring =
        (ColumnScoring<?>) named.metric().on(new Input(tables, tables.size()), names);
    return new CalledMetric<>(named.text(), scoring, session);
  }

  @Override
  public String text() {
    return text;
  }

  @Override
  public Ranking ranking() {
    return metric.ranking();
  }

  @Override
  public @Nullable VectorMetric euclidean() {
    return metric.euclidean();
  }

  @Override
  public Object read(int argument, UnsafeRow row, int field) {
    try {
      return requireNonNull(arguments.get(argument).read(row.copy(), field, NO_ID, Missing.FAIL));
    } catch (BadInputException e) {
      // An expression knows no id, and has no policy for missing values.
      throw new BadInputException(
          "%s",
          String.valueOf(e.getMessage())
              .replaceFirst(",? for id 0,?", "")
              .replaceFirst("or set missing to .*", "or filter the row out"));
    }
  }

  @Override
  public boolean match(Object first, Object other) {
    List<V> both = typed(List.of(first, other));
    return arguments.get(0).length(both.get(0)) == arguments.get(0).length(both.get(1));
  }

  @Override
  public double merit(List<Object> values) {
    return metric.merit(
        typed(values),
        ColumnStats.of(arguments.get(0), typed(values)),
        new SearchOptions(Kernel.PLAIN, null, null));
  }

  @Override
  public Pairs pairs(List<Object> values, Rectangle sides, Progress progress) {
    SearchOptions options =
        new SearchOptions(
            Kernel.get(),
            nativeCode ? Int8Kernel.get() : null,
            prunes ? new Pruning(/* forced= */ false) : null);
    ColumnStats stats = ColumnStats.of(arguments.get(0), typed(values));
    return Pairs.of(
        metric.scorer(typed(values), stats, options, progress::checkCancelled),
        sides,
        options,
        progress);
  }

  @SuppressWarnings("unchecked") // They are what read has given.
  private List<V> typed(List<Object> values) {
    return (List<V>) values;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof CalledMetric<?> that && text.equals(that.text);
  }

  @Override
  public int hashCode() {
    return text.hashCode();
  }

  @Override
  public String toString() {
    return text;
  }
}
