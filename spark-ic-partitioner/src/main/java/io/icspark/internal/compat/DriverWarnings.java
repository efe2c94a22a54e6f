package io.icspark.internal.compat;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.SparkContext;
import org.apache.spark.util.AccumulatorV2;
import org.slf4j.LoggerFactory;

/** Carries executors' warnings to the driver's log, where people look. Each is logged once. */
public final class DriverWarnings extends AccumulatorV2<String, Set<String>> {
  private static final Set<String> LOGGED = ConcurrentHashMap.newKeySet();
  private final Set<String> warnings = ConcurrentHashMap.newKeySet();

  public static DriverWarnings of(SparkContext context) {
    DriverWarnings warnings = new DriverWarnings();
    context.register(warnings);
    return warnings;
  }

  @Override
  public void add(String warning) {
    warnings.add(warning);
  }

  /** Runs on the driver, as each task ends. */
  @Override
  public void merge(AccumulatorV2<String, Set<String>> task) {
    task.value().stream()
        .filter(LOGGED::add)
        .forEach(LoggerFactory.getLogger(DriverWarnings.class)::warn);
  }

  @Override
  public Set<String> value() {
    return warnings;
  }

  @Override
  public boolean isZero() {
    return warnings.isEmpty();
  }

  @Override
  public DriverWarnings copy() {
    DriverWarnings copy = new DriverWarnings();
    copy.warnings.addAll(warnings);
    return copy;
  }

  @Override
  public void reset() {
    warnings.clear();
  }
}
