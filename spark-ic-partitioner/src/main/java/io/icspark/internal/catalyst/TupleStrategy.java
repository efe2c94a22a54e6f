package io.icspark.internal.catalyst;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.Trees;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.plan.TupleTable;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.types.StructType;
import scala.collection.immutable.Seq;

/**
 * Plans a {@link TupleScan}, and pushes into a table of tuples the filters and projection above it.
 * A {@link TupleTable} also runs without this.
 */
public class TupleStrategy extends SparkStrategy {
  public static void addTo(SparkSession session) {
    Catalyst.strategy(session, TupleStrategy.class, TupleStrategy::new);
  }

  @Override
  public Seq<SparkPlan> apply(LogicalPlan plan) {
    if (plan instanceof TupleScan scan) {
      return Scala.seq(
          List.of(new TupleScanExec(scan.operation, scan.output(), Scala.seq(children(scan)))));
    }
    if (plan instanceof Project || plan instanceof Filter) {
      Pushdown above = Pushdown.of(plan);
      if (above.base() instanceof TupleScan scan && scan.operation.asTuples() != null) {
        return Scala.seq(List.of(above.onStructs(scan.operation.asTuples(), children(scan))));
      }
      if (Catalyst.sourceOf(above.base()) instanceof TupleTable table) {
        return Scala.seq(List.of(above.onStructs(new Source(table.planner()), List.of())));
      }
    }
    return Scala.seq(List.of());
  }

  private List<SparkPlan> children(TupleScan scan) {
    return Trees.<LogicalPlan>children(scan).stream()
        .skip(scan.operation.persistedInputs(SparkSession.active()))
        .map(this::planLater)
        .toList();
  }

  private record Source(QueryPlanner planner) implements TupleSource {
    @Override
    public List<StructType> inputs() {
      return List.of();
    }

    @Override
    public QueryPlanner tuples(List<Dataset<Row>> tables, int persistedInputs) {
      return planner;
    }

    @Override
    public boolean isAcross() {
      return planner.input().isAcross();
    }

    @Override
    public String toString() {
      return "icspark tuples (" + planner.input() + ")";
    }
  }
}
