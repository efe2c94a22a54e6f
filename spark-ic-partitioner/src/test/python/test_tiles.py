import numpy as np
import pytest
from pyspark.errors import IllegalArgumentException
from pyspark.ml.feature import HashingTF

from icspark import Tuples


def ranked(scores, k):
    """Each row's k best as (id, neighbor, rank, score); NaN is left out."""
    return [
        (i, j, rank + 1, row[j])
        for i, row in enumerate(scores)
        for rank, j in enumerate(np.argsort(-row, kind="stable")[:k])
        if not np.isnan(row[j])
    ]


def rows(frame):
    return sorted(map(tuple, frame.collect()))


@pytest.mark.parametrize(
    ("workers", "memory"), [pytest.param(1, "256m", marks=pytest.mark.release), (7, "100k")]
)
def test_each_pair_counts_once(spark, table, points, workers, memory):
    spark.conf.set("spark.icspark.taskMemory", memory)
    scores = Tuples.pairs(table, "id").workers(workers).scoreTiles("v", lambda a, b: a @ b.T)
    products = points @ points.T
    np.fill_diagonal(products, np.nan)
    pairs = [(i, j, products[i, j]) for i, j in zip(*np.triu_indices(700, 1), strict=True)]

    assert scores.toDF().dtypes == [("a", "int"), ("b", "int"), ("score", "double")]
    assert scores.toDF().count() == len(pairs)
    assert scores.sum() == sum(score for _, _, score in pairs)
    assert rows(scores.atLeast(30)) == [pair for pair in pairs if pair[2] >= 30]
    assert rows(scores.atMost(-30)) == [pair for pair in pairs if pair[2] <= -30]
    assert scores.top(25).collect() == sorted(pairs, key=lambda pair: -pair[2])[:25]
    assert rows(scores.nearest(3)) == sorted(ranked(products, 3))
    spark.conf.unset("spark.icspark.taskMemory")


@pytest.mark.release
def test_ordered_pairs_and_two_tables_call_f_of_row_and_neighbor(table, points):
    def lead(a, b):
        gap = a[:, :1] * 7 + a[:, 1:2] - b[:, 2]
        return np.where(gap == 0, np.nan, gap)

    scores = lead(points, points)
    across = Tuples.across(table.where("id < 40"), "id", table, "id").workers(3)
    assert rows(across.scoreTiles("v", lead).nearest(2)) == sorted(ranked(scores[:40], 2))
    assert across.scoreTiles("v", lead).toDF().where("score is null").count() == (
        np.isnan(scores[:40]).sum()
    )
    np.fill_diagonal(scores, np.nan)
    ordered = Tuples.pairs(table, "id").ordered().scoreTiles("v", lead)
    assert rows(ordered.nearest(2)) == sorted(ranked(scores, 2))
    assert ordered.sum() == np.nansum(scores)


@pytest.mark.parametrize(
    ("scale", "offset"),
    [
        (1e-12, 1),
        *(
            pytest.param(*case, marks=pytest.mark.release)
            for case in [(1e-12, -1), (1e300, 0), (0, 0)]
        ),
    ],
)
def test_scores_that_float32_cannot_tell_apart_rank_exactly(table, points, scale, offset):
    def squeezed(a, b):
        return a @ b.T * scale + offset

    scores = squeezed(points, points)
    np.fill_diagonal(scores, np.nan)
    nearest = Tuples.pairs(table, "id").scoreTiles("v", squeezed).nearest(3)
    assert rows(nearest) == sorted(ranked(scores, 3))


def test_float_columns_arrive_as_float32_and_missing_rows_are_skipped(spark):
    data = [("b", [0.1]), ("a", [1.0]), ("c", None)]
    table = spark.createDataFrame(data, "id string, v array<float>")
    scores = Tuples.pairs(table, "id").scoreTiles("v", lambda a, b: a @ b.T).missing("skip")
    assert scores.toDF().collect() == [("a", "b", float(np.float32(0.1)))]
    assert (scores.atLeast(0.1).count(), scores.atMost(0.1).count()) == (1, 0)
    # This rounds to the score in float32, but is above it.
    assert scores.atLeast(float(np.float32(0.1)) + 1e-12).count() == 0


