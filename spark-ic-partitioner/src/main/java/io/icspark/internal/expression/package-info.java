/**
 * The user's SQL expressions on a tuple's rows, evaluated by Spark's own code inside the tuple
 * loop.
 *
 * <pre>
 *   text --analyse, optimise--&gt; Formula --split--&gt; Program --generate--&gt; Loop
 * </pre>
 *
 * <p>A program's <em>operands</em> are the largest parts of the formula that depend on one row, or
 * on two rows of a larger tuple. They are computed once for a block, and the loop combines them.
 * That computes some values that Spark would not have asked for. So if one of them fails, the block
 * is evaluated by a program whose only operands are the columns, and fails only where Spark would.
 */
package io.icspark.internal.expression;
