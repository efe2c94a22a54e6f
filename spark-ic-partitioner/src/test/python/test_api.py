import itertools
import re

import numpy as np
import pandas as pd
import pytest
from pyspark.errors import IllegalArgumentException
from pyspark.sql import functions as sql
from scipy.spatial.distance import cdist
from sklearn.manifold import Isomap
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.neighbors import NearestNeighbors, kneighbors_graph

from icspark import Tuples


def ids(tuples, *places):
    return sorted(map(tuple, tuples.toDF().select(*(f"{p}.id" for p in places)).collect()))


def test_selections_match_itertools(spark, table):
    few = table.where("id < 20")
    pairs = Tuples.pairs(few, "id").workers(3).design("ic")
    listed = spark.createDataFrame([(5, 0), (1, 2), (0, 5)], "x int, y int")

    assert ids(Tuples.triples(few, "id"), *"abc") == list(itertools.combinations(range(20), 3))
    assert ids(pairs.ordered(), *"ab") == list(itertools.permutations(range(20), 2))
    assert ids(pairs.restrictTo(listed).within("city"), *"ab") == [(0, 5)]
    assert 60 < len(ids(pairs.sample(0.5, 1), *"ab")) < 130
    assert ids(Tuples.across(few, "id", spark.range(1), "id"), *"ab") == [(i, 0) for i in range(20)]


def test_reductions_match_scipy(spark, table, points):
    scores = Tuples.pairs(table, "id").workers(7).score("v", "manhattan")
    distances = cdist(points, points, "cityblock")
    upper = distances[np.triu_indices(len(points), 1)]

    assert scores.sum() == upper.sum()
    assert scores.atMost(np.float64(3)).count() == (upper <= 3).sum()
    assert scores.atLeast(28).count() == (upper >= 28).sum()
    assert [row.score for row in scores.top(np.int64(9)).collect()] == sorted(upper)[:9]
    assert scores.blocks().columns == ["a", "b", "scores"]
    product = scores.multiply(table.select("id", "city")).orderBy("id").collect()
    assert [row.value for row in product] == list(distances @ (np.arange(700) % 5))


def test_arrays_are_what_scikit_learn_takes(table, points):
    pairs = Tuples.pairs(table, "id")
    kernel, order = pairs.score("v", "rbf(0.1)").toNumpy()
    graph, graph_order = pairs.score("v", "euclidean").toNeighborGraph(5)

    np.testing.assert_allclose(kernel, rbf_kernel(points, gamma=0.1), atol=1e-12)
    assert list(order) == list(graph_order) == list(range(700))
    expected = kneighbors_graph(points, 5, mode="distance")
    found = NearestNeighbors(n_neighbors=5, metric="precomputed").fit(graph).kneighbors(graph)[0]
    np.testing.assert_allclose(found.ravel(), expected.data, atol=1e-6)


@pytest.mark.release
def test_isomap_takes_a_graph_in_which_each_row_is_its_own_neighbor(spark):
    points = np.random.default_rng(2).normal(size=(60, 3))
    rows = spark.createDataFrame(list(enumerate(points.tolist())), "id int, v array<double>")
    graph, _ = Tuples.across(rows, "id", rows, "id").score("v", "euclidean").toNeighborGraph(11)
    ours = Isomap(n_neighbors=10, metric="precomputed").fit(graph).dist_matrix_
    np.testing.assert_allclose(ours, Isomap(n_neighbors=10).fit(points).dist_matrix_)


def test_two_tables_give_the_ids_of_the_columns(spark, table, points):
    data = [("z", points[0].tolist()), ("gap", None), ("a", points[1].tolist())]
    right = spark.createDataFrame(data, "name string, v array<double>")
    scores = Tuples.across(table, "id", right, "name").score("v", "dot").missing("skip")
    expected = points @ points[[1, 0]].T

    matrix, order = dense = scores.toNumpy()
    graph, _ = sparse = scores.toNeighborGraph(2)

    assert (list(order), list(dense.columnIds)) == (list(range(700)), ["a", "z"])
    np.testing.assert_array_equal(matrix, expected)
    assert list(sparse.columnIds) == ["a", "gap", "z"]
    np.testing.assert_array_equal(graph.toarray(), np.insert(expected, 1, 0, axis=1))


