package io.icspark.internal.exec;

import java.io.Serializable;
import java.lang.ref.SoftReference;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Supplier;
import org.apache.spark.TaskContext;

/**
 * A value that an executor's tasks of one stage share. It must be one whose loss only costs time.
 */
public final class PerExecutor<T> implements Serializable {
  /** Soft, because nothing tells an executor that a job is over. */
  private static final Map<String, SoftReference<Object>> BY_JOB = new HashMap<>();

  private final UUID job = UUID.randomUUID();

  @SuppressWarnings("unchecked") // Only this object's copies store under its key.
  public T get(Supplier<T> first) {
    // A trial of the speed is a stage too, and what it finds must not count twice.
    String key = job + " " + TaskContext.get().stageId();
    synchronized (BY_JOB) {
      BY_JOB.values().removeIf(reference -> reference.refersTo(null));
      SoftReference<Object> known = BY_JOB.get(key);
      Object value = Objects.requireNonNullElseGet(known == null ? null : known.get(), first);
      BY_JOB.put(key, new SoftReference<>(value));
      return (T) value;
    }
  }
}
