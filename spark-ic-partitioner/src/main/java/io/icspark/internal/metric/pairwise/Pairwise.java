package io.icspark.internal.metric.pairwise;

import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.metric.PanelScorer;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** A metric that has an accepted meaning on the positions that two rows both have. */
public interface Pairwise extends Serializable {
  /** For rows of one length, in which a gap is NaN. */
  PanelScorer onSharedPositions(double[][] rows, @Nullable NativeLibrary library);
}
