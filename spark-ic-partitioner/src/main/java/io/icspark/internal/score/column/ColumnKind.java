package io.icspark.internal.score.column;

import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.UserDefinedType;

/** What a metric takes, which tells the command line how to read a file. */
public enum ColumnKind {
  NUMBERS,
  STRING,
  SET;

  /** Names the metrics that fit a column of this type, as the end of an error's message. */
  static String metricsFor(DataType type) {
    DataType element = type instanceof ArrayType array ? array.elementType() : null;
    if (type instanceof StringType) {
      return "; for text, use levenshtein, levenshtein_similarity or jaro_winkler";
    }
    if (element instanceof StringType) {
      return "; for lists of items, use set_jaccard or set_overlap";
    }
    if (type instanceof BinaryType
        || element instanceof BooleanType
        || type instanceof IntegralType) {
      return "; for bits, use hamming or jaccard";
    }
    if (element instanceof IntegralType) {
      return "; use set_jaccard for lists of items, or a metric such as cosine for vectors";
    }
    boolean vectors = element instanceof NumericType || type instanceof UserDefinedType;
    return vectors ? "; for vectors, use a metric such as cosine or euclidean" : "";
  }
}