@pytest.mark.release
def test_a_matrix_of_12000_rows_is_collected_under_default_settings(spark):
    rows = spark.range(12_000).selectExpr("id", "array(id) v")
    matrix, order = Tuples.pairs(rows, "id").score("v", "dot").toNumpy()
    assert list(order) == list(range(12_000))
    assert all(np.array_equal(row, i * order) for i, row in enumerate(matrix))


def test_what_cannot_be_collected_is_refused_before_any_vector_is_read(spark):
    def scores(rows):
        table = spark.range(rows).selectExpr("id", "array(double(raise_error('read'))) v")
        return Tuples.pairs(table, "id").score("v", "dot")

    with pytest.raises(ValueError, match=r"17,000 × 17,000 .* spark.driver.maxResultSize=2g"):
        scores(17_000).toNumpy()
    with pytest.raises(ValueError, match="800,000 GB, more than this machine has"):
        scores(10_000_000).toNumpy()
    with pytest.raises(ValueError, match=r"toNeighborGraph\(5000\) .* lower k"):
        scores(10_000).toNeighborGraph(5000)


def test_undefined_scores_are_nan_and_string_ids_are_sorted(spark):
    rows = spark.createDataFrame([("é", [1.0]), ("z", [0.0]), ("A", [-2.0])], ["id", "v"])
    matrix, order = Tuples.pairs(rows, "id").score("v", "cosine").toNumpy()
    assert list(order) == ["A", "z", "é"]
    np.testing.assert_array_equal(matrix, [[1, np.nan, -1], [np.nan] * 3, [-1, np.nan, 1]])


@pytest.mark.parametrize(
    "name", ["a.b `\"{x} :p1 \\'); drop table t; --", pytest.param("`", marks=pytest.mark.release)]
)
def test_names_are_never_run_as_sql(spark, name):
    rows = spark.createDataFrame([(1, [1.0], 0), (2, [3.0], 0)]).toDF(name, name + "v", name + "g")
    pairs = Tuples.pairs(rows, name)
    assert pairs.within(name + "g").score(name + "v", "dot").toDF().collect() == [(1, 2, 3.0)]
    assert pairs.scoreTiles(name + "v", lambda a, b: a @ b.T).toNeighborGraph(1)[0].sum() == 6


def test_a_backslash_means_the_same_under_every_setting(spark):
    rows = spark.range(3).selectExpr("id", "string(id) s")
    spark.conf.set("spark.sql.parser.escapedStringLiterals", "true")
    try:
        assert Tuples.pairs(rows, "id").where(r'a.s rlike "\d"').toDF().count() == 3
    finally:
        spark.conf.unset("spark.sql.parser.escapedStringLiterals")


def test_a_table_needs_no_id_and_no_array(spark):
    rows = spark.createDataFrame(
        [("p", 1, 2.0, True), ("q", 3, 5.0, True)], ["name", "x", "y", "flag"]
    )
    pairs = Tuples.pairs(rows)
    assert pairs.score(["x", "y", "flag"], "dot").attach("name").toDF().collect() == [
        (0, 1, 14.0, "p", "q")
    ]
    assert pairs.score(sql.array(rows.x, sql.col("y") * 2), "dot").sum() == 43
    assert pairs.scoreTiles(rows.x + 1, np.outer).sum() == 8


