package io.icspark.ml;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.testing.TestFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.ml.Pipeline;
import org.apache.spark.ml.PipelineStage;
import org.apache.spark.ml.evaluation.MulticlassClassificationEvaluator;
import org.apache.spark.ml.feature.VectorAssembler;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.ml.tuning.CrossValidator;
import org.apache.spark.ml.tuning.CrossValidatorModel;
import org.apache.spark.ml.tuning.ParamGridBuilder;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * The pipeline stages, on answers worked out by hand. test_ml.py compares them with scikit-learn.
 */
class StagesTest {
  private static final Dataset<Row> TRAINING =
      SPARK.sql(
          "SELECT array(double(x)) features, label FROM VALUES (0, 0), (1, 0), (4, 2), (5, 2), (9, 1) AS t(x, label)");
  private static final Dataset<Row> QUERIES =
      SPARK.sql(
          "SELECT id, array(double(x)) features FROM VALUES ('p', 2), ('p', 9), (null, 4.5) AS t(id, x)");

  @TempDir Path folder;

  private static List<Object> column(Dataset<Row> rows, String name) {
    return rows.collectAsList().stream().map(row -> row.<Object>getAs(name)).toList();
  }

  private static void assertVotes(KNNClassifierModel model) {
    Dataset<Row> predicted = model.transform(QUERIES);
    assertThat(predicted.columns()).containsExactly("id", "features", "prediction", "probability");
    assertThat(column(predicted, "prediction")).containsExactly(0.0, 1.0, 2.0);
    assertThat(predicted.first().<Vector>getAs("probability").toArray())
        .containsExactly(0.75, 0, 0.25);
  }

  private static void assertMeans(KNNRegressorModel model) {
    assertThat(column(model.transform(QUERIES), "prediction")).containsExactly(0.0, 1.5, 2.0);
  }

  @Test
  void modelsPredictAndSurviveBeingSavedOverThemselves() throws IOException {
    String path = folder.resolve("model").toString();
    new KNNClassifier().setK(3).setWeighting("distance").fit(TRAINING).save(path);
    KNNClassifierModel.load(path).write().overwrite().save(path);
    assertVotes(KNNClassifierModel.load(path));
    assertMeans(new KNNRegressor().setK(2).fit(TRAINING));
  }

  /** Never make these fixtures again. */
  @Test
  void loadsWhatVersionOneSaved() throws IOException {
    Path fixtures = TestFiles.RESOURCES.resolve("model-1");

    assertVotes(KNNClassifierModel.load(fixtures.resolve("classifier").toString()));
    assertMeans(KNNRegressorModel.load(fixtures.resolve("regressor").toString()));
  }

  @Test
  void aCrossValidatorTunesASavedPipeline() throws IOException {
    Dataset<Row> rows =
        SPARK.range(0, 60, 1, 1).selectExpr("double(id % 6 * 100 + id div 6) x", "id % 6 label");
    KNNClassifier knn = new KNNClassifier();
    Pipeline pipeline =
        new Pipeline()
            .setStages(
                new PipelineStage[] {
                  new VectorAssembler().setInputCols(new String[] {"x"}).setOutputCol("features"),
                  knn
                });

    CrossValidatorModel tuned =
        new CrossValidator()
            .setEstimator(pipeline)
            .setNumFolds(2)
            .setSeed(1)
            .setEvaluator(new MulticlassClassificationEvaluator())
            .setEstimatorParamMaps(
                new ParamGridBuilder().addGrid(knn.k(), new int[] {20, 1}).build())
            .fit(rows);

    assertThat(tuned.avgMetrics()[1]).isEqualTo(1).isGreaterThan(tuned.avgMetrics()[0]);
    tuned.save(folder + "/tuned");
    assertThat(
            CrossValidatorModel.load(folder + "/tuned")
                .transform(rows)
                .where("prediction = label")
                .count())
        .isEqualTo(60);
  }

  @Test
  void dbscanNumbersItsClustersAndKeepsTheRows() throws IOException {
    new DBSCAN().setEps(1).setMinRows(2).save(folder + "/dbscan");
    assertThat(
            column(
                DBSCAN.load(folder + "/dbscan").transform(TRAINING.orderBy(col("features").desc())),
                "prediction"))
        .containsExactly(-1, 0, 0, 1, 1);
  }

  @Test
  void mistakesAreNamed() {
    assertThatThrownBy(
            () -> new KNNClassifier().fit(TRAINING.withColumn("label", expr("label / 2"))))
        .hasMessageContainingAll("'label' has 0.5 in row 4", "StringIndexer");
    assertThatThrownBy(() -> new KNNRegressor().setK(6).fit(TRAINING))
        .hasMessageContaining("only 5 training rows");
    assertThatThrownBy(
            () -> new KNNRegressor().setMetric("cosine").setWeighting("distance").fit(TRAINING))
        .hasMessageContaining("cosine_distance");
    assertThatThrownBy(
            () ->
                new KNNRegressor().setMetric("cosine").fit(TRAINING).transform(TRAINING).collect())
        .hasMessageContaining("no neighbour");
    assertThatThrownBy(() -> new DBSCAN().transform(TRAINING)).hasMessageContaining("setEps");
    assertThatThrownBy(() -> new DBSCAN().setEps(1).setFeaturesCol("x").transform(TRAINING))
        .hasMessageContaining("no column 'x'");
  }
}
