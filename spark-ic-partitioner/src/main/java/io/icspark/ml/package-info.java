/**
 * Stages for Spark ML's pipelines. They need no id column, and keep the input's columns and order.
 */
package io.icspark.ml;
