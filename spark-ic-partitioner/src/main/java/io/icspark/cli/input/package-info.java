/**
 * The command line's readers. The driver detects a file's layout from its head, and executors read
 * the rest. Text goes to the parsers that Spark ships, since its data sources give no line numbers.
 */
package io.icspark.cli.input;
