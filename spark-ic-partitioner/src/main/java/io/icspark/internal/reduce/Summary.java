package io.icspark.internal.reduce;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.search.Run;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** The count, sum, least and greatest of some defined scores, as four consecutive doubles. */
final class Summary {
  static final int FIELDS = 4;
  private static final int COUNT = 0;
  static final int SUM = 1;
  private static final int MIN = 2;
  private static final int MAX = 3;

  private Summary() {}

  /** So many summaries of nothing. */
  static double[] empty(int count) {
    double[] all = new double[count * FIELDS];
    for (int at = 0; at < all.length; at += FIELDS) {
      all[at + MIN] = Double.POSITIVE_INFINITY;
      all[at + MAX] = Double.NEGATIVE_INFINITY;
    }
    return all;
  }

  static double[] of(Run run, Kernel kernel) {
    double[] whole = run.summary != null ? run.summary : kernel.summary(run.values, run.count);
    if (!Double.isNaN(whole[SUM])) {
      return whole;
    }
    double[] summary = empty(1);
    for (int i = 0; i < run.count; i++) {
      addScore(summary, 0, run.values[i]);
    }
    return summary;
  }

  static boolean isEmpty(double[] totals, int at) {
    return totals[at + COUNT] == 0;
  }

  static void addScore(double[] totals, int at, double score) {
    if (!Double.isNaN(score)) {
      totals[at + COUNT]++;
      totals[at + SUM] += score;
      if (score < totals[at + MIN]) {
        totals[at + MIN] = score;
      }
      if (score > totals[at + MAX]) {
        totals[at + MAX] = score;
      }
    }
  }

  static void add(double[] totals, int at, double[] more, int from) {
    totals[at + COUNT] += more[from + COUNT];
    totals[at + SUM] += more[from + SUM];
    totals[at + MIN] = Math.min(totals[at + MIN], more[from + MIN]);
    totals[at + MAX] = Math.max(totals[at + MAX], more[from + MAX]);
  }

  static StructType after(StructType ids) {
    return ids.add("count", DataTypes.LongType, false)
        .add("sum", DataTypes.DoubleType)
        .add("min", DataTypes.DoubleType)
        .add("max", DataTypes.DoubleType);
  }
}
