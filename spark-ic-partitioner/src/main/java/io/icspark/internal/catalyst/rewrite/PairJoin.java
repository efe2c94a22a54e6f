package io.icspark.internal.catalyst.rewrite;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.catalyst.Operation;
import io.icspark.internal.catalyst.Pushdown;
import io.icspark.internal.catalyst.TupleScan;
import io.icspark.internal.catalyst.TupleSource;
import io.icspark.internal.compat.Plans;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.compat.Trees;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.plan.TupleTable;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Add;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.EqualTo;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.GreaterThan;
import org.apache.spark.sql.catalyst.expressions.LessThan;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Multiply;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.catalyst.expressions.PlanExpression;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.types.DataTypeUtils$;
import org.apache.spark.sql.execution.datasources.LogicalRelation;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import scala.Option;

/**
 * A join as a filter on pairs of rows: across its two sides, or the ordered pairs of one table if
 * both sides read it and no row can match itself.
 */
record PairJoin(List<StructType> inputs) implements Operation, TupleSource {
  private static final String ID = "id";

  /**
   * The plan of each table.
   *
   * @param columns for each of the join's columns, where a pair has it
   */
  private record Sides(List<LogicalPlan> tables, Map<ExprId, TupleTable.Field> columns) {}

  /** A plan with the same output as the join. */
  static LogicalPlan replace(Join join) {
    Sides oneTable = onOneTable(join);
    LogicalPlan plan = oneTable == null ? null : plan(join, oneTable);
    return plan == null ? requireNonNull(plan(join, onTwoTables(join))) : plan;
  }

  /** Null if there is one table, and the condition might let a row match itself. */
  private static @Nullable LogicalPlan plan(Join join, Sides sides) {
    PairJoin pairs = new PairJoin(sides.tables().stream().map(LogicalPlan::schema).toList());
    StructType schema = new StructType();
    for (int slot = 0; slot < 2; slot++) {
      StructType table = pairs.inputs.get(pairs.isAcross() ? slot : 0);
      schema = schema.add(Input.slotName(slot), table.add(ID, DataTypes.LongType, false), false);
    }
    List<Attribute> structs = SparkMethod.TO_ATTRIBUTES.list(DataTypeUtils$.MODULE$, schema);
    UnaryOperator<Expression> onStructs =
        expression ->
            Trees.replace(
                expression,
                node -> {
                  TupleTable.Field field =
                      node instanceof Attribute column
                          ? sides.columns().get(column.exprId())
                          : null;
                  return field == null
                      ? null
                      : new GetStructField(
                          structs.get(field.slot()), field.ordinal(), Option.empty());
                });
    Expression condition =
        join.condition().isDefined()
            ? onStructs.apply(join.condition().get())
            : Literal.TrueLiteral();
    if (!pairs.isAcross()
        && Trees.conjuncts(condition).stream()
            .noneMatch(c -> isFalseOfOneRow(Formula.onStructs(c, structs)))) {
      return null;
    }
    return Plans.project(
        Plans.output(join).stream()
            .map(c -> Plans.alias(onStructs.apply(c), c.name(), c.exprId()))
            .toList(),
        new Filter(
            condition, new TupleScan(pairs, Scala.seq(structs), Scala.seq(sides.tables()), 0)));
  }

  private static Sides onTwoTables(Join join) {
    List<LogicalPlan> sides = List.of(join.left(), join.right());
    Map<ExprId, TupleTable.Field> columns = new HashMap<>();
    for (int slot = 0; slot < 2; slot++) {
      List<Attribute> output = Plans.output(sides.get(slot));
      for (int ordinal = 0; ordinal < output.size(); ordinal++) {
        columns.put(output.get(ordinal).exprId(), new TupleTable.Field(slot, ordinal));
      }
    }
    return new Sides(sides, columns);
  }

