package io.icspark.internal.expression.loop;

import io.icspark.internal.compat.Trees;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.MetricCall;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.LambdaFunction;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;

/**
 * A formula as a body and its operands.
 *
 * @param body reads operand i through a {@link BoundReference} with the ordinal i
 */
record Program(Expression body, List<Part> operands) implements Serializable {
  /**
   * A part of the formula that depends on the rows in one slot or two.
   *
   * @param formula the part, moved to the first slots
   */
  record Part(Formula formula, List<Integer> slots) implements Serializable {
    boolean isPair() {
      return slots.size() == 2;
    }

    /** The slot by whose row its values go, in a loop over the given one. */
    int indexSlot(int varying) {
      return slots.contains(varying) ? varying : slots.get(slots.size() - 1);
    }
  }

  /**
   * Takes the most rows that an operand may depend on; with 0, operands are plain columns. A metric
   * of two rows is one with any other number.
   */
  static Program of(Formula formula, int mostRows) {
    List<Part> operands = new ArrayList<>();
    return new Program(split(formula.tree(), mostRows, operands), List.copyOf(operands));
  }

  private static Expression split(Expression tree, int mostRows, List<Part> operands) {
    return Trees.replace(
        tree,
        node -> {
          if (node instanceof LambdaFunction && mostRows > 0) {
            // What is inside may depend on the lambda's variables.
            return split(node, 0, operands);
          }
          Formula part = new Formula(node);
          if (!(node instanceof BoundReference) && !isOperand(part, mostRows)) {
            return null;
          }
          Part operand = new Part(part.onFirstSlots(), part.slots());
          if (!operands.contains(operand)) {
            operands.add(operand);
          }
          return new BoundReference(operands.indexOf(operand), node.dataType(), node.nullable());
        });
  }

  private static boolean isOperand(Formula part, int mostRows) {
    int rows = mostRows == 0 ? 0 : part.slots().size();
    return rows > 0
        && (rows <= mostRows || MetricCall.isOfTwoRows(part))
        && part.isDeterministic()
        && (rows == 1 || CodeGenerator.isPrimitiveType(part.type()));
  }
}