def test_mistakes_are_explained(table):
    pairs = Tuples.pairs(table, "id")
    with pytest.raises(Exception, match="must return len"):
        pairs.scoreTiles("v", lambda a, b: a).sum()
    with pytest.raises(IllegalArgumentException, match="matrix needs every pair"):
        pairs.within("city").scoreTiles("v", np.inner).matrix()
    with pytest.raises(Exception, match="depends on the order of the rows"):
        pairs.scoreTiles("city", np.subtract.outer).perRow().count()
    with pytest.raises(IllegalArgumentException, match="needs pairs or triples"):
        Tuples.of(table, "id", 4).scoreTiles("v", np.inner)


def test_the_function_decides_about_the_nulls_that_are_kept(spark):
    data = [(0, "ann", 1.0), (1, None, 1.0), (2, "ann", None)]
    people = spark.createDataFrame(data, "id int, name string, age double")

    def agreement(a, b):
        names = [[x is not None and x == y for y in b["name"]] for x in a["name"]]
        return 2 * np.array(names) + np.equal.outer(a["age"], b["age"])

    scores = Tuples.pairs(people, "id").scoreTiles(["name", "age"], agreement)
    assert rows(scores.missing("keep").toDF()) == [(0, 1, 1), (0, 2, 2), (1, 2, 0)]
    with pytest.raises(Exception, match="keep"):
        scores.sum()


@pytest.mark.release
def test_wide_rows_come_in_small_tiles(spark):
    def dot(a, b):
        assert a.nbytes + b.nbytes < 256 << 20
        return a @ b.T

    words = spark.range(200).selectExpr("id", "array(string(id div 2)) words")
    hashed = HashingTF(inputCol="words", outputCol="v").transform(words)
    assert Tuples.pairs(hashed, "id").scoreTiles("v", dot).sum() == 100


def test_a_matrix_that_is_too_wide_is_refused(spark):
    scores = Tuples.pairs(spark.range(250_001).selectExpr("id", "id x"), "id").scoreTiles(
        "x", np.outer
    )
    with pytest.raises(Exception, match="at most 250000 scores"):
        scores.matrix().count()


def test_strings_arrive_as_lists(spark):
    words = ["kitten", "sitting", "", None, "é😀"]
    table = spark.createDataFrame(list(enumerate(words)), "id int, s string").coalesce(1)

    def shared(a, b):
        assert type(a) is list
        return [[len(set(x) & set(y)) + len(x + y) for y in b] for x in a]

    found = Tuples.pairs(table, "id").scoreTiles("s", shared).missing("skip").atLeast(8)
    assert rows(found) == [(0, 1, 16), (0, 4, 8), (1, 4, 9)]


@pytest.mark.release
@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize("condition", [None, "a.city = b.city and a.city <> c.city"])
def test_triples_of_many_tiles_count_once_in_their_slots(table, points, ordered, condition):
    def f(a, b, c):
        return (a[:, :1] * b[:, 1])[:, :, None] + 2 * a[:, None, 2:3] * c[:, 3]

    triples = Tuples.triples(table.where("id < 300"), "id").workers(1 if ordered else 5)
    triples = triples.ordered() if ordered else triples.where("a.id < b.id")
    a, b, c = np.ogrid[:300, :300, :300]
    kept = (a != b) & (b != c) & (a != c) if ordered else (a < b) & (b < c)
    if condition:
        triples, kept = triples.where(condition), kept & (a % 5 == b % 5) & (a % 5 != c % 5)
    assert triples.scoreTiles("v", f).sum() == f(*[points[:300]] * 3)[kept].sum()


@pytest.mark.release
@pytest.mark.parametrize("workers", [1, 7])
def test_pairs_of_many_tiles_give_a_whole_matrix_and_a_selection(table, points, workers):
    pairs, products = Tuples.pairs(table, "id").workers(workers), points @ points.T
    a, b = np.ogrid[:700, :700]
    np.testing.assert_array_equal(pairs.scoreTiles("v", np.inner).toNumpy()[0], products)
    assert pairs.where("a.id < b.id and a.city < b.city").scoreTiles("v", np.inner).sum() == (
        products[(a < b) & (a % 5 < b % 5)].sum()
    )
