/**
 * Saves each task's partial results, so that a job can be resumed. docs/long-jobs.md defines the
 * format, which later releases must go on reading.
 */
package io.icspark.internal.checkpoint;
