package io.icspark.internal.catalyst.function;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Plans;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.compat.Trees;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.FunctionTableSubqueryArgumentExpression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedArgumentExpression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.unsafe.types.UTF8String;

/** The arguments of one call, by name: tables as plans, and constants as Java values. */
final class Arguments {
  /** Selections intersect and columns add up, so these may be given several times. */
  private static final Set<String> REPEATABLE =
      Set.of(
          "restrict_to",
          "touching",
          "sample",
          "seed",
          "within",
          "where",
          "between",
          "attach",
          "columns",
          "__columns",
          "edges");

  /** A table has no id if these are null. */
  private static final Set<String> NULLABLE = Set.of("id", "against_id");

  private static final Set<String> TAKING_ARRAYS =
      Set.of("within", "between", "attach", "columns", "edges", "target");

  private final Map<String, List<Object>> values = new HashMap<>();

  Arguments(List<Expression> given, List<String> required, List<String> optional) {
    List<String> known = Stream.concat(required.stream(), optional.stream()).toList();
    boolean named = false;
    for (int position = 0; position < given.size(); position++) {
      if (given.get(position) instanceof NamedArgumentExpression argument) {
        String name = argument.key().toLowerCase(Locale.ROOT);
        require(
            known.contains(name),
            "there is no argument %s; choose from %s",
            name,
            known.stream().filter(other -> !other.startsWith("__")).toList());
        add(name, argument.value());
        named = true;
      } else {
        require(
            !named && position < required.size(),
            "it takes %s, and then only arguments by name",
            required);
        add(required.get(position), given.get(position));
      }
    }
    for (String name : required) {
      boolean replaced = (has("score_by") && (name.equals("column") || name.equals("metric")));
      boolean fromPython =
          (name.equals("column") && (has("__column") || has("__columns")))
              || (name.equals("metric") && has("__function"));
      require(
          replaced || fromPython || has(name),
          "the argument %s is missing; it takes %s",
          name,
          required);
      require(
          !replaced || !has(name),
          "score_by takes the place of column and metric; leave out one or the other");
    }
  }

  private void add(String name, Expression argument) {
    require(REPEATABLE.contains(name) || !has(name), "%s is given twice", name);
    List<Object> all = values.computeIfAbsent(name, unused -> new ArrayList<>());
    if (argument instanceof FunctionTableSubqueryArgumentExpression table) {
      require(
          !isPartitioned(table),
          "%s must be a plain TABLE(...); to group its rows use within => 'column'",
          name);
      all.add(table.plan());
      return;
    }
    require(
        argument.foldable(),
        "%s must be a constant or TABLE(...), but is %s",
        name,
        argument.sql());
    Object value = argument.eval(null);
    if (value == null && NULLABLE.contains(name)) {
      return;
    }
    List<Object> items =
        value instanceof ArrayData array && TAKING_ARRAYS.contains(name)
            ? Arrays.asList(array.toObjectArray(((ArrayType) argument.dataType()).elementType()))
            : Arrays.asList(value);
    boolean isTarget = name.equals("target") && value != null;
    require(
        !items.isEmpty() && (isTarget || !items.contains(null)),
        "%s must not be null or empty",
        name);
    items.forEach(
        item ->
            all.add(
                item == null
                    ? Double.NaN
                    : isTarget && item instanceof Boolean flag
                        ? (Object) (flag ? 1 : 0)
                        : toJava(item)));
  }

  private static Object toJava(Object value) {
    if (value instanceof Decimal decimal) {
      return decimal.toJavaBigDecimal();
    }
    // Python sends text as bytes, which no setting of Spark's parser can read another way.
    if (value instanceof byte[] bytes) {
      return new String(bytes, StandardCharsets.UTF_8);
    }
    return value instanceof UTF8String ? value.toString() : value;
  }

  /** Spark 4 added PARTITION BY and WITH SINGLE PARTITION to table arguments. */
  private static boolean isPartitioned(Expression table) {
    return SparkMethod.HAS_REPARTITIONING.exists()
        && (Boolean) SparkMethod.HAS_REPARTITIONING.call(table);
  }

  boolean has(String name) {
    return values.containsKey(name);
  }

  /** Whether any argument could be the name of this column. */
  boolean mentions(String column) {
    return values.values().stream()
        .flatMap(List::stream)
        .anyMatch(value -> value instanceof String text && text.equalsIgnoreCase(column));
  }

  List<LogicalPlan> tables(String name) {
    boolean isArray =
        name.equals("target")
            && has(name)
            && values.getOrDefault(name, List.of()).get(0) instanceof Number;
    return isArray ? List.of() : all(name, LogicalPlan.class, "a TABLE(...)");
  }

  List<String> texts(String name) {
    return all(name, String.class, "a string");
  }

  /**
   * The value that a table of one row selects. Python gives bytes so, since parsing them is slow.
   */
  byte[] bytes(String name) {
    return Trees.nodes(tables(name).get(0))
        .flatMap(Plans::expressionNodes)
        .flatMap(
            part ->
                part instanceof Literal literal && literal.value() instanceof byte[] bytes
                    ? Stream.of(bytes)
                    : Stream.empty())
        .findFirst()
        .orElseThrow();
  }

  /** The arguments, with each table as its schema, or for bytes as itself. */
  Map<String, List<Object>> constants() {
    Map<String, List<Object>> constants = new HashMap<>();
    values.forEach(
        (name, given) ->
            constants.put(
                name,
                given.stream()
                    .map(
                        v ->
                            v instanceof LogicalPlan plan && !name.equals("__array")
                                ? plan.schema()
                                : v)
                    .toList()));
    return constants;
  }

  List<Double> numbers(String name) {
    return all(name, Number.class, "a number").stream().map(Number::doubleValue).toList();
  }

  List<Long> longs(String name) {
    List<Number> numbers = all(name, Number.class, "a whole number");
    for (Number n : numbers) {
      require(
          n.doubleValue() == (double) n.longValue(),
          "%s must be a whole number, but is %s",
          name,
          n);
    }
    return numbers.stream().map(Number::longValue).toList();
  }

  boolean flag(String name) {
    return all(name, Boolean.class, "true or false").contains(true);
  }

  Optional<String> text(String name) {
    return texts(name).stream().findFirst();
  }

  Optional<Double> number(String name) {
    return numbers(name).stream().findFirst();
  }

  Optional<Integer> integer(String name) {
    Optional<Long> value = longs(name).stream().findFirst();
    value.ifPresent(n -> require(n == n.intValue(), "%s is out of range: %s", name, n));
    return value.map(Long::intValue);
  }

  private <T> List<T> all(String name, Class<T> type, String description) {
    List<Object> given = values.getOrDefault(name, List.of());
    for (Object value : given) {
      Object shown = value instanceof LogicalPlan ? "a table" : value;
      require(type.isInstance(value), "%s must be %s, but is %s", name, description, shown);
    }
    return given.stream().map(type::cast).toList();
  }
}
