/**
 * The user's SQL expressions on a tuple's rows, evaluated by Spark's own code inside the tuple
 * loop.
 *
 * <pre>
 *   text --analyse, optimise--&gt; Formula --split--&gt; Program --generate--&gt; Loop
 * </pre>
 *
 * <p>A program's <em>operands</em> are the largest parts of the formula that depend on one row, or
 * on two rows of a larger tuple. They are computed once for a block, and the loop combines them. A
 * cheap number is computed ahead of the loop, even for rows where Spark would not ask for it. Any
 * other operand, and one that failed ahead, is computed when the loop first reads it, which is
 * where Spark would. An object for which the task has no memory left is computed again at each use.
 */
package io.icspark.internal.expression;
