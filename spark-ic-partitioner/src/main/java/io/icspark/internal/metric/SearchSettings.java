package io.icspark.internal.metric;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Int8Kernel;
import java.io.Serializable;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/** The session's switches for the routes that rule pairs out. They change no answer. */
public record SearchSettings(boolean nativeCode, boolean pruning) implements Serializable {
  static SearchSettings of(SparkSession session) {
    return new SearchSettings(
        isOn(session, "spark.icspark.native.enabled"),
        isOn(session, "spark.icspark.pruning.enabled"));
  }

  @Nullable Int8Kernel int8() {
    return nativeCode ? Int8Kernel.get() : null;
  }

  private static boolean isOn(SparkSession session, String setting) {
    String value = session.conf().get(setting, "true").strip();
    require(
        value.matches("(?i)true|false"), "%s must be true or false, but is '%s'", setting, value);
    return Boolean.parseBoolean(value);
  }
}
