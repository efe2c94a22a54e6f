package io.icspark.internal.catalyst;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.compat.Trees;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.plan.TupleTable;
import io.icspark.internal.select.SimilarityPredicateSelection;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.planning.PhysicalOperation;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.types.DataTypeUtils$;
import org.apache.spark.sql.execution.FilterExec;
import org.apache.spark.sql.execution.ProjectExec$;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A projection and some filters above a plan, as Spark's optimizer leaves them. What can run in the
 * tuple loop is moved there, and the plan gives out only the fields that the rest uses.
 */
public record Pushdown(List<Expression> projection, List<Expression> filters, LogicalPlan base) {
  /** Anything but a projection or a filter is its own base. */
  public static Pushdown of(LogicalPlan plan) {
    var parts = PhysicalOperation.unapply(plan).get();
    return new Pushdown(Scala.list(parts._1()), Scala.list(parts._2()), parts._3());
  }

  /** Plans it on a base that has one struct for each slot. */
  public SparkPlan onStructs(TupleSource source, List<SparkPlan> children) {
    List<Attribute> structs = SparkMethod.OUTPUT.list(base);
    // A later filter may rely on an earlier one, so none overtakes one that has to stay.
    List<Formula> pushed =
        filters.stream()
            .map(filter -> Formula.onStructs(filter, structs))
            .takeWhile(Objects::nonNull)
            .toList();
    Map<Expression, Attribute> output = new LinkedHashMap<>();
    List<TupleTable.Field> fields = new ArrayList<>();
    UnaryOperator<Expression> onOutput =
        expression ->
            Trees.replace(
                expression,
                node -> {
                  TupleTable.Field field = field(node, structs);
                  if (field != null && !output.containsKey(node)) {
                    output.put(node, attribute(node));
                    fields.add(field);
                  }
                  return output.get(node);
                });
    Optional<Expression> rest = filters.stream().skip(pushed.size()).map(onOutput).reduce(And::new);
    List<Expression> columns = projection.stream().map(onOutput).toList();

    String description =
        describe(filters.subList(0, pushed.size()), pushed, source, structs.size());
    SparkPlan scan =
        new TupleScanExec(
            new TupleProjection(source, pushed, fields, description),
            Scala.seq(List.copyOf(output.values())),
            Scala.seq(children));
    return (SparkPlan)
        SparkMethod.NEW_PROJECT_EXEC.call(
            ProjectExec$.MODULE$,
            Scala.seq(columns),
            rest.isPresent() ? new FilterExec(rest.get(), scan) : scan);
  }

  /** The field that an expression reads, if it does nothing else; otherwise null. */
  private static TupleTable.@Nullable Field field(Expression expression, List<Attribute> structs) {
    GetStructField field = expression instanceof GetStructField get ? get : null;
    int slot =
        (field == null ? expression : field.child()) instanceof Attribute struct
            ? structs.stream().map(Attribute::exprId).toList().indexOf(struct.exprId())
            : -1;
    return slot < 0
        ? null
        : new TupleTable.Field(slot, field == null ? TupleTable.Field.WHOLE_ROW : field.ordinal());
  }

  private static Attribute attribute(Expression field) {
    if (field instanceof Attribute column) {
      return column;
    }
    StructType named = new StructType().add(field.sql(), field.dataType(), field.nullable());
    return SparkMethod.TO_ATTRIBUTES.<Attribute>list(DataTypeUtils$.MODULE$, named).get(0);
  }

  private static String describe(
      List<Expression> filters, List<Formula> pushed, TupleSource source, int size) {
    SimilarityPredicateSelection predicate =
        size == 2
            ? SimilarityPredicateSelection.among(
                pushed.stream().takeWhile(Formula::isDeterministic).toList(), source.isAcross())
            : null;
    return (filters.isEmpty() ? "" : ", in the loop: " + filters)
        + (predicate == null ? "" : ", on a kernel: " + predicate.describe());
  }
}
