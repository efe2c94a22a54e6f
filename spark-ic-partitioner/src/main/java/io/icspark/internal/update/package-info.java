/** Brings a stored result of {@code nearest} up to date, by queries of its own. */
package io.icspark.internal.update;
