package io.icspark.sql;

import io.icspark.internal.catalyst.InputPruning;
import io.icspark.internal.catalyst.TupleStrategy;
import io.icspark.internal.catalyst.function.SessionPlacements;
import io.icspark.internal.catalyst.function.TableFunction;
import io.icspark.internal.catalyst.function.TableFunctions;
import io.icspark.internal.catalyst.rewrite.JoinRule;
import io.icspark.internal.catalyst.rewrite.NearestByRule;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.expression.MetricCall;
import io.icspark.internal.score.column.CalledMetric;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.analysis.TableFunctionRegistry;
import org.apache.spark.sql.catalyst.expressions.ExpressionInfo;
import scala.Function1;
import scala.Tuple3;
import scala.runtime.AbstractFunction1;
import scala.runtime.BoxedUnit;

/**
 * Adds the table functions, such as {@code ic_tuples} and {@code ic_nearest}, and {@code ic_metric}
 * to Spark SQL. Name this class in {@code spark.sql.extensions}, or call {@link #register}.
 *
 * <p>As an extension, it also runs existing queries on the library: all-pairs joins with {@code
 * spark.icspark.joins.enabled=true}, and Spark 4.2's {@code NEAREST BY} with {@code
 * spark.icspark.nearestBy.enabled=true}.
 */
public final class ICExtensions extends AbstractFunction1<SparkSessionExtensions, BoxedUnit> {
  /** Spark calls this. */
  public ICExtensions() {}

  @Override
  public BoxedUnit apply(SparkSessionExtensions extensions) {
    for (TableFunction function : TableFunctions.ALL) {
      SparkMethod.INJECT_TABLE_FUNCTION.call(
          extensions,
          new Tuple3<>(
              new FunctionIdentifier(function.name()), function.info(), builder(function)));
    }
    ExpressionInfo metric =
        TableFunction.info(
            MetricCall.NAME,
            "_FUNC_(metric, x, y, ...) - A built-in metric, such as 'rbf(0.5)', of one value from each row. It is null where undefined.",
            "",
            "");
    SparkMethod.INJECT_FUNCTION.call(
        extensions,
        new Tuple3<>(new FunctionIdentifier(MetricCall.NAME), metric, CalledMetric.builder()));
    extensions.injectPlannerStrategy(Scala.function(session -> new TupleStrategy()));
    extensions.injectPreCBORule(Scala.function(JoinRule::new));
    extensions.injectOptimizerRule(Scala.function(session -> new InputPruning()));
    extensions.injectPlanNormalizationRule(Scala.function(NearestByRule::new));
    return BoxedUnit.UNIT;
  }

  /** Adds the functions to a session that is already running. It rewrites no queries. */
  public static void register(SparkSession session) {
    SessionPlacements.of(session);
    CalledMetric.register(session);
    TableFunctionRegistry registry = session.sessionState().tableFunctionRegistry();
    for (TableFunction function : TableFunctions.ALL) {
      // The identifier differs between Spark versions, so look it up to attach the help text.
      SparkMethod.CREATE_TEMP_FUNCTION.call(
          registry, function.name(), builder(function), "scala_udf");
      SparkMethod.LIST_FUNCTIONS.<FunctionIdentifier>list(registry).stream()
          .filter(name -> name.funcName().equals(function.name()))
          .forEach(
              name ->
                  SparkMethod.REGISTER_FUNCTION.call(
                      registry, name, function.info(), builder(function)));
    }
  }

  private static Function1<Object, Object> builder(TableFunction function) {
    return Scala.function(arguments -> function.call(Scala.list(arguments)));
  }
}
