package io.icspark.internal.compat;

import org.apache.spark.sql.SparkSession;

/** The session's switches. */
public final class Settings {
  private Settings() {}

  public static boolean isOn(SparkSession session, String setting, boolean byDefault) {
    String value = session.conf().get(setting, Boolean.toString(byDefault)).strip();
    if (!value.matches("(?i)true|false")) {
      throw new IllegalArgumentException(
          setting + " must be true or false, but is '" + value + "'");
    }
    return Boolean.parseBoolean(value);
  }
}
