package io.icspark.internal.compat;

import static io.icspark.internal.util.Checks.require;

import org.apache.spark.network.util.JavaUtils;
import org.apache.spark.sql.SparkSession;

/** The session's settings. */
public final class Settings {
  private Settings() {}

  public static boolean isOn(SparkSession session, String setting, boolean byDefault) {
    String value = session.conf().get(setting, Boolean.toString(byDefault)).strip();
    require(
        value.matches("(?i)true|false"), "%s must be true or false, but is '%s'", setting, value);
    return Boolean.parseBoolean(value);
  }

  /** A time such as 90s or 2min, in seconds. */
  public static double seconds(SparkSession session, String setting, String byDefault) {
    String value = session.conf().get(setting, byDefault).strip();
    require(
        value.matches("(?i)[1-9][0-9]{0,8}(ms|s|m|min|h)"),
        "%s must be a time with its unit, such as 90s or 2min, but is '%s'",
        setting,
        value);
    return (double) JavaUtils.timeStringAsMs(value) / 1000;
  }
}
