package io.icspark.internal.catalyst;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.Trees;
import java.util.List;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import scala.collection.immutable.Seq;

/** Plans a {@link TupleScan}, and pushes into one of tuples the filters and projection above it. */
public class TupleStrategy extends SparkStrategy {
  @Override
  public Seq<SparkPlan> apply(LogicalPlan plan) {
    if (plan instanceof TupleScan scan) {
      return Scala.seq(
          List.of(new TupleScanExec(scan.operation, scan.output(), Scala.seq(children(scan)))));
    }
    if (plan instanceof Project || plan instanceof Filter) {
      Pushdown above = Pushdown.of(plan);
      if (above.base() instanceof TupleScan scan) {
        TupleSource source = scan.operation.asTuples();
        if (source != null) {
          return Scala.seq(List.of(above.onStructs(source, children(scan))));
        }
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
}
