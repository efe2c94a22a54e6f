"""The pipeline stages, spanning trees and neighbour graphs, against scikit-learn and SciPy."""

import importlib.metadata
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pages import ROOT
from pyspark.ml import Pipeline, PipelineModel
from pyspark.ml.evaluation import RegressionEvaluator
from pyspark.ml.feature import VectorAssembler
from pyspark.ml.tuning import CrossValidator, ParamGridBuilder
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from sklearn import cluster, manifold, neighbors

import icspark
from icspark import Tuples
from icspark.ml import DBSCAN, KNNClassifier, KNNClassifierModel, KNNRegressor

CONNECT = os.environ.get("ICSPARK_MODE") == "connect"
classic = pytest.mark.skipif(CONNECT, reason="The stages refuse Spark Connect")

RANDOM = np.random.default_rng(26)
LABELS = RANDOM.integers(0, 3, 150)
POINTS = RANDOM.normal(size=(150, 2)) + 1.5 * LABELS[:, None]


def frame(spark, points):
    rows = [(i, *point, int(LABELS[i])) for i, point in enumerate(points.tolist())]
    table = spark.createDataFrame(rows, "id int, x double, y double, label int")
    return table.selectExpr("*", "array(x, y) AS features")


@classic
def test_a_saved_pipeline_classifies_as_scikit_learn_does(spark, tmp_path):
    rows = frame(spark, POINTS).drop("features")
    assembler = VectorAssembler(inputCols=["x", "y"], outputCol="features")
    pipeline = Pipeline(stages=[assembler, KNNClassifier(weighting="distance").setK(7)])
    pipeline.fit(rows.where("id < 100")).save(str(tmp_path / "model"))
    model = PipelineModel.load(str(tmp_path / "model"))
    found = model.transform(rows).collect()
    peer = neighbors.KNeighborsClassifier(7, weights="distance").fit(POINTS[:100], LABELS[:100])
    assert model.stages[1].getK() == 7
    assert_array_equal([row.prediction for row in found], peer.predict(POINTS))
    assert_allclose([row.probability.toArray() for row in found], peer.predict_proba(POINTS))


@classic
def test_a_cross_validator_tunes_the_regressor(spark):
    rows, knn = frame(spark, POINTS).coalesce(1), KNNRegressor(metric="manhattan")
    grid = ParamGridBuilder().addGrid(knn.k, [60, 9]).build()
    tuner = CrossValidator(
        estimator=knn, estimatorParamMaps=grid, evaluator=RegressionEvaluator(), numFolds=2, seed=1
    )
    found = tuner.fit(rows).transform(rows).collect()
    peer = neighbors.KNeighborsRegressor(9, metric="manhattan").fit(POINTS, LABELS)
    assert_allclose([row.prediction for row in found], peer.predict(POINTS))


@classic
def test_a_model_that_java_saved_loads(spark):
    fixture = ROOT / "spark-ic-partitioner/src/test/resources/model-1/classifier"
    queries = spark.createDataFrame([([2.0],)], ["features"])
    found = KNNClassifierModel.load(str(fixture)).transform(queries).first()
    assert list(found.probability) == [0.75, 0, 0.25]


@classic
def test_dbscan(spark):
    found = DBSCAN(eps=0.4, minRows=4).transform(frame(spark, POINTS)).collect()
    labels = np.array([row.prediction for row in found])
    peer = cluster.DBSCAN(0.4, min_samples=4).fit(POINTS)
    assert peer.labels_.max() > 1
    assert_array_equal(labels[peer.core_sample_indices_], peer.labels_[peer.core_sample_indices_])
    assert_array_equal(labels < 0, peer.labels_ < 0)


@pytest.mark.skipif(not CONNECT, reason="Only Spark Connect is refused")
def test_connect_is_told_what_to_use(spark):
    with pytest.raises(RuntimeError, match=r"Spark Connect; use .*clusters\(minRows\)"):
        DBSCAN(eps=1)


def test_the_tree_has_scipys_weights_on_duplicates_and_far_clusters(spark):
    points = POINTS.round() + 1e6 * LABELS[:, None]
    distances = cdist(points, points)
    cores = np.sort(distances, axis=1)[:, 4]
    # SciPy takes a zero for no edge, so every weight is raised by one.
    reach = np.triu(np.maximum(distances, np.maximum.outer(cores, cores)) + 1, 1)
    tree = Tuples.pairs(frame(spark, points), "id").score("features", "euclidean").spanningTree(5)
    expected = np.sort(minimum_spanning_tree(reach).data) - 1
    assert_allclose(sorted(row.score for row in tree.collect()), expected, atol=1e-9)


def test_a_graph_with_self_serves_isomap_and_tsne(spark):
    pairs = Tuples.pairs(frame(spark, POINTS), "id")
    graph, _ = pairs.score("features", "cosine_distance").toNeighborGraph(31, includeSelf=True)
    whole = cdist(POINTS, POINTS, "cosine")
    isomap = manifold.Isomap(n_neighbors=31, metric="precomputed")
    assert_allclose(isomap.fit(graph).dist_matrix_, isomap.fit(whole).dist_matrix_, atol=1e-12)
    # Small steps from one start show whether both see the same affinities.
    start = RANDOM.normal(size=(150, 2))
    tsne = manifold.TSNE(perplexity=10, metric="precomputed", init=start, max_iter=250)
    tsne.set_params(learning_rate=1e-3)
    assert_allclose(tsne.fit_transform(graph), tsne.fit_transform(whole), atol=1e-3)
    with pytest.raises(ValueError, match="cosine_distance"):
        pairs.score("features", "cosine").toNeighborGraph(3, includeSelf=True)


def test_the_version_is_the_wheels():
    assert icspark.__version__ == importlib.metadata.version("icspark")
