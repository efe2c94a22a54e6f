package io.icspark.internal.compat;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.analysis.Analyzer;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ExpressionInfo;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import scala.Function1;
import scala.Option;
import scala.Tuple3;
import scala.collection.immutable.Seq;

/**
 * Every method of Spark that is called by reflection: its signature has a {@code Seq}, which is
 * another class on Scala 2.13, or only newer versions of Spark have it.
 */
@SuppressWarnings("ImmutableEnumChecker") // The lookup is cached.
public enum SparkMethod {
  DEPENDENCIES("rdd.RDD#dependencies"),
  JOB_STAGES("scheduler.SparkListenerJobStart#stageInfos"),
  STAGE_RDDS("scheduler.StageInfo#rddInfos"),
  TASK_ACCUMULABLES("scheduler.TaskInfo#accumulables"),
  HEARTBEAT_UPDATES("scheduler.SparkListenerExecutorMetricsUpdate#accumUpdates"),
  TO_ATTRIBUTES("sql.catalyst.types.DataTypeUtils$#toAttributes", StructType.class),
  RESOLVE_AND_BIND(
      "sql.catalyst.encoders.ExpressionEncoder#resolveAndBind", Seq.class, Analyzer.class),
  CHILDREN("sql.catalyst.trees.TreeNode#children"),
  EXPRESSIONS("sql.catalyst.plans.QueryPlan#expressions"),
  OUTPUT("sql.catalyst.plans.QueryPlan#output"),
  NEW_PROJECT("sql.catalyst.plans.logical.Project$#apply", Seq.class, LogicalPlan.class),
  NEW_ALIAS(
      "sql.catalyst.expressions.Alias$#apply",
      Expression.class,
      String.class,
      ExprId.class,
      Seq.class,
      Option.class,
      Seq.class),
  NEW_PROJECT_EXEC("sql.execution.ProjectExec$#apply", Seq.class, SparkPlan.class),
  NEW_STRUCT("sql.catalyst.expressions.CreateNamedStruct$#apply", Seq.class),
  NEW_CODE("sql.catalyst.expressions.codegen.CodeBlock$#apply", Seq.class, Seq.class),
  SET_CURRENT_VARIABLES(
      "sql.catalyst.expressions.codegen.CodegenContext#currentVars_$eq", Seq.class),
  EXTRA_STRATEGIES("sql.ExperimentalMethods#extraStrategies"),
  SET_EXTRA_STRATEGIES("sql.ExperimentalMethods#extraStrategies_$eq", Seq.class),
  INJECT_TABLE_FUNCTION("sql.SparkSessionExtensions#injectTableFunction", Tuple3.class),
  INJECT_FUNCTION("sql.SparkSessionExtensions#injectFunction", Tuple3.class),
  LIST_FUNCTIONS("sql.catalyst.analysis.FunctionRegistryBase#listFunction"),
  CREATE_TEMP_FUNCTION(
      "sql.catalyst.analysis.FunctionRegistryBase#createOrReplaceTempFunction",
      String.class,
      Function1.class,
      String.class),
  REGISTER_FUNCTION(
      "sql.catalyst.analysis.FunctionRegistryBase#registerFunction",
      FunctionIdentifier.class,
      ExpressionInfo.class,
      Function1.class),
  HAS_REPARTITIONING(
      "4.0", "sql.catalyst.expressions.FunctionTableSubqueryArgumentExpression#hasRepartitioning"),
  NEAREST_BY_RANKING("4.2", "sql.catalyst.plans.logical.NearestByJoin#rankingExpression"),
  NEAREST_BY_DIRECTION("4.2", "sql.catalyst.plans.logical.NearestByJoin#direction"),
  NEAREST_BY_COUNT("4.2", "sql.catalyst.plans.logical.NearestByJoin#numResults"),
  NEAREST_BY_JOIN_TYPE("4.2", "sql.catalyst.plans.logical.NearestByJoin#joinType");

  private static final String OLDEST_SPARK = "3.5";

  private final String since;
  private final String owner;
  private final String name;
  private final List<Class<?>> arguments;
  private volatile @Nullable Method method;

  SparkMethod(String path, Class<?>... arguments) {
    this(OLDEST_SPARK, path, arguments);
  }

  SparkMethod(String since, String path, Class<?>... arguments) {
    this.since = since;
    this.owner = "org.apache.spark." + path.substring(0, path.indexOf('#'));
    this.name = path.substring(path.indexOf('#') + 1);
    this.arguments = List.of(arguments);
  }

  /** The first version of Spark that has the method. */
  public String since() {
    return since;
  }

  /** Whether every supported version of Spark should have the method. */
  boolean isRequired() {
    return since.equals(OLDEST_SPARK);
  }

  public boolean exists() {
    return find().isPresent();
  }

  /** Returns the method's result, or the target if the method is void. */
  public Object call(Object target, Object... values) {
    Method found = find().orElseThrow(() -> new NoSuchMethodError(toString()));
    try {
      Object result = found.invoke(target, values);
      return found.getReturnType() == void.class ? target : result;
    } catch (InvocationTargetException e) {
      throw SparkMethod.<RuntimeException>rethrow(e.getTargetException());
    } catch (IllegalAccessException e) {
      throw new LinkageError(toString(), e);
    }
  }

  /** Calls a method that returns a {@code Seq}, and copies it. */
  public <T> List<T> list(Object target, Object... values) {
    return Scala.list(call(target, values));
  }

  private Optional<Method> find() {
    if (method == null) {
      try {
        Method[] all = Class.forName(owner, false, getClass().getClassLoader()).getMethods();
        method = Arrays.stream(all).filter(this::matches).findFirst().orElse(null);
      } catch (ClassNotFoundException e) {
        return Optional.empty();
      }
    }
    return Optional.ofNullable(method);
  }

  private boolean matches(Method candidate) {
    Class<?>[] types = candidate.getParameterTypes();
    return candidate.getName().equals(name)
        && types.length == arguments.size()
        && IntStream.range(0, types.length)
            .allMatch(i -> types[i].isAssignableFrom(arguments.get(i)));
  }

  /** Scala has no checked exceptions, and Spark recognises its own by their type. */
  @SuppressWarnings("unchecked")
  private static <E extends Throwable> RuntimeException rethrow(Throwable failure) throws E {
    throw (E) failure;
  }

  @Override
  public String toString() {
    return LinkCheck.signature(owner, name, arguments.stream().map(Class::getName));
  }
}
