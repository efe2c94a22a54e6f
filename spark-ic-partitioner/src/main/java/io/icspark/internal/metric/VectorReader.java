package io.icspark.internal.metric;

import io.icspark.internal.kernel.Vector;
import java.util.List;

/** Reads the vectors of placed rows. */
public record VectorReader(List<VectorColumn> columns, List<List<Integer>> shipped, Missing missing)
    implements ColumnReader<Vector> {}
