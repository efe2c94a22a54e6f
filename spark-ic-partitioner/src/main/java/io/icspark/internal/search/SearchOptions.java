package io.icspark.internal.search;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.NativeInt8Kernel;
import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.search.prune.Pruning;
import org.jspecify.annotations.Nullable;

/**
 * The ways in which a search may compute. None of them changes its answer.
 *
 * @param int8 null if native code is switched off or did not load
 * @param pruning null if it is switched off, or if a selection has left out some pairs of the rows
 */
public record SearchOptions(
    Kernel kernel, @Nullable Int8Kernel int8, @Nullable Pruning pruning, RowCache cache) {
  public SearchOptions(Kernel kernel, @Nullable Int8Kernel int8, @Nullable Pruning pruning) {
    this(kernel, int8, pruning, RowCache.NONE);
  }

  public @Nullable NativeLibrary library() {
    return int8 instanceof NativeInt8Kernel loaded ? loaded.library() : null;
  }
}
