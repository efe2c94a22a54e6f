import numpy as np
import pytest
from pyspark.errors import IllegalArgumentException
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN

from icspark import Tuples

release = pytest.mark.release


def manhattan():
    """Nested, so that it is pickled by value."""
    return lambda a, b: np.abs(a[:, None] - b).sum(2)


def dbscan(distances, radius, min_rows):
    """scikit-learn's clusters, with this library's names and its choice for border rows."""
    found = DBSCAN(radius, min_samples=min_rows, metric="precomputed").fit(distances)
    core, labels = found.core_sample_indices_, found.labels_
    names = core[[list(labels[core]).index(label) for label in labels[core]]]
    partners = distances[:, core].argmin(1)
    return [(i, None if labels[i] < 0 else names[partners[i]]) for i in range(len(labels))]


def collected(frame):
    return sorted(map(tuple, frame.collect()))


@pytest.mark.parametrize(
    ("by_tiles", "min_rows", "workers", "memory"),
    [
        (True, 4, 3, "256m"),
        pytest.param(False, 4, 3, "256m", marks=release),
        pytest.param(True, 1, 1, "256m", marks=release),
        pytest.param(True, 3, 7, "100k", marks=release),
    ],
)
def test_clusters_are_scikit_learns(spark, table, points, by_tiles, min_rows, workers, memory):
    pairs = Tuples.pairs(table, "id").workers(workers)
    tiles = pairs.scoreTiles("v", manhattan()).lowerIsBetter()
    scores = tiles if by_tiles else pairs.score("v", "manhattan")
    expected = dbscan(cdist(points, points, "cityblock"), 3, min_rows)
    assert len({cluster for _, cluster in expected}) > 3

    spark.conf.set("spark.icspark.taskMemory", memory)
    try:
        assert collected(scores.between(0, 3).clusters(min_rows)) == expected
    finally:
        spark.conf.unset("spark.icspark.taskMemory")


@release
def test_a_pair_in_both_orders_counts_once_with_its_better_score(table, points):
    distance = manhattan()

    def uphill(a, b):
        return distance(a, b) + (a[:, :1] < b[:, 0])

    scores = Tuples.pairs(table, "id").workers(2).ordered().scoreTiles("v", uphill)
    expected = dbscan(cdist(points, points, "cityblock"), 3, 4)
    assert collected(scores.lowerIsBetter().between(0, 3).clusters(4)) == expected


def test_clusters_need_thresholds(table):
    with pytest.raises(IllegalArgumentException, match="clusters needs between"):
        Tuples.pairs(table, "id").scoreTiles("v", np.inner).clusters()
