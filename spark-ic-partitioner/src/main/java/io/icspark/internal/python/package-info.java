/** What serves only the Python package: NumPy functions as scorers, and results as arrays. */
package io.icspark.internal.python;
