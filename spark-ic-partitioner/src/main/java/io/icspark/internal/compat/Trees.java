package io.icspark.internal.compat;

import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeBlock;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeBlock$;
import org.apache.spark.sql.catalyst.trees.TreeNode;
import org.jspecify.annotations.Nullable;

/** Reads and rewrites Catalyst's trees. */
public final class Trees {
  private Trees() {}

  public static <T extends TreeNode<T>> List<T> children(TreeNode<T> node) {
    return SparkMethod.CHILDREN.list(node);
  }

  /** The node and all below it, parents first. */
  public static <T extends TreeNode<T>> Stream<T> nodes(T root) {
    return Stream.concat(Stream.of(root), children(root).stream().flatMap(Trees::nodes));
  }

  /** Replaces each topmost node for which the function gives a replacement. */
  public static <T extends TreeNode<T>> T replace(T root, Function<T, @Nullable T> replacement) {
    T replaced = replacement.apply(root);
    return replaced != null
        ? replaced
        : root.mapChildren(Scala.function(child -> replace(child, replacement)));
  }

  /** The operands of nested ANDs, in order. */
  public static List<Expression> conjuncts(Expression condition) {
    return condition instanceof And
        ? children(condition).stream().flatMap(part -> conjuncts(part).stream()).toList()
        : List.of(condition);
  }

  /** Replaces each attribute that one of a projection's aliases defines by its definition. */
  public static Expression inline(Expression root, List<? extends Expression> projection) {
    return replace(
        root,
        node ->
            projection.stream()
                .filter(c -> c instanceof Alias alias && alias.toAttribute().semanticEquals(node))
                .map(column -> ((Alias) column).child())
                .findFirst()
                .orElse(null));
  }

  /** Java source, as Spark's code generator takes it. */
  public static CodeBlock code(String source) {
    return (CodeBlock)
        SparkMethod.NEW_CODE.call(
            CodeBlock$.MODULE$, Scala.seq(List.of(source)), Scala.seq(List.of()));
  }
}
