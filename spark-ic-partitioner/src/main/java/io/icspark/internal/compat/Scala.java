package io.icspark.internal.compat;

import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import scala.Function1;
import scala.collection.JavaConverters;
import scala.collection.immutable.Seq;
import scala.reflect.ClassTag;
import scala.reflect.ClassTag$;
import scala.runtime.AbstractFunction1;

/**
 * Conversions to and from Scala's types that link on both 2.12 and 2.13.
 *
 * <p>{@code Seq} is another class on 2.13, so a method that takes or returns one must be called
 * through {@link SparkMethod}, and an override must be declared with {@code immutable.Seq}.
 */
@SuppressWarnings({"deprecation", "unchecked"}) // JavaConverters' successor is not in 2.12.
public final class Scala {
  private Scala() {}

  public static <T> Seq<T> seq(List<? extends T> values) {
    return (Seq<T>) iterator(values.iterator()).toList();
  }

  public static <T> scala.collection.Iterator<T> iterator(Iterator<T> values) {
    return JavaConverters.asScalaIterator(values);
  }

  public static <T> Iterator<T> javaIterator(scala.collection.Iterator<T> values) {
    return JavaConverters.asJavaIterator(values);
  }

  /** Copies any Scala collection. */
  public static <T> List<T> list(Object collection) {
    return Iterators.toList(javaIterator(((scala.collection.Iterable<T>) collection).iterator()));
  }

  public static <A, B> Function1<A, B> function(Function<A, B> function) {
    return new AbstractFunction1<>() {
      @Override
      public B apply(A argument) {
        return function.apply(argument);
      }
    };
  }

  public static <T> ClassTag<T> tag(Class<?> type) {
    return ClassTag$.MODULE$.apply(type);
  }
}
