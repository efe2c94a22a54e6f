package io.icspark.internal.expression;

import io.icspark.internal.compat.PlanNode;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.Trees;
import io.icspark.internal.util.BadInputException;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.LambdaFunction;
import org.apache.spark.sql.catalyst.expressions.NamedLambdaVariable;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.UserDefinedExpression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** A call of ic_metric. This computes it tuple by tuple; inside the tuple loop, MetricValues do. */
public final class MetricCall extends Expression implements PlanNode<Expression>, Serializable {
  public static final String NAME = "ic_metric";

  private final MetricFunction metric;
  private final scala.collection.immutable.Seq<Expression> arguments;
  private final ArgumentWriter writer = new ArgumentWriter();

  public MetricCall(MetricFunction metric, scala.collection.Seq<Expression> arguments) {
    this.metric = metric;
    this.arguments = Scala.seq(Scala.<Expression>list(arguments));
  }

  public MetricFunction metric() {
    return metric;
  }

  /** Whether it is a metric of two rows, whose arguments may be computed for any row. */
  public static boolean isOfTwoRows(Formula formula) {
    return formula.tree() instanceof MetricCall
        && formula.children().size() == 2
        && formula.slots().size() == 2
        && formula.isDeterministic()
        && formula.children().stream().allMatch(argument -> argument.slots().size() == 1)
        && Trees.nodes(formula.tree())
            .noneMatch(
                node ->
                    node instanceof UserDefinedExpression
                        || node instanceof LambdaFunction
                        || node instanceof NamedLambdaVariable);
  }

  @Override
  public scala.collection.immutable.Seq<Expression> children() {
    return arguments;
  }

  @Override
  public List<Object> elements() {
    return List.of(metric, arguments);
  }

  @Override
  public Expression withNewChildrenInternal(scala.collection.IndexedSeq<Expression> children) {
    return new MetricCall(metric, children);
  }

  @Override
  public Expression withNewChildrenInternal(
      scala.collection.immutable.IndexedSeq<Expression> children) {
    return new MetricCall(metric, children);
  }

  @Override
  public DataType dataType() {
    return DataTypes.DoubleType;
  }

  @Override
  public boolean nullable() {
    return true;
  }

  @Override
  public String prettyName() {
    return NAME;
  }

  @Override
  public String sql() {
    return Scala.<Expression>list(arguments).stream()
        .map(Expression::sql)
        .collect(Collectors.joining(", ", NAME + "('" + metric.text() + "', ", ")"));
  }

  @Override
  public String toString() {
    return sql();
  }

  @Override
  public @Nullable Object eval(InternalRow row) {
    double score =
        score(
            Scala.<Expression>list(arguments).stream()
                .map(argument -> argument.eval(row))
                .toArray());
    return Double.isNaN(score) ? null : score;
  }

  /** Public for the generated code. It gives NaN for null. */
  public double score(@Nullable Object[] given) {
    if (Arrays.asList(given).contains(null)) {
      return Double.NaN;
    }
    UnsafeRow row = writer.write(arguments, given);
    List<Object> values =
        IntStream.range(0, given.length).mapToObj(i -> metric.read(i, row, i)).toList();
    if (!values.stream().allMatch(value -> metric.match(values.get(0), value))) {
      throw new BadInputException(
          "The arguments of %s('%s') differ in length; pad or filter them to one length",
          NAME, metric.text());
    }
    return metric.ranking().scoreOfMerit(metric.merit(values));
  }

  @Override
  public ExprCode doGenCode(CodegenContext context, ExprCode result) {
    StringBuilder code = new StringBuilder();
    StringJoiner values = new StringJoiner(", ");
    for (Expression argument : Scala.<Expression>list(arguments)) {
      ExprCode value = argument.genCode(context);
      code.append(value.code()).append('\n');
      values.add("%s ? null : (Object) %s".formatted(value.isNull(), value.value()));
    }
    code.append(
        "double %1$s = %3$s.score(new Object[] {%4$s});\nboolean %2$s = %1$s != %1$s;\n"
            .formatted(
                result.value(),
                result.isNull(),
                context.addReferenceObj("metric", this, getClass().getName()),
                values));
    return ExprCode.apply(Trees.code(code.toString()), result.isNull(), result.value());
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof MetricCall that && elements().equals(that.elements());
  }

  @Override
  public int hashCode() {
    return elements().hashCode();
  }

  /**
   * Metrics read Spark's binary rows. Tasks may share an expression, so each thread has its own
   * projection.
   */
  private static final class ArgumentWriter implements Serializable {
    private transient volatile @Nullable ThreadLocal<UnsafeProjection> projections;

    UnsafeRow write(Object arguments, @Nullable Object[] values) {
      ThreadLocal<UnsafeProjection> own = projections;
      if (own == null) {
        own =
            ThreadLocal.withInitial(
                () ->
                    UnsafeProjection.create(
                        Scala.<Expression>list(arguments).stream()
                            .map(Expression::dataType)
                            .toArray(DataType[]::new)));
        projections = own;
      }
      return own.get().apply(new GenericInternalRow(values));
    }
  }
}
