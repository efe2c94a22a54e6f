/** What the command line writes. */
package io.icspark.cli.output;