  /** Null unless the sides are projections of the same rows. The table has the columns of both. */
  private static @Nullable Sides onOneTable(Join join) {
    Pushdown left = Pushdown.of(join.left());
    Pushdown right = Pushdown.of(join.right());
    if (!isComparable(join.left())
        || !isComparable(join.right())
        || !left.base().sameResult(right.base())
        || !haveSameSources(left.base(), right.base())) {
      return null;
    }
    List<ExprId> rightBase = Plans.output(right.base()).stream().map(Attribute::exprId).toList();
    UnaryOperator<Expression> onLeftBase =
        expression ->
            Trees.replace(
                expression,
                node ->
                    node instanceof Attribute column && rightBase.contains(column.exprId())
                        ? Plans.output(left.base()).get(rightBase.indexOf(column.exprId()))
                        : null);
    if (!canonical(left.filters().stream())
        .equals(canonical(right.filters().stream().map(onLeftBase)))) {
      return null;
    }
    List<Expression> values = new ArrayList<>();
    Map<ExprId, TupleTable.Field> columns = new HashMap<>();
    for (int slot = 0; slot < 2; slot++) {
      for (Expression column : (slot == 0 ? left : right).projection()) {
        Expression given = column instanceof Alias alias ? alias.child() : column;
        Expression value = slot == 0 ? given : onLeftBase.apply(given);
        int ordinal =
            (int) values.stream().takeWhile(other -> !other.semanticEquals(value)).count();
        if (ordinal == values.size()) {
          values.add(value);
        }
        columns.put(((NamedExpression) column).exprId(), new TupleTable.Field(slot, ordinal));
      }
    }
    LogicalPlan rows =
        left.filters().stream()
            .reduce(And::new)
            .<LogicalPlan>map(all -> new Filter(all, left.base()))
            .orElse(left.base());
    List<Object> named =
        values.stream().map(v -> v instanceof Attribute ? v : Plans.alias(v, "value")).toList();
    return new Sides(List.of(Plans.project(named, rows)), columns);
  }

  /**
   * Whether Spark's comparison of plans can be trusted with it. Spark ignores the order of a longer
   * sum or product, which changes its rounding, and a subquery has sources of its own.
   */
  private static boolean isComparable(LogicalPlan side) {
    return side.deterministic()
        && Trees.nodes(side)
            .flatMap(Plans::expressionNodes)
            .noneMatch(
                node ->
                    node instanceof PlanExpression
                        || ((node instanceof Add || node instanceof Multiply)
                            && Trees.children(node).stream()
                                .anyMatch(node.getClass()::isInstance)));
  }

  /** Spark takes two reads of a folder as equal, although each has its own list of files. */
  private static boolean haveSameSources(LogicalPlan left, LogicalPlan right) {
    Iterator<LogicalPlan> others = Trees.nodes(right).iterator();
    return Trees.nodes(left)
        .allMatch(node -> others.hasNext() && source(node) == source(others.next()));
  }

  private static @Nullable Object source(LogicalPlan node) {
    if (node instanceof LogicalRelation v1) {
      return v1.relation();
    }
    return node instanceof DataSourceV2Relation v2 ? v2.table() : null;
  }

  private static Set<Expression> canonical(Stream<Expression> filters) {
    return filters.map(Expression::canonicalized).collect(Collectors.toSet());
  }

  /** Whether it is f(a) &lt; f(b), f(a) &gt; f(b) or f(a) &lt;&gt; f(b). */
  private static boolean isFalseOfOneRow(@Nullable Formula conjunct) {
    if (conjunct == null) {
      return false;
    }
    Expression tree = conjunct.tree();
    boolean differs = tree instanceof Not not && not.child() instanceof EqualTo;
    List<Formula> sides = (differs ? conjunct.children().get(0) : conjunct).children();
    return (differs || tree instanceof LessThan || tree instanceof GreaterThan)
        && sides.get(0).mirrors(sides.get(1));
  }

  @Override
  public boolean isAcross() {
    return inputs.size() == 2;
  }

  @Override
  public TupleSource asTuples() {
    return this;
  }

  @Override
  public Dataset<Row> run(List<Dataset<Row>> tables, int persistedInputs) {
    return new TupleTable(tuples(tables, persistedInputs)).toDF();
  }

  /** Rows are numbered in input order, since a join's rows need have no key. */
  @Override
  public QueryPlanner tuples(List<Dataset<Row>> rows, int persistedInputs) {
    List<Table> numbered =
        rows.stream()
            .map(
                table ->
                    new Table(
                        Table.byPosition(table)
                            .withColumn(ID, functions.monotonically_increasing_id()),
                        ID))
            .toList();
    QueryPlanner pairs = QueryPlanner.of(new Input(numbered, 2));
    return isAcross() ? pairs : pairs.inEveryOrder();
  }

  @Override
  public String toString() {
    return isAcross() ? "icspark join of two tables" : "icspark join of a table with itself";
  }
}