def test_persist_keeps_the_rows_until_unpersist(spark, tmp_path):
    log = tmp_path / "evaluations"

    def noted(value):
        with log.open("a") as lines:
            lines.write("x")
        return value

    rows = spark.range(30).select(sql.udf(noted, "long")("id").alias("id")).repartition(3)
    pairs = Tuples.pairs(rows.withColumn("v", sql.array("id")), "id")
    scored_before = pairs.scoreTiles("v", lambda a, b: a @ b.T)
    built_early = pairs.persist().toDF()
    assert not log.exists()

    assert pairs.cost().tuples() == 435
    assert pairs.score("v", "dot").nearest(1).count() == 30
    assert pairs.sample(1.0, 0).toDF().count() == built_early.count() == 435
    assert scored_before.sum() == sum(a * b for a in range(30) for b in range(a))
    assert len(log.read_text()) == 30
    assert pairs.unpersist().toDF().count() == 435
    assert len(log.read_text()) == 60


def test_a_cached_input_stays_cached(spark):
    rows = spark.range(5).cache()
    assert Tuples.pairs(rows, "id").toDF().count() == 10
    assert rows.storageLevel.useMemory


def test_cost_prints_and_draws(table):
    cost = Tuples.triples(table, "id").workers(15).cost()
    assert cost.tuples() == 700 * 699 * 698 // 6
    assert cost.lowerBound() <= cost.maxRowsPerWorker() < 350
    assert 1 <= cost.imbalance() < 1.2 < cost.replication()
    assert "lower bound" in repr(cost)
    assert "<svg" in cost._repr_html_()


def test_mistakes_fail_at_once(table):
    pairs = Tuples.pairs(table, "id")
    with pytest.raises(IllegalArgumentException, match="There is no column 'key'"):
        Tuples.pairs(table, "key")
    with pytest.raises(IllegalArgumentException, match="workers must be from 1"):
        pairs.workers(0)
    with pytest.raises(IllegalArgumentException, match="There is no metric"):
        pairs.score("v", "cosin")
    with pytest.raises(IllegalArgumentException, match="missing must be"):
        pairs.score("v", "dot").missing("zero")
    with pytest.raises(IllegalArgumentException, match="cosine knows its direction"):
        pairs.score("v", "cosine").lowerIsBetter()
    with pytest.raises(IllegalArgumentException, match="low must be at most high"):
        pairs.scoreTiles("v", np.inner).between(1, 0)
    with pytest.raises(TypeError, match="is a Column; pass its SQL text"):
        pairs.where(table.city > 1)
    with pytest.raises(IllegalArgumentException, match="dot needs pairs"):
        Tuples.triples(table, "id").score("v", "dot")


def test_values_of_the_wrong_kind_are_explained(table):
    pairs = Tuples.pairs(table, "id")
    frame = pd.DataFrame({"id": [1]})
    for mistake in (
        lambda: Tuples.pairs(table, table.id),
        lambda: pairs.within(table.city),
    ):
        with pytest.raises(TypeError, match="is a Column; pass the column's name"):
            mistake()
    for given_pandas in (
        lambda: Tuples.pairs(frame, "id"),
        lambda: Tuples.across(table, "id", frame, "id"),
        lambda: pairs.restrictTo(frame),
        lambda: pairs.score("v", "dot").multiply(frame),
    ):
        with pytest.raises(TypeError, match=r"pandas DataFrame; pass spark\.createDataFrame"):
            given_pandas()
    with pytest.raises(TypeError, match=r"metric must be .* use scoreTiles"):
        pairs.score("v", lambda a, b: 0)  # type: ignore[call-overload]
    with pytest.raises(IllegalArgumentException, match="There is no column 'w'"):
        pairs.scoreTiles("w", np.inner)


@pytest.mark.parametrize(
    ("form", "fix"),
    [
        ("[{}, {}]", "from_json(v, 'array<double>')"),
        ("{},{}", "cast(split(v, ',') as array<double>)"),
    ],
)
@pytest.mark.release
def test_the_advice_for_vectors_in_text_works(spark, form, fix):
    data = [(1, form.format(1, 2.5)), (2, form.format(3, 4))]
    rows = spark.createDataFrame(data, "id int, v string")
    with pytest.raises(IllegalArgumentException, match=re.escape(fix)):
        Tuples.pairs(rows, "id").score("v", "dot")
    assert Tuples.pairs(rows.selectExpr("id", f"{fix} v"), "id").score("v", "dot").sum() == 13
