package io.icspark.internal.util;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Lazy iterators. A stream's iterator buffers what {@code flatMap} yields, so it will not do. */
public final class Iterators {
  private Iterators() {}

  /** Yields the source's values until it gives null. It is not asked again after that. */
  public static <T> Iterator<T> generate(Supplier<@Nullable T> source) {
    return new Iterator<>() {
      private @Nullable T pending;
      private boolean ended;

      @Override
      public boolean hasNext() {
        if (pending == null && !ended) {
          pending = source.get();
          ended = pending == null;
        }
        return !ended;
      }

      @Override
      public T next() {
        T value = hasNext() ? pending : null;
        if (value == null) {
          throw new NoSuchElementException();
        }
        pending = null;
        return value;
      }
    };
  }

  /** Applies a function to each value, and leaves out those for which it gives null. */
  public static <A, B> Iterator<B> mapNonNull(
      Iterator<A> values, Function<A, @Nullable B> function) {
    return generate(
        () -> {
          while (values.hasNext()) {
            B mapped = function.apply(values.next());
            if (mapped != null) {
              return mapped;
            }
          }
          return null;
        });
  }

  public static <A, B> Iterator<B> flatMap(Iterator<A> values, Function<A, Iterator<B>> function) {
    return new Iterator<>() {
      private Iterator<B> current = Collections.emptyIterator();

      @Override
      public boolean hasNext() {
        while (!current.hasNext()) {
          // Let go first: what the finished iterator holds may be large.
          current = Collections.emptyIterator();
          if (!values.hasNext()) {
            return false;
          }
          current = function.apply(values.next());
        }
        return true;
      }

      @Override
      public B next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        return current.next();
      }
    };
  }

  /** Replaces neighbouring values by what the function gives for them, unless that is null. */
  public static <T> Iterator<T> joinAdjacent(
      Iterator<T> values, BiFunction<T, T, @Nullable T> join) {
    Deque<T> lookahead = new ArrayDeque<>(1);
    return generate(
        () -> {
          T current = lookahead.isEmpty() && values.hasNext() ? values.next() : lookahead.poll();
          while (current != null && lookahead.isEmpty() && values.hasNext()) {
            T next = values.next();
            T joined = join.apply(current, next);
            if (joined == null) {
              lookahead.add(next);
            } else {
              current = joined;
            }
          }
          return current;
        });
  }

  /** The second iterator is not made until the first has ended. */
  public static <T> Iterator<T> concat(Iterator<T> first, Supplier<Iterator<T>> second) {
    return flatMap(range(0, 2), part -> part == 0 ? first : second.get());
  }

  public static <T> List<T> toList(Iterator<T> values) {
    List<T> list = new ArrayList<>();
    values.forEachRemaining(list::add);
    return list;
  }

  public static Iterator<Integer> range(int from, int to) {
    return IntStream.range(from, to).iterator();
  }
}
