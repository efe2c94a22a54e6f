package io.icspark.internal.score.column;

import io.icspark.internal.compat.Settings;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.PerExecutor;
import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.search.RowCache;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.search.prune.Pruning;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.SparkSession;

/**
 * Which routes a job's executors may take. No ranking depends on them. Each task has its own copy.
 */
public final class SearchSettings implements Serializable {
  /** From experiment: the plain kernel takes about a tenth of a second for so many terms. */
  private static final double SHORT_JOB_TERMS = 1e9;

  /** A pair costs about this many terms besides its sum. */
  private static final int TERMS_PER_PAIR = 16;

  /** Each kind of value in a {@link RowCache} may take this part of the tasks' memory. */
  private static final int CACHE_PARTS = 8;

  /**
   * False for a job that would be over before the JVM had compiled the SIMD kernel, which until
   * then is slow.
   */
  private final boolean simd;

  private final boolean nativeCode;
  private final boolean prunes;

  private final long cacheBytes;
  private final PerExecutor shared = new PerExecutor();

  public SearchSettings(Placement placement, double valuesPerRow) {
    SparkSession session = placement.input().session();
    simd = placement.tuplesOfAllJobs() * (valuesPerRow + TERMS_PER_PAIR) > SHORT_JOB_TERMS;
    nativeCode = usesNativeCode(session);
    prunes = prunes(session);
    cacheBytes = placement.resources().cores() * placement.resources().taskBytes() / CACHE_PARTS;
  }

  public static boolean prunes(SparkSession session) {
    return Settings.isOn(session, "spark.icspark.pruning.enabled", true);
  }

  static boolean usesNativeCode(SparkSession session) {
    return Settings.isOn(session, "spark.icspark.native.enabled", true);
  }

  public SearchOptions options(Block block) {

    return new SearchOptions(
        simd ? Kernel.get() : Kernel.PLAIN,
        nativeCode ? Int8Kernel.get() : null,
        prunes && block.isWhole()
            ? shared.get("pruning", () -> new Pruning(/* forced= */ false))
            : null,
        new RowCache(shared::get, List.of(), block::position, cacheBytes));
  }
}
