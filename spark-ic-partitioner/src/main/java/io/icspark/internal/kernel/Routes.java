package io.icspark.internal.kernel;

import org.jspecify.annotations.Nullable;

/**
 * The ways in which a search may compute. None of them changes its answer.
 *
 * @param int8 null if native code is switched off or did not load
 * @param pruning null if it is switched off, or if a selection has left out some pairs of the rows
 */
public record Routes(Kernel kernel, @Nullable Int8Kernel int8, @Nullable Pruning pruning) {}
