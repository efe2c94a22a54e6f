package io.icspark.internal.util;

import java.util.Iterator;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Shows an iterator's current value without copying it, although the iterator may reuse it. */
public final class Lookahead<T> {
  private final Iterator<T> values;
  private @Nullable T current;

  public Lookahead(Iterator<T> values) {
    this.values = values;
    advance();
  }

  public boolean hasCurrent() {
    return current != null;
  }

  public T current() {
    return Objects.requireNonNull(current);
  }

  public void advance() {
    current = values.hasNext() ? values.next() : null;
  }

  /** The current value and those after it. This must not be used any more. */
  public Iterator<T> rest() {
    return Iterators.concat(Stream.ofNullable(current).iterator(), () -> values);
  }
}
