package io.icspark.internal.score.column;

import io.icspark.internal.compat.DriverWarnings;
import io.icspark.internal.compat.Settings;
import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.kernel.PlainKernel;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.search.prune.Pruning;
import java.io.Serializable;
import org.apache.spark.sql.SparkSession;

/**
 * Which routes a job's executors may take. No ranking depends on them.
 *
 * @param simd false for jobs that would be over before the JVM had compiled the SIMD kernel, which
 *     until then is far slower than the plain one
 */
public record SearchSettings(
    boolean simd, boolean nativeCode, boolean pruning, DriverWarnings warnings)
    implements Serializable {
  /** From experiment: the plain kernel takes about a tenth of a second for so many terms. */
  private static final double SHORT_JOB_TERMS = 1e9;

  /** A pair costs about this many terms besides its sum. */
  private static final int TERMS_PER_PAIR = 16;

  public static SearchSettings of(Placement placement, double valuesPerRow, boolean hasNativeCode) {
    SparkSession session = placement.input().session();
    return new SearchSettings(
        placement.tuplesOfAllJobs() * (valuesPerRow + TERMS_PER_PAIR) > SHORT_JOB_TERMS,
        Settings.isOn(session, "spark.icspark.native.enabled", true) && hasNativeCode,
        Settings.isOn(session, "spark.icspark.pruning.enabled", true),
        DriverWarnings.of(session.sparkContext()));
  }

  /** For one of a task's blocks, which share the given pruning. */
  public SearchOptions routes(Block block, Pruning shared) {
    if (nativeCode && NativeLibrary.get() == null) {
      warnings.add(
          "An executor runs without native code, which is slower: " + NativeLibrary.obstacle());
    }
    return new SearchOptions(
        simd ? Kernel.get() : new PlainKernel(),
        nativeCode ? Int8Kernel.get() : null,
        pruning && block.isWhole() ? shared : null);
  }
}
