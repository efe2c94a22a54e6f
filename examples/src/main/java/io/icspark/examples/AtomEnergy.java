package io.icspark.examples;

import io.icspark.Tuples;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** The Lennard-Jones and Axilrod-Teller energies of some atoms, in reduced units. */
public final class AtomEnergy {
  private AtomEnergy() {}

  /** Columns id, x, y and z: from a CSV file with row, x, y and z, or a cube of side³ atoms. */
  static Dataset<Row> atoms(SparkSession spark, int side, String... path) {
    return path.length > 0
        ? spark
            .read()
            .option("header", true)
            .csv(path[0])
            .selectExpr("long(row) as id", "double(x)", "double(y)", "double(z)")
        : spark
            .range((long) side * side * side)
            .selectExpr(
                "id",
                "id % " + side + " * 1.1d as x",
                "id div " + side + " % " + side + " * 1.1d as y",
                "id div " + side * side + " * 1.1d as z");
  }

  /** An expression with the squared sides of a triangle written in place of X, Y and Z. */
  private static String ofSides(String expression) {
    String side =
        "ic_metric('sqeuclidean', array(%1$s.x, %1$s.y, %1$s.z), array(%2$s.x, %2$s.y, %2$s.z))";
    return expression
        .replace("X", side.formatted("a", "b"))
        .replace("Y", side.formatted("b", "c"))
        .replace("Z", side.formatted("a", "c"));
  }

  static double twoBody(Dataset<Row> atoms) {
    return Tuples.pairs(atoms, "id").scoreBy(ofSides("4 * (pow(X, -6) - pow(X, -3))")).sum();
  }

  /**
   * Only the triples whose sides are all within the cut-off are visited. The angles come from the
   * law of cosines.
   */
  static double threeBody(Dataset<Row> atoms, double cutOff) {
    return Tuples.triples(atoms, "id")
        .where(ofSides("X <= %1$s AND Y <= %1$s AND Z <= %1$s".formatted(cutOff * cutOff)))
        .scoreBy(
            ofSides(
                "(1 + 0.375 * (X + Y - Z) * (Y + Z - X) * (Z + X - Y) / (X * Y * Z)) / pow(X * Y * Z, 1.5)"))
        .sum();
  }

  public static void main(String[] arguments) {
    Dataset<Row> atoms = atoms(Examples.session(), 8, arguments);
    System.out.printf(
        "%d atoms: pair energy %.4f, three-body term %.4f%n",
        atoms.count(), twoBody(atoms), threeBody(atoms, 5));
  }
}
