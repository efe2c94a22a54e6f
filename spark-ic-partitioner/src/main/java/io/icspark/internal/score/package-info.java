/**
 * Scorers: what gives a tuple its score.
 *
 * <p>A {@link io.icspark.internal.score.Scoring} is the choice, as plain data. On placed rows it
 * becomes a {@link io.icspark.internal.score.Scorer}, which streams each block's scores. {@link
 * io.icspark.internal.score.column.Metrics} lists the built-in metrics.
 */
package io.icspark.internal.score;
