package io.icspark.internal.catalyst;

import io.icspark.internal.compat.Plans;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.Trees;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Replaces the input columns that a {@link TupleScan} does not need with nulls, so that Spark's
 * column pruning drops them from the plans below. Nulls keep every schema and field position.
 */
public final class InputPruning extends Rule<LogicalPlan> {
  @Override
  public LogicalPlan apply(LogicalPlan plan) {
    LogicalPlan pruned = plan instanceof Project ? pruneBelow(plan, List.of()) : plan;
    return pruned.mapChildren(Scala.function(this::apply));
  }

  /** Follows a projection through any filters to a scan, collecting their expressions. */
  private static LogicalPlan pruneBelow(LogicalPlan node, List<Expression> above) {
    return node.mapChildren(
        Scala.function(
            child -> {
              List<Expression> uses = new ArrayList<>(above);
              uses.addAll(Plans.expressions(node));
              if (child instanceof TupleScan scan) {
                return prune(scan, uses);
              }
              return child instanceof Filter ? pruneBelow(child, uses) : child;
            }));
  }

  /** Prunes for a query that sees the scan's output only through these expressions. */
  static TupleScan prune(TupleScan scan, List<? extends Expression> uses) {
    Set<String> usedFields =
        uses.stream().flatMap(InputPruning::usedFields).collect(Collectors.toSet());
    List<LogicalPlan> children = new ArrayList<>();
    int nulls = 0;
    for (LogicalPlan child : Trees.children(scan)) {
      StructField[] fields = scan.operation.inputs().get(children.size()).fields();
      List<Object> columns = new ArrayList<>(Plans.output(child));
      for (int i = 0; i < fields.length; i++) {
        if (!scan.operation.reads(children.size(), fields[i].name(), usedFields)) {
          columns.set(i, Plans.alias(new Literal(null, fields[i].dataType()), fields[i].name()));
          nulls++;
        }
      }
      children.add(Plans.project(columns, child));
    }
    return nulls > scan.prunedColumns
        ? new TupleScan(scan.operation, scan.output(), Scala.seq(children), nulls)
        : scan;
  }

  private static Stream<String> usedFields(Expression use) {
    if (use instanceof GetStructField field && field.child() instanceof Attribute) {
      return Stream.of(field.childSchema().fields()[field.ordinal()].name());
    }
    if (use instanceof Attribute && use.dataType() instanceof StructType whole) {
      return Arrays.stream(whole.fieldNames());
    }
    return Trees.children(use).stream().flatMap(InputPruning::usedFields);
  }
}
