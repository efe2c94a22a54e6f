"""Each metric against the library that defines it. The Java tests check them on every change."""

import numpy as np
import pandas as pd
import pytest
from rapidfuzz.distance import JaroWinkler, Levenshtein
from scipy.spatial.distance import cdist
from sklearn.gaussian_process.kernels import Matern
from sklearn.metrics.pairwise import haversine_distances, nan_euclidean_distances

from icspark import Tuples

pytestmark = pytest.mark.release

RANDOM = np.random.default_rng(14)
COUNTS = RANDOM.poisson(1.2, (40, 9)).astype(float)
COUNTS[1] = COUNTS[0]
SPARSE = RANDOM.poisson(2, (30, 60)) * (RANDOM.random((30, 60)) < 0.07) + np.eye(30, 60)


def matrix(spark, values, sql_type, metric, missing="fail"):
    table = spark.createDataFrame(list(enumerate(values)), f"id int, v {sql_type}")
    return Tuples.pairs(table, "id").score("v", metric).missing(missing).toNumpy()[0]


def assert_close(found, expected, atol=1e-12):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=atol)


NUMERIC = {
    "sqeuclidean": lambda x: cdist(x, x, "sqeuclidean"),
    "chebyshev": lambda x: cdist(x, x, "chebyshev"),
    "minkowski(3)": lambda x: cdist(x, x, "minkowski", p=3),
    "minkowski(p=0.5)": lambda x: cdist(x, x, "minkowski", p=0.5),
    "braycurtis": lambda x: cdist(x, x, "braycurtis"),
    "jensenshannon": lambda x: cdist(x, x, "jensenshannon"),
    "hamming": lambda x: cdist(x, x, "hamming") * x.shape[1],
    "spearman": lambda x: pd.DataFrame(x.T).corr("spearman"),
    "matern(0.5, 2)": Matern(2, nu=0.5),
    "matern(1.5, 2)": Matern(2, nu=1.5),
    "matern(length=3, nu=2.5)": Matern(3, nu=2.5),
}


@pytest.mark.parametrize("metric", NUMERIC)
def test_numbers(spark, metric):
    assert_close(matrix(spark, COUNTS.tolist(), "array<double>", metric), NUMERIC[metric](COUNTS))


@pytest.mark.parametrize("metric", ["minkowski(3)", "jensenshannon", "spearman"])
def test_sparse_vectors(spark, metric):
    values = SPARSE * (-1) ** np.arange(60) if metric == "spearman" else SPARSE
    stored = [(0, 60, np.flatnonzero(row).tolist(), row[row != 0].tolist()) for row in values]
    vector = "struct<type:tinyint,size:int,indices:array<int>,values:array<double>>"

    assert_close(matrix(spark, stored, vector, metric), NUMERIC[metric](values))


@pytest.mark.parametrize(
    ("metric", "scorer"),
    [
        ("levenshtein", Levenshtein.distance),
        ("levenshtein_similarity", Levenshtein.normalized_similarity),
        ("jaro_winkler", JaroWinkler.similarity),
    ],
)
def test_strings(spark, metric, scorer):
    lengths = [0, 0, 1, 1, 2, *range(3, 20), 63, 64, 65, 128, 129, 10_050, 10_200]
    words = ["".join(RANDOM.choice(list("abcé😀\U0001d538"), length)) for length in lengths]
    words += ["martha", "marhta", "dixon", "dicksonx", words[-3][:90] + words[-3][95:]]

    expected = [[scorer(a, b) for b in words] for a in words]
    assert_close(matrix(spark, words, "string", metric), expected)


def test_sets(spark):
    lists = [[], [], [None], [1, 1, None], *RANDOM.integers(0, 12, (20, 6)).tolist()]
    shared = np.array([[len(set(a) & set(b)) for b in lists] for a in lists])
    either = np.array([[len({*a, *b}) or np.nan for b in lists] for a in lists])

    assert_close(matrix(spark, lists, "array<int>", "set_overlap"), shared)
    assert_close(matrix(spark, lists, "array<int>", "set_jaccard"), shared / either)


def test_bits_and_booleans(spark):
    bits = RANDOM.random((30, 72)) < 0.3
    packed = [bytearray(row) for row in np.packbits(bits, axis=1)]
    differing = cdist(bits, bits, "hamming") * 72

    assert_close(matrix(spark, packed, "binary", "hamming"), differing)
    assert_close(matrix(spark, packed, "binary", "jaccard"), 1 - cdist(bits, bits, "jaccard"))
    assert_close(matrix(spark, bits.tolist(), "array<boolean>", "hamming"), differing)
    assert_close(matrix(spark, bits.tolist(), "array<boolean>", "manhattan"), differing)


def test_places(spark):
    same = [[90, 0], [90, 135], [-90, -20], [-90, 7], [12, 180], [12, -180], [5, -10], [5, 350]]
    places = np.vstack([same, [[0, 179.999], [0, -179.999]], RANDOM.uniform(-89, 89, (20, 2))])

    found = matrix(spark, places.tolist(), "array<double>", "haversine")

    assert_close(found, haversine_distances(np.radians(places)) * 6371.0088, atol=1e-9)
    assert [found[i, i + 1] for i in range(0, 8, 2)] == [0, 0, 0, 0]


@pytest.mark.parametrize(
    ("metric", "reference"),
    [
        ("pearson", lambda x: pd.DataFrame(x.T).corr()),
        ("spearman", lambda x: pd.DataFrame(x.T).corr("spearman")),
        ("covariance", lambda x: pd.DataFrame(x.T).cov()),
        ("euclidean", nan_euclidean_distances),
    ],
)
def test_pairwise(spark, metric, reference):
    # Eighths stay exact at the offset, so the references can be given the values without it.
    values = RANDOM.integers(-40, 40, (40, 24)) / 8
    values[RANDOM.random(values.shape) < 0.3] = np.nan
    values[0], values[1, 1:], values[2, :12], values[3, 12:] = np.nan, np.nan, np.nan, np.nan
    values[4, :12] = 3
    values[5, :12] += 4096
    rows = [None, *(values[1:] + 1e9).tolist()]

    assert_close(matrix(spark, rows, "array<double>", metric, "pairwise"), reference(values))


def test_gaps_that_became_the_text_nan_are_refused_with_a_fix_that_works(spark):
    names = [(10, "harbour mill"), (11, "nan"), (12, "harbor mill"), (13, "nan")]
    pairs = Tuples.pairs(spark.createDataFrame(names, ["id", "name"]), "id")
    with pytest.raises(Exception, match=r"nullif\(name, 'nan'\)"):
        pairs.score("name", "jaro_winkler").missing("skip").atLeast(0.9).count()
    found = pairs.score("nullif(name, 'nan')", "jaro_winkler").missing("skip").atLeast(0.9)
    assert found.collect() == [(10, 12, pytest.approx(0.9833333333333333))]
