/**
 * The arithmetic on vectors: plain Java, the Vector API, and the calls into src/main/c. Nothing
 * here knows Spark.
 */
package io.icspark.internal.kernel;
