/**
 * The built-in metrics of two to four rows: product moments, and statistics of contingency tables.
 * Nothing here knows Spark.
 */
package io.icspark.internal.metric.tuple;
