package io.icspark.internal.catalyst;

import io.icspark.internal.compat.Trees;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Table;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.plan.TupleTable;
import io.icspark.internal.scan.Pushdown;
import io.icspark.internal.scan.TupleSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.EqualTo;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GreaterThan;
import org.apache.spark.sql.catalyst.expressions.LessThan;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A join as pairs of rows: across its two sides, or the ordered pairs of one table if both sides
 * read it and no row can match itself.
 *
 * @param tables the plan of each table
 * @param columns for each of the join's columns, where a pair has it
 */
record PairJoin(List<LogicalPlan> tables, Map<ExprId, TupleTable.Field> columns)
    implements TupleSource, Pushdown.Binding {
  static PairJoin of(Join join, List<Expression> conjuncts) {
    PairJoin oneTable = onOneTable(join);
    if (oneTable != null
        && conjuncts.stream().map(oneTable::formula).anyMatch(PairJoin::isFalseOfOneRow)) {
      return oneTable;
    }
    List<LogicalPlan> sides = List.of(join.left(), join.right());
    Map<ExprId, TupleTable.Field> columns = new HashMap<>();
    for (int slot = 0; slot < 2; slot++) {
      List<Attribute> output = Plans.output(sides.get(slot));
      for (int ordinal = 0; ordinal < output.size(); ordinal++) {
        columns.put(output.get(ordinal).exprId(), new TupleTable.Field(slot, ordinal));
      }
    }
    return new PairJoin(sides, columns);
  }

  /** Null unless the sides are projections of the same rows. The table has the columns of both. */
  private static @Nullable PairJoin onOneTable(Join join) {
    Pushdown left = Pushdown.of(join.left());
    Pushdown right = Pushdown.of(join.right());
    if (!join.left().deterministic()
        || !join.right().deterministic()
        || !left.base().sameResult(right.base())) {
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
    return new PairJoin(List.of(Plans.project(named, rows)), columns);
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
  public @Nullable Formula formula(Expression expression) {
    Map<ExprId, Formula> formulas = new HashMap<>();
    columns.forEach(
        (id, field) -> {
          StructField[] table = inputs().get(isAcross() ? field.slot() : 0).fields();
          formulas.put(id, Formula.column(field.slot(), field.ordinal(), table[field.ordinal()]));
        });
    return Formula.onColumns(expression, formulas);
  }

  @Override
  public TupleTable.@Nullable Field field(Expression expression) {
    return expression instanceof Attribute column ? columns.get(column.exprId()) : null;
  }

  @Override
  public boolean isAcross() {
    return tables.size() == 2;
  }

  @Override
  public List<StructType> inputs() {
    return tables.stream().map(LogicalPlan::schema).toList();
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
                            .withColumn("id", functions.monotonically_increasing_id()),
                        "id"))
            .toList();
    QueryPlanner pairs = QueryPlanner.of(new Input(numbered, 2));
    return isAcross() ? pairs : pairs.inEveryOrder();
  }

  @Override
  public String toString() {
    return isAcross() ? "icspark join of two tables" : "icspark join of a table with itself";
  }
}
