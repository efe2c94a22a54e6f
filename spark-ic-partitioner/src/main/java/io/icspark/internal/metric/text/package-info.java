/** The built-in metrics on strings. Nothing here knows Spark. */
package io.icspark.internal.metric.text;
