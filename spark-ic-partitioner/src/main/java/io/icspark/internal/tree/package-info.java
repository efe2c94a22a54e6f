/**
 * The best spanning forest, from lists of neighbours and from further searches for the rows whose
 * lists prove too little.
 */
package io.icspark.internal.tree;
