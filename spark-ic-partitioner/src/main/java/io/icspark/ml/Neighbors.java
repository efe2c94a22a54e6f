package io.icspark.ml;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;
import static org.apache.spark.sql.functions.lit;

import io.icspark.Tuples;
import io.icspark.internal.placement.shuffle.RowNumbers;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MetadataBuilder;
import org.apache.spark.sql.types.StructType;

/**
 * What the classifier and the regressor share: training rows of {@code id}, {@code features} and
 * {@code label}, and their votes.
 */
final class Neighbors {
  /** An array of each neighbour's label and weight, nearest first. */
  static final String VOTES = "__icspark_votes";

  private static final String CLASSES = "icspark.classes";

  /** A probability has a number for each class. */
  private static final int MAX_CLASSES = 100_000;

  private Neighbors() {}

  /** Returns the schema with the prediction. */
  static StructType checked(KNNParams stage, StructType schema) {
    Parameters.ranking(stage, schema);
    if (stage.getOrDefault(stage.weighting()).equals("distance")) {
      Parameters.requireDistance(stage, schema, "The weighting \"distance\"");
    }
    return Parameters.adding(
        schema, stage.getOrDefault(stage.predictionCol()), DataTypes.DoubleType);
  }

  /** Runs the job that evaluates the rows and checks their labels. */
  static Dataset<Row> trainingRows(KNNParams stage, Dataset<?> given, boolean classifies) {
    String name = stage.getOrDefault(stage.labelCol());
    Table all = RowNumbers.tableOf(given, null);
    require(
        Table.holdsNumbers(all.type(all.column(name))),
        "Column '%s' must hold numbers, but is %s; cast it, or number its classes with StringIndexer",
        name,
        all.type(all.column(name)).simpleString());
    Dataset<Row> narrow =
        Table.byPosition(given)
            .select(
                Table.at(all.column(stage.getOrDefault(stage.featuresCol()))).as("features"),
                Table.at(all.column(name)).cast("double").as("label"));
    Dataset<Row> rows = RowNumbers.tableOf(narrow, null).data().select("id", "features", "label");
    String valid =
        classifies
            ? "label >= 0 AND label < " + MAX_CLASSES + " AND label = rint(label)"
            : "abs(label) < double('inf')";
    Row found =
        rows.selectExpr("count(*)", "max(label)", "min(if(" + valid + ", null, struct(id, label)))")
            .first();
    if (!found.isNullAt(2)) {
      throw new BadInputException(
          "Column '%s' has %s in row %s, counted from 0, but a label must be %s",
          name,
          String.valueOf(found.getStruct(2).get(1)),
          found.getStruct(2).get(0),
          classifies
              ? "a whole number from 0 to below "
                  + MAX_CLASSES
                  + "; number the classes with StringIndexer"
              : "finite; filter the row out");
    }
    require(
        found.getLong(0) >= (Integer) stage.getOrDefault(stage.k()),
        "k is %s, but there are only %s training rows; lower it",
        stage.getOrDefault(stage.k()),
        found.getLong(0));
    return classifies
        ? rows.withMetadata(
            "label", new MetadataBuilder().putLong(CLASSES, (long) found.getDouble(1) + 1).build())
        : rows;
  }

  static long classes(Dataset<Row> rows) {
    return rows.schema().apply("label").metadata().getLong(CLASSES);
  }

  /** The queries with their {@link #VOTES}. */
  static Dataset<Row> votes(KNNParams stage, Dataset<Row> rows, Dataset<?> queries) {
    Table table = RowNumbers.tableOf(queries, null);
    // As in scikit-learn, rows at a distance of zero leave the others no say.
    String weight =
        stage.getOrDefault(stage.weighting()).equals("uniform")
            ? "1d"
            : "if(found[0].score <= 0, double(v.score <= 0), 1 / v.score)";
    Dataset<Row> votes =
        Tuples.across(Parameters.features(stage, table), "id", rows, "id")
            .score("features", stage.getOrDefault(stage.metric()))
            .nearest((Integer) stage.getOrDefault(stage.k()))
            .join(rows.select(col("id").as("neighbor"), col("label")), "neighbor")
            .groupBy("id")
            .agg(expr("array_sort(collect_list(struct(rank, score, label))) AS found"))
            .selectExpr(
                "id", "transform(found, v -> struct(v.label AS label, " + weight + " AS weight))");
    String undefined =
        "A row has no neighbour, since its "
            + stage.getOrDefault(stage.metric())
            + " with every training row is undefined, as for a vector of zeros; filter it out, or use another metric";
    return Parameters.appended(table, votes, VOTES)
        .withColumn(VOTES, functions.coalesce(col(VOTES), functions.raise_error(lit(undefined))));
  }
}
