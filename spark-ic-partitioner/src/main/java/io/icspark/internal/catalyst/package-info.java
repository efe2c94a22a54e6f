/**
 * The library inside Spark SQL: its plan nodes, and what moves a filter or a projection above a
 * table of tuples into the tuple loop.
 *
 * <p>A table function or a rewritten join is an {@link io.icspark.internal.catalyst.Operation}: a
 * function from DataFrames to a DataFrame, written on the public API. One logical and one physical
 * node carry any of them. At analysis it runs on empty tables, which checks its arguments and gives
 * its schema; at execution it runs on the rows of the node's children.
 */
package io.icspark.internal.catalyst;
