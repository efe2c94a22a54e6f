/**
 * Which tuples count. A {@link io.icspark.internal.select.Selection} is plain data on the driver,
 * and its selector narrows blocks in the tasks.
 */
package io.icspark.internal.select;
