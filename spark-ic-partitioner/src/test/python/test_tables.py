"""Tables as people hold them: wide, long, with gaps, and with ids and columns of many types."""

from datetime import date, datetime
from decimal import Decimal
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pyspark.errors import IllegalArgumentException

from icspark import Tables, Tuples


@pytest.mark.parametrize("offset", [pytest.param(0, marks=pytest.mark.release), 1e9])
def test_correlation_and_covariance_with_gaps_equal_those_of_pandas(spark, offset):
    random = np.random.default_rng(2)
    # Multiples of 1/1024, to which the offset adds exactly. So pandas need not see it.
    exact = np.round(random.normal(size=(40, 4)) @ random.normal(size=(4, 4)) * 1024) / 1024
    prices = pd.DataFrame(exact, columns=["a.b", "it's", "x`y", "{z}"])
    prices = prices.mask(random.random(prices.shape) < 0.25)
    shifted = (prices + offset).assign(day=pd.date_range("2024-01-01", periods=40).date)
    wide = spark.createDataFrame(shifted)
    long = spark.createDataFrame(shifted.melt("day").dropna().sample(frac=1, random_state=0))

    for rows in Tables.byColumns(wide), Tables.fromLong(long, "variable", "day", "value"):
        for metric, expected in ("pearson", prices.corr()), ("covariance", prices.cov()):
            pairs = Tuples.pairs(rows, "id")
            matrix, ids = pairs.score("values", metric).missing("pairwise").toNumpy()
            np.testing.assert_allclose(matrix, expected.loc[ids, ids], rtol=1e-9, atol=1e-12)


def test_tiles_see_every_kind_of_gap_as_nan(spark):
    data = [(0, [1.0, 2.0, 3.0]), (1, [None, np.inf, 1.0]), (2, None)]
    pairs = Tuples.pairs(spark.createDataFrame(data, "id int, v array<float>"), "id")
    shared = pairs.scoreTiles("v", lambda a, b: (1 - np.isnan(a)) @ ~np.isnan(b).T).missing(
        "pairwise"
    )
    assert sorted(map(tuple, shared.toDF().collect())) == [(0, 1, 1), (0, 2, 0), (1, 2, 0)]


def test_names_stay_text(spark):
    names = ["a') --", ":p0 {p0} `"]
    wide = spark.createDataFrame([(1, True, 5), (None, False, 6)], [*names, "other"])
    columns = {row.id: row["values"] for row in Tables.byColumns(wide, *names).collect()}
    assert columns == {names[0]: [1, None], names[1]: [1, 0]}
    rows = Tables.fromLong(wide, "other", names[1], names[0]).collect()
    assert sorted(map(tuple, rows)) == [(5, [None, 1]), (6, [None, None])]
    with pytest.raises(TypeError, match="must be a Spark DataFrame"):
        Tables.byColumns(pd.DataFrame())


@pytest.mark.parametrize(
    ("kind", "ids"),
    [
        pytest.param(
            "decimal(20,2)",
            [Decimal(-(10**17)), Decimal(2), Decimal(10)],
            marks=pytest.mark.release,
        ),
        pytest.param(
            "date",
            [date(1969, 12, 31), date(1970, 1, 1), date(2024, 2, 29)],
            marks=pytest.mark.release,
        ),
        ("timestamp", [datetime(2024, 1, 1, 0, 0, 0, micros) for micros in range(3)]),
        pytest.param(
            "timestamp_ntz",
            [datetime(1960 + 30 * i, 1, 1, 12) for i in range(3)],
            marks=pytest.mark.release,
        ),
    ],
)
def test_ids_keep_their_type(spark, kind, ids):
    rows = spark.createDataFrame(list(zip(ids, [1, 2, 3], strict=True))[::-1], f"id {kind}, x int")
    pairs = Tuples.pairs(rows, "id")
    tiles = pairs.scoreTiles("array(x)", lambda a, b: a @ b.T).toDF()
    assert tiles.dtypes[:2] == [("a", kind), ("b", kind)]
    expected = [(ids[i], ids[j], (i + 1) * (j + 1)) for i, j in combinations(range(3), 2)]
    assert sorted(map(tuple, tiles.collect())) == expected
    scores = pairs.score("array(x)", "dot")
    for own in scores, pairs.scoreTiles("x", np.outer):
        assert own.multiply(np.array([1, 0, 10])).tolist() == [31, 62, 93]
    matrix, labels = scores.toNumpy()
    assert matrix.tolist() == np.outer([1, 2, 3], [1, 2, 3]).tolist()
    graph, graph_labels = scores.toNeighborGraph(1)
    assert graph.indices.tolist() == [2, 2, 1]
    assert labels.tolist() == graph_labels.tolist()
    if kind != "timestamp":  # NumPy has those in UTC.
        assert labels.tolist() == ids


def test_two_columns_and_a_python_udf_on_persisted_rows(spark):
    spark.udf.register("twice", lambda x: [2.0 * x], "array<double>")
    right = spark.range(3).selectExpr("id k", "array(id + 1) w")
    pairs = Tuples.across(spark.range(4), "id", right, "k").persist()
    assert pairs.score("twice(id)", "w", "dot").sum() == 12 * 6
    assert pairs.score(leftColumn="array(id)", rightColumn="array(k)", metric="dot").sum() == 6 * 3
    pairs.unpersist()
    one = Tuples.pairs(right, "k")
    assert one.score(column="w", metric="dot").sum() == 2 + 3 + 6
    with pytest.raises(ValueError, match="Two columns need two tables"):
        one.score("w", "w", "dot")
    with pytest.raises(IllegalArgumentException, match="mend it as a SQL expression"):
        one.score("array(z)", "dot")


@pytest.mark.parametrize(
    ("kind", "left", "right", "metric", "expected"),
    [
        ("string", "kitten", "sitting", "levenshtein", 3),
        ("string", "martha", "marhta", "jaro_winkler", 173 / 180),
        ("array<string>", ["a", "b", "b"], ["b", "c"], "set_jaccard", 1 / 3),
        ("array<long>", [7, 8, 9], [9, 7], "set_overlap", 2),
        ("binary", bytearray([0b0111]), bytearray([0b1100]), "hamming", 3),
        ("array<boolean>", [True, True, False], [True, False, False], "jaccard", 1 / 2),
        ("array<boolean>", [True, True, False], [True, True, True], "dot", 2),
        ("array<int>", [0, 0], [3, 4], "minkowski(p=3)", 91 ** (1 / 3)),
        ("array<int>", [0, 0], [0, 90], "haversine", 6371.0088 * np.pi / 2),
    ],
)
@pytest.mark.release
def test_metrics_take_their_types_of_column(spark, kind, left, right, metric, expected):
    rows = spark.createDataFrame([(1, left), (2, right)], f"id int, v {kind}")
    (pair,) = Tuples.pairs(rows, "id").score("v", metric).toDF().collect()
    assert tuple(pair) == (1, 2, pytest.approx(expected))
