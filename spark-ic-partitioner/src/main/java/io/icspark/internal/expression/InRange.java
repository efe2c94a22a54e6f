package io.icspark.internal.expression;

import io.icspark.internal.compat.PlanNode;
import io.icspark.internal.compat.Scala;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.expressions.codegen.FalseLiteral$;
import org.apache.spark.sql.catalyst.expressions.codegen.JavaCode;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/**
 * Whether a double lies between inclusive thresholds; null does not. Unlike BETWEEN, it computes
 * the double once.
 */
final class InRange extends Expression implements PlanNode<Expression>, Serializable {
  private final Expression child;
  private final double low;
  private final double high;

  InRange(Expression child, double low, double high) {
    this.child = child;
    this.low = low;
    this.high = high;
  }

  @Override
  public scala.collection.immutable.Seq<Expression> children() {
    return Scala.seq(List.of(child));
  }

  @Override
  public List<Object> elements() {
    return List.of(child, low, high);
  }

  @Override
  public Expression withNewChildrenInternal(scala.collection.IndexedSeq<Expression> children) {
    return new InRange(children.head(), low, high);
  }

  @Override
  public Expression withNewChildrenInternal(
      scala.collection.immutable.IndexedSeq<Expression> children) {
    return new InRange(children.head(), low, high);
  }

  @Override
  public DataType dataType() {
    return DataTypes.BooleanType;
  }

  @Override
  public boolean nullable() {
    return false;
  }

  @Override
  public Object eval(InternalRow row) {
    return child.eval(row) instanceof Double value && value >= low && value <= high;
  }

  @Override
  public ExprCode doGenCode(CodegenContext context, ExprCode result) {
    ExprCode value = child.genCode(context);
    // By reference, so that other thresholds reuse the compiled class.
    String thresholds = context.addReferenceObj("thresholds", new double[] {low, high}, "double[]");
    String test =
        "(!%1$s && %2$s >= %3$s[0] & %2$s <= %3$s[1])"
            .formatted(value.isNull(), value.value(), thresholds);
    return ExprCode.apply(
        value.code(), FalseLiteral$.MODULE$, JavaCode.expression(test, dataType()));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof InRange that && elements().equals(that.elements());
  }

  @Override
  public int hashCode() {
    return child.hashCode();
  }
}
