import numpy as np
import pytest
from pyspark.errors import IllegalArgumentException
from scipy.sparse.linalg import aslinearoperator, cg, eigsh
from sklearn.decomposition import KernelPCA
from sklearn.kernel_ridge import KernelRidge

from icspark import Tuples

POINTS = np.random.default_rng(16).normal(size=(40, 2))


@pytest.fixture
def pairs(spark):
    data = [(f"{i:02}", point) for i, point in enumerate(POINTS.tolist())]
    rows = spark.createDataFrame(data[::-1], "id string, v array<double>")
    tuples = Tuples.pairs(rows, "id").workers(3).persist()
    yield tuples
    tuples.unpersist()


def test_cg_solves_kernel_ridge(pairs):
    # A linear kernel of two dimensions converges in three products.
    kernel, ids = pairs.score("v", "dot").toLinearOperator()
    targets = np.sin(POINTS[:, 0])

    found, failed = cg(kernel + aslinearoperator(np.eye(40)), targets)

    assert not failed and list(ids) == [f"{i:02}" for i in range(40)]
    np.testing.assert_allclose(found, KernelRidge().fit(POINTS, targets).dual_coef_, atol=1e-6)


@pytest.mark.release
@pytest.mark.parametrize("by_tiles", [False, True])
def test_eigsh_gives_kernel_pca(pairs, by_tiles):
    def rbf(a, b):
        return np.exp(-0.1 * ((a[:, None] - b) ** 2).sum(2))

    scores = pairs.scoreTiles("v", rbf) if by_tiles else pairs.score("v", "rbf(0.1)")
    kernel, _ = scores.toLinearOperator()
    center = aslinearoperator(np.eye(40) - 1 / 40)

    values, vectors = eigsh(center @ kernel @ center, 2, ncv=10, tol=1e-8, v0=POINTS[:, 0])

    expected = KernelPCA(2, kernel="rbf", gamma=0.1).fit(POINTS)
    np.testing.assert_allclose(values[::-1], expected.eigenvalues_)
    np.testing.assert_allclose(abs(vectors[:, ::-1]), abs(expected.eigenvectors_), atol=1e-6)


@pytest.mark.release
@pytest.mark.parametrize(("by_tiles", "workers"), [(False, 40), (True, 2)])
def test_skipped_rows_have_no_place_in_an_array(spark, by_tiles, workers):
    rows = spark.range(6).selectExpr("id", "if(id = 2, null, array(id, 1)) v")
    pairs = Tuples.across(rows.where("id < 4"), "id", rows, "id").workers(workers)
    scores = pairs.scoreTiles("v", np.inner) if by_tiles else pairs.score("v", "dot")

    operator, ids = both = scores.missing("skip").toLinearOperator()

    assert (list(ids), list(both.columnIds)) == ([0, 1, 3], [0, 1, 3, 4, 5])
    np.testing.assert_array_equal(operator @ np.eye(5), np.outer(ids, both.columnIds) + 1)


def test_wrong_weights_are_explained(pairs):
    operator, _ = pairs.score("v", "dot").toLinearOperator()
    with pytest.raises(ValueError, match=r"shape \(40,\) or \(40, k\).* but have \(3,\)"):
        pairs.score("v", "dot").multiply(np.ones(3))
    with pytest.raises(ValueError, match="The weight for id 07 is NaN"):
        operator @ np.where(np.arange(40) == 7, np.nan, 1)
    with pytest.raises(TypeError, match="real numbers, but are complex128"):
        operator @ np.full(40, 1j)
    with pytest.raises(IllegalArgumentException, match="needs every pair, not a selection"):
        pairs.sample(0.5, 1).score("v", "dot").toLinearOperator()
