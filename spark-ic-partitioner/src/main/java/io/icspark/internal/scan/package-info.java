/**
 * The library as a physical plan, and what moves a filter or a projection above a table of tuples
 * into the tuple loop.
 */
package io.icspark.internal.scan;
