/** The built-in metrics on bits. Nothing here knows Spark. */
package io.icspark.internal.metric.bits;
