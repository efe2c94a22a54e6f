/** The user's tables, their ids, and the form in which a row travels. */
package io.icspark.internal.table;
