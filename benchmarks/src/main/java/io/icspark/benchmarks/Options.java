package io.icspark.benchmarks;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The options of benchmarks/run, which passes them as system properties. */
final class Options {
  /** The public data sets, which are not in the repository. */
  static final Path DATA = Path.of(System.getProperty("icspark.data", "benchmarks/target/data"));

  /** The jar of another build, which the speed suite times beside this one. */
  static final @Nullable String BASELINE = System.getProperty("icspark.baseline");

  static final double SCALE = Double.parseDouble(System.getProperty("icspark.scale", "1"));

  /** The network suite's link speeds, in Mbit/s. */
  static final List<Integer> LINKS =
      Stream.of(System.getProperty("icspark.links", "40,200,2000").split(",", -1))
          .map(Integer::valueOf)
          .toList();

  /** The second number of workers of the speed jobs. */
  static final int WORKERS = Integer.getInteger("icspark.workers", 16);

  private Options() {}

  static int scaled(int count) {
    return (int) Math.round(count * SCALE);
  }

  static int runs(int byDefault) {
    return Integer.parseInt(System.getProperty("icspark.runs", Integer.toString(byDefault)));
  }
}
