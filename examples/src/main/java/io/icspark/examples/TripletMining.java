package io.icspark.examples;

import io.icspark.Tuples;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** Finds the hardest (anchor, positive, negative) triplets, for metric learning. */
public final class TripletMining {
  private TripletMining() {}

  /** The score is how much nearer the anchor is to another digit than to its own. */
  static Dataset<Row> hardest(Dataset<Row> digits, int count) {
    return Tuples.triples(digits, "id")
        .ordered()
        .where("a.label = b.label AND a.label <> c.label")
        .scoreBy(
            "ic_metric('euclidean', a.pixels, b.pixels) - ic_metric('euclidean', a.pixels, c.pixels)")
        .top(count);
  }

  public static void main(String[] arguments) {
    hardest(Examples.digits(Examples.session(), arguments), 10)
        .toDF("anchor", "positive", "negative", "loss")
        .show();
  }
}
