package io.icspark.internal.reshape;

import java.util.Iterator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Shows an iterator's current value without copying it, although the iterator may reuse it. */
final class Lookahead<T> {
  private final Iterator<T> values;
  private @Nullable T current;

  Lookahead(Iterator<T> values) {
    this.values = values;
    advance();
  }

  boolean hasCurrent() {
    return current != null;
  }

  T current() {
    return Objects.requireNonNull(current);
  }

  void advance() {
    current = values.hasNext() ? values.next() : null;
  }
}
