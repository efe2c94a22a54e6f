"""Stored matrices, softmaxMultiply and histogram, against NumPy, SciPy and Zarr."""

import numpy as np
import pandas as pd
import pytest
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from pyspark import TaskContext
from scipy.spatial.distance import cdist, pdist
from scipy.special import softmax

from icspark import Tuples


@pytest.mark.parametrize("kind", ["float32", "float64"])
def test_zarr_reads_one_row_from_one_chunk(table, points, tmp_path, kind):
    path = tmp_path / "k.zarr"
    scores = Tuples.across(table, "id", table.where("id < 90"), "id").score("v", "rbf(0.1)")
    scores.writeMatrix(path, kind)
    expected = np.exp(-0.1 * cdist(points, points[:90], "sqeuclidean"))
    array = zarr.open(path, mode="r")
    assert array.dtype == kind
    assert_allclose(array[:], expected, rtol=1e-6)
    assert list(pd.read_parquet(f"{path}.columns").sort_values("position")["id"]) == list(range(90))
    for chunk in path.glob("*.0"):
        if chunk.name != f"{333 // array.chunks[0]}.0":
            chunk.unlink()
    assert_allclose(array[333], expected[333], rtol=1e-6)
    assert np.isnan(array[0]).all()


def test_a_matrix_is_whole_after_a_retry(table, points, tmp_path):
    def flaky(a, b):
        if TaskContext.get().attemptNumber() == 0:
            (tmp_path / "failed").touch()
            raise RuntimeError("on purpose")
        return a @ b.T

    Tuples.pairs(table, "id").scoreTiles("v", flaky).writeMatrix(tmp_path / "k.zarr", "float64")
    assert (tmp_path / "failed").exists()
    assert_array_equal(zarr.open(tmp_path / "k.zarr", mode="r")[:], points @ points.T)


def test_softmax_multiply(table, points):
    logits = 0.2 * points @ points.T
    np.fill_diagonal(logits, -np.inf)
    expected = softmax(logits, axis=1) @ points
    scores = Tuples.pairs(table, "id").score("v", "dot")
    assert_allclose(scores.softmaxMultiply(0.2, points), expected, atol=1e-12)
    assert_allclose(scores.softmaxMultiply(0.2, points[:, 0]), expected[:, 0], atol=1e-12)
    rows = sorted(scores.softmaxMultiply(0.2, table.select("id", "v")).collect())
    assert_allclose([row.value for row in rows], expected, atol=1e-12)


def test_histogram(table, points):
    counts, edges = np.histogram(pdist(points), np.linspace(0, 10, 21))
    found = Tuples.pairs(table, "id").score("v", "euclidean").histogram(edges).collect()
    assert found == list(zip(edges[:-1], edges[1:], counts, strict=True))
