/**
 * Turns wide and long tables into rows of {@code (id, values)}, for {@link io.icspark.Tables}. A
 * task holds one such row at a time, and the driver holds none.
 */
package io.icspark.internal.reshape;
