package io.icspark.sql;

import io.icspark.internal.compat.PlanNode;
import io.icspark.internal.compat.Scala;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.types.DataType;

/** The identity, defined outside Spark's packages as another extension's function would be. */
public final class ForeignExpression extends Expression implements PlanNode<Expression> {
  private final Expression child;

  public ForeignExpression(Expression child) {
    this.child = child;
  }

  @Override
  public scala.collection.immutable.Seq<Expression> children() {
    return Scala.seq(List.of(child));
  }

  @Override
  public List<Object> elements() {
    return List.of(child);
  }

  @Override
  public Expression withNewChildrenInternal(scala.collection.IndexedSeq<Expression> children) {
    return new ForeignExpression(children.head());
  }

  @Override
  public Expression withNewChildrenInternal(
      scala.collection.immutable.IndexedSeq<Expression> children) {
    return new ForeignExpression(children.head());
  }

  @Override
  public DataType dataType() {
    return child.dataType();
  }

  @Override
  public boolean nullable() {
    return child.nullable();
  }

  @Override
  public Object eval(InternalRow row) {
    return child.eval(row);
  }

  @Override
  public ExprCode doGenCode(CodegenContext context, ExprCode result) {
    return child.genCode(context);
  }
}
