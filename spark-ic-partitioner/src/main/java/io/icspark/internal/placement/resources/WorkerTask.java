package io.icspark.internal.placement.resources;

/** One of the {@code count} tasks into which a worker's tuples are cut. */
public record WorkerTask(int worker, int index, int count) {}
