/**
 * Compiles a formula into a loop over a run of tuples. Its parts of one or two rows are computed
 * once, and the loop reads their values.
 */
package io.icspark.internal.expression.loop;
