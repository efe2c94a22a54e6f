package io.icspark;

import io.icspark.internal.metric.Metrics;
import io.icspark.internal.metric.Scoring;
import io.icspark.internal.placement.Input;
import java.io.Serializable;
import java.util.List;

/**
 * A built-in score for two vectors. For {@link #euclidean} and {@link #manhattan} lower is better;
 * for the others, higher.
 *
 * <p>Each is defined in float64, with sums taken in dimension order. That definition decides what
 * is kept and how it ranks, on every CPU and for any number of workers.
 */
public final class Metric implements Serializable {
  private static final long serialVersionUID = 1;

  private final Metrics.Named named;

  private Metric(Metrics.Named named) {
    this.named = named;
  }

  /** x·y. */
  public static Metric dot() {
    return new Metric(Metrics.of("dot"));
  }

  /** x·y / √(x·x × y·y), clamped to ±1. Undefined for a zero vector. */
  public static Metric cosine() {
    return new Metric(Metrics.of("cosine"));
  }

  /** The cosine of the vectors less their means. Undefined for a constant vector. */
  public static Metric pearson() {
    return new Metric(Metrics.of("pearson"));
  }

  /** The sample covariance, which divides by length − 1. Undefined for a single value. */
  public static Metric covariance() {
    return new Metric(Metrics.of("covariance"));
  }

  /** The share of non-zero positions that both have. Undefined for two zero vectors. */
  public static Metric jaccard() {
    return new Metric(Metrics.of("jaccard"));
  }

  /** The distance √Σ(x − y)². */
  public static Metric euclidean() {
    return new Metric(Metrics.of("euclidean"));
  }

  /** The distance Σ|x − y|. */
  public static Metric manhattan() {
    return new Metric(Metrics.of("manhattan"));
  }

  /** exp(−gamma × Σ(x − y)²), for a positive gamma. It ranks by distance. */
  public static Metric rbf(double gamma) {
    return new Metric(Metrics.of("rbf", gamma));
  }

  /** exp(−gamma × Σ|x − y|), for a positive gamma. It ranks by distance. */
  public static Metric laplacian(double gamma) {
    return new Metric(Metrics.of("laplacian", gamma));
  }

  /** (gamma × x·y + coef0) to the power of the degree, which is from 1 to 1,000. */
  public static Metric polynomial(int degree, double gamma, double coef0) {
    return new Metric(Metrics.of("polynomial", degree, gamma, coef0));
  }

  /** Reads a metric as it is spelled in Java, such as {@code cosine} or {@code rbf(0.5)}. */
  public static Metric parse(String text) {
    return new Metric(Metrics.parse(text));
  }

  Scoring on(Input input, List<String> columns) {
    return named.metric().on(input, columns);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Metric metric && toString().equals(metric.toString());
  }

  @Override
  public int hashCode() {
    return toString().hashCode();
  }

  /** The spelling that {@link #parse} reads. */
  @Override
  public String toString() {
    return named.text();
  }
}
