/**
 * What defines a built-in metric, with one class for each in the packages below. Nothing here knows
 * Spark.
 */
package io.icspark.internal.metric;
