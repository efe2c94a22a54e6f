/** Tells the user how far a long stage is, wherever they are looking. */
package io.icspark.internal.progress;
