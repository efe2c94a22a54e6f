package io.icspark;

import io.icspark.internal.score.column.Metrics;
import java.io.Serializable;

/**
 * A built-in score for two vectors, strings or sets, or for up to four vectors. For a distance
 * lower is better; for the others, higher.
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

  /**
   * The distance 1 − {@link #cosine}, which is what scikit-learn calls cosine. It ranks by the
   * cosine.
   */
  public static Metric cosineDistance() {
    return new Metric(Metrics.of("cosine_distance"));
  }

  /** The cosine of the vectors less their means. Undefined for a constant vector. */
  public static Metric pearson() {
    return new Metric(Metrics.of("pearson"));
  }

  /** The sample covariance, which divides by length − 1. Undefined for a single value. */
  public static Metric covariance() {
    return new Metric(Metrics.of("covariance"));
  }

  /**
   * The share of non-zero positions, or of set bits, that both have. Undefined for two zero
   * vectors. For lists of items, use {@link #setJaccard}.
   */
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

  /** Pearson's correlation of the ranks. Ties get their mean rank. */
  public static Metric spearman() {
    return new Metric(Metrics.of("spearman"));
  }

  /** The number of positions that differ, or of bits in a binary column. A distance. */
  public static Metric hamming() {
    return new Metric(Metrics.of("hamming"));
  }

  /** The distance Σ(x − y)². */
  public static Metric sqeuclidean() {
    return new Metric(Metrics.of("sqeuclidean"));
  }

  /** The distance max |x − y|. */
  public static Metric chebyshev() {
    return new Metric(Metrics.of("chebyshev"));
  }

  /** The distance (Σ|x − y|^p)^(1/p), for a positive and finite p. */
  public static Metric minkowski(double p) {
    return new Metric(Metrics.of("minkowski", p));
  }

  /** The distance Σ|x − y| / Σ|x + y|. Undefined for two zero vectors. */
  public static Metric braycurtis() {
    return new Metric(Metrics.of("braycurtis"));
  }

  /**
   * The Jensen–Shannon distance, in nats, of the vectors scaled to a sum of one. Undefined for a
   * zero vector; a negative value is an error.
   */
  public static Metric jensenshannon() {
    return new Metric(Metrics.of("jensenshannon"));
  }

  /** The Matérn kernel, for a nu of 0.5, 1.5 or 2.5 and a positive length. It ranks by distance. */
  public static Metric matern(double nu, double length) {
    return new Metric(Metrics.of("matern", nu, length));
  }

  /**
   * The distance in kilometres between places given as [latitude, longitude] in degrees, on a
   * sphere of radius 6371.0088.
   */
  public static Metric haversine() {
    return new Metric(Metrics.of("haversine"));
  }

  /** The edit distance between two strings, in code points. */
  public static Metric levenshtein() {
    return new Metric(Metrics.of("levenshtein"));
  }

  /** One less the edit distance over the longer string's length; one for two empty strings. */
  public static Metric levenshteinSimilarity() {
    return new Metric(Metrics.of("levenshtein_similarity"));
  }

  /** The Jaro–Winkler similarity of two strings, with a prefix weight of 0.1. */
  public static Metric jaroWinkler() {
    return new Metric(Metrics.of("jaro_winkler"));
  }

  /**
   * For arrays of strings or integers: the distinct items that both have, over those that either
   * has. Undefined for two empty arrays.
   */
  public static Metric setJaccard() {
    return new Metric(Metrics.of("set_jaccard"));
  }

  /** For arrays of strings or integers: the number of distinct items that both have. */
  public static Metric setOverlap() {
    return new Metric(Metrics.of("set_overlap"));
  }

  /**
   * The joint cumulant of two to four vectors, with means over their length. For three centred ones
   * it is mean(xyz).
   */
  public static Metric cumulant() {
    return new Metric(Metrics.of("cumulant"));
  }

  /**
   * The {@link #cumulant} of three vectors, each scaled to a variance of one. Undefined for a
   * constant vector.
   */
  public static Metric coskewness() {
    return new Metric(Metrics.of("coskewness"));
  }

  /**
   * In nats, between the joint level of two to four vectors and a {@link Scores#target}, or without
   * one between two vectors. Each holds at most 16 distinct whole numbers.
   */
  public static Metric mutualInformation() {
    return new Metric(Metrics.of("mutual_information"));
  }

  /**
   * Pearson's statistic of the table of {@link #mutualInformation}, with no continuity correction.
   */
  public static Metric chiSquare() {
    return new Metric(Metrics.of("chi_square"));
  }

  /**
   * The {@link #mutualInformation} with the target, less the largest that the tuple has without one
   * of its rows.
   */
  public static Metric interactionGain() {
    return new Metric(Metrics.of("interaction_gain"));
  }

  /** Reads a metric such as {@code jaro_winkler}, {@code rbf(0.5)} or {@code rbf(gamma=0.5)}. */
  public static Metric parse(String text) {
    return new Metric(Metrics.parse(text));
  }

  Metrics.Named named() {
    return named;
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
