package io.icspark.internal.compat;

import java.util.List;
import org.apache.spark.sql.catalyst.trees.TreeNode;
import scala.Product;

/** What a Scala case class would give a plan node. Spark copies nodes from their elements. */
public interface PlanNode<T extends TreeNode<T>> extends Product {
  /** The constructor's arguments, in order. */
  List<Object> elements();

  @Override
  default int productArity() {
    return elements().size();
  }

  @Override
  default Object productElement(int index) {
    return elements().get(index);
  }

  @Override
  default boolean canEqual(Object other) {
    return getClass().isInstance(other);
  }

  /** Scala 2.12's signature. Declaring both makes javac emit a bridge method for each. */
  T withNewChildrenInternal(scala.collection.IndexedSeq<T> children);

  /** Scala 2.13's signature. */
  T withNewChildrenInternal(scala.collection.immutable.IndexedSeq<T> children);
}
