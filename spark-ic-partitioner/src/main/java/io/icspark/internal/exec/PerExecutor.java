package io.icspark.internal.exec;

import java.io.Serializable;
import java.lang.ref.Reference;
import java.lang.ref.SoftReference;
import java.lang.ref.WeakReference;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.function.Supplier;
import org.apache.spark.TaskContext;

/** Values that an executor's tasks of one stage share. The loss of one must only cost time. */
public final class PerExecutor implements Serializable {
  /**
   * Nothing tells an executor that a job is over. So a value is held softly, and only weakly once
   * another stage has begun.
   */
  private static final Map<Key, Reference<Object>> VALUES = new HashMap<>();

  /** A trial of the speed is a stage too, and what it finds must not count twice. */
  private record Key(UUID job, int stage, Object name) {}

  private final UUID job = UUID.randomUUID();

  @SuppressWarnings("unchecked") // Each name serves one kind of value.
  public <T> T get(Object name, Supplier<T> first) {
    Key key = new Key(job, TaskContext.get().stageId(), name);
    synchronized (VALUES) {
      Object value = VALUES.containsKey(key) ? VALUES.get(key).get() : null;
      if (value == null) {
        value = first.get();
        VALUES.values().removeIf(held -> held.refersTo(null));
        VALUES.replaceAll(
            (other, held) -> other.stage == key.stage ? held : new WeakReference<>(held.get()));
      }
      VALUES.put(key, new SoftReference<>(value));
      return (T) value;
    }
  }
}
