/** Spark's internals, and what differs between its versions. */
package io.icspark.internal.compat;
