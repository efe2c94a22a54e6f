/**
 * Scores between two sets of vectors, and the searches that run on them. Nothing here knows Spark.
 *
 * <pre>
 *                 panel (stays in L2)
 *              +------------+------------+
 *    strip  -> |############|            |    A rectangle is walked panel by panel, eight rows at
 *    (in L1)   +------------+            |    a time. Each strip is reduced while it is in cache,
 *              |            |            |    so the matrix never exists.
 *              +------------+------------+
 * </pre>
 *
 * <p>A {@link io.icspark.internal.metric.VectorMetric} is the scalar reference. The exact route
 * gives each SIMD lane one pair and does the reference's operations in the reference's order, so it
 * gives the same bits on every CPU. A {@link io.icspark.internal.search.filter.FloatFilter} is
 * several times as fast but gives only bounds: it rules pairs out, and the reference decides on the
 * rest. Before that, {@link io.icspark.internal.search.prune.Pruning} may rule out whole tiles.
 * docs/architecture.md lists the steps.
 *
 * <p>Other kinds of values come as a {@link io.icspark.internal.metric.PanelScorer}, which is
 * walked in the same way.
 */
package io.icspark.internal.search;
