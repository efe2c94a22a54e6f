"""Any selection with any score and any result, against brute force."""

import itertools
import math
import os
from collections import defaultdict

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.special import logsumexp

from icspark import Tuples

ROWS = 14
RANDOM = np.random.default_rng(15)
X, Y = RANDOM.integers(-4, 5, ROWS).tolist(), RANDOM.integers(0, 3, ROWS).tolist()
LISTED = {
    size: {tuple(sorted(RANDOM.permutation(ROWS)[:size].tolist())) for _ in range(40)}
    for size in (2, 3)
}
LEFT = 5
THRESHOLDS = -6, 9


def formula(x, symmetric):
    """Small integers, so that scores are exact and many tie. A score of 4 is undefined."""
    return x[0] * x[1] + (0 if symmetric else 2 * x[0] - x[-1])


@pytest.fixture(scope="module")
def rows(spark):
    data = [(i, X[i], Y[i], f"row {i}") for i in range(ROWS)]
    spark.udf.register("same", lambda x: x, "int")
    return spark.createDataFrame(data, "id int, x int, y int, text string").coalesce(1).cache()


class Case:
    """Scores of the library, and the same as a dict."""

    def __init__(self, rows, shape, selection, scorer, options):
        self.size, self.across = 3 if "triples" in shape else 2, shape == "across"
        self.first_only = self.across or "ordered" in shape
        self.symmetric = self.size == 2 and not self.first_only
        self.ids = range(LEFT if self.across else ROWS)
        if self.across:
            tuples = Tuples.across(rows.where(f"id < {LEFT}"), "id", rows, "id")
            every = list(itertools.product(self.ids, range(ROWS)))
        else:
            tuples = Tuples.of(rows, "id", self.size)
            tuples = tuples.ordered() if self.first_only else tuples
            arrange = itertools.permutations if self.first_only else itertools.combinations
            every = list(arrange(self.ids, self.size))
        tuples, every = self.select(rows, tuples.workers(3 if options else 1), every, selection)
        if not self.symmetric and not self.first_only:
            tuples = tuples.where("a.id < b.id")
        self.scores = self.score(tuples, scorer)
        self.expected = {ids: self.value(ids) for ids in every}
        self.sign, self.attached = -1 if options else 1, options
        if options:
            self.scores = self.scores.between(*THRESHOLDS).lowerIsBetter().attach("text")
            self.expected = {t: s for t, s in self.defined() if THRESHOLDS[0] <= s <= THRESHOLDS[1]}

    def select(self, rows, tuples, every, selection):
        slots = "abc"[: self.size]
        if selection in ("where", "udf"):
            y = "same(a.y)" if selection == "udf" else "a.y"
            tuples = tuples if self.first_only else tuples.where("a.id < b.id")
            kept = [t for t in every if Y[t[0]] <= Y[t[1]] and X[t[-1]] > -3]
            return tuples.where(f"{y} <= b.y").where(f"{slots[-1]}.x > -3"), kept
        if selection == "within":
            return tuples.within("y"), [t for t in every if len({Y[i] for i in t}) == 1]
        if selection == "restrictTo":
            listed = {t for t in LISTED[self.size] if t[0] in self.ids}
            kept = [t for t in every if (t if self.across else tuple(sorted(t))) in listed]
            return tuples.restrictTo(rows.sparkSession.createDataFrame(sorted(listed))), kept
        if selection == "touching" and not self.across:
            for step in 3, 4:
                tuples = tuples.touching(rows.where(f"id % {step} = 1").select("id"))
                every = [t for t in every if any(i % step == 1 for i in t)]
        if selection == "sample":
            sample = tuples.persist().sample(0.4, 7)
            kept = sample.toDF().select(*(f"{slot}.id" for slot in slots)).collect()
            return sample, list(map(tuple, kept))
        return tuples, every

    def score(self, tuples, scorer):
        symmetric, slots = self.symmetric, "abc"[: self.size]
        if scorer != "tiles":
            x = "same(a.x)" if scorer == "udf" else "a.x"
            more = "0" if symmetric else f"2 * a.x - {slots[-1]}.x"
            return tuples.scoreBy(f"nullif({x} * b.x + {more}, 4)")

        def f(*sides):
            x = np.broadcast_arrays(*np.ix_(*(side["x"] for side in sides)))
            scores = x[0] * x[1] + (0 if symmetric else 2 * x[0] - x[-1])
            return np.where(scores == 4, np.nan, scores)

        return tuples.scoreTiles(["text", "x"], f)

    def value(self, ids):
        score = formula([X[i] for i in ids], self.symmetric)
        return None if score == 4 else score

    def defined(self):
        return [(ids, score) for ids, score in self.expected.items() if score is not None]

    def by_row(self):
        found = defaultdict(list)
        for ids, score in self.defined():
            for slot in range(1 if self.first_only else self.size):
                found[ids[slot]].append((score, ids[slot - 1]))
        return {i: found[i] for i in self.ids}

    def texts(self, *ids):
        return tuple(f"row {i}" for i in ids if self.attached)

    def listed(self, scored):
        return [(*ids, score, *self.texts(*ids)) for ids, score in scored]

    def whole(self):
        return np.array([[self.value((i, j)) for j in range(ROWS)] for i in self.ids], float)


def collected(frame):
    return sorted(map(tuple, frame.collect()))


def listing(case):
    assert collected(case.scores.toDF()) == case.listed(sorted(case.expected.items()))


def thresholds(case):
    scored = sorted(case.defined())
    assert collected(case.scores.atLeast(2)) == case.listed(t for t in scored if t[1] >= 2)
    assert collected(case.scores.atMost(-2)) == case.listed(t for t in scored if t[1] <= -2)


def top(case):
    ranked = sorted(case.defined(), key=lambda t: (-case.sign * t[1], t[0]))
    assert case.scores.top(5).collect() == case.listed(ranked[:5])


def total(case):
    assert case.scores.sum() == sum(score for _, score in case.defined())


def per_row(case):
    scores = {i: [score for score, _ in own] for i, own in case.by_row().items()}
    assert collected(case.scores.perRow()) == [
        (i, len(s), *((sum(s), min(s), max(s)) if s else [None] * 3), *case.texts(i))
        for i, s in scores.items()
    ]


def log_sum_exp(case):
    expected = [
        (i, pytest.approx(logsumexp([-99 * s for s, _ in own])) if own else None, *case.texts(i))
        for i, own in case.by_row().items()
    ]
    assert collected(case.scores.logSumExp(-99)) == expected


def neighbors(case):
    return sorted(
        (i, j, rank + 1, score, *case.texts(i, j))
        for i, own in case.by_row().items()
        for rank, (score, j) in enumerate(sorted(own, key=lambda t: (-case.sign * t[0], t[1]))[:2])
    )


def nearest(case):
    assert collected(case.scores.nearest(2)) == neighbors(case)


def update(case):
    """Rows 0 and 7 are new, and row 1 has lost its best neighbour."""
    lines = [(i, j, rank, float(s)) for i, j, rank, s, *_ in neighbors(case) if i not in (0, 1, 7)]
    spark = case.scores.toDF().sparkSession
    schema = "id long, neighbor long, rank int, score double"
    previous = spark.createDataFrame([*lines, (1, 99, 1, 0.0), (1, 2, 2, 0.0)], schema)
    assert collected(case.scores.updateNearest(previous, 2)) == neighbors(case)


def components(case):
    shift = LEFT if case.across else 0
    linked = np.zeros((shift + ROWS, shift + ROWS), bool)
    for (i, j), score in case.defined():
        linked[i, shift + j] |= 3 <= score <= 8
    labels = list(connected_components(linked, directed=False)[1])
    expected = [(i, labels.index(labels[i]), *case.texts(i)) for i in case.ids]
    assert collected(case.scores.between(3, 8).clusters()) == expected


def to_numpy(case):
    matrix, ids = case.scores.toNumpy()
    assert list(ids) == list(case.ids)
    np.testing.assert_array_equal(matrix, case.whole())


def matrix(case):
    rows = [[None if math.isnan(s) else s for s in row] for row in case.whole()]
    assert collected(case.scores.matrix()) == [(i, rows[i], *case.texts(i)) for i in case.ids]


def multiply(case):
    spark, weights = case.scores.toDF().sparkSession, np.array([X, Y]).T
    expected = np.nan_to_num(case.whole()) @ weights
    given = weights.tolist() if case.first_only else X
    sums = expected.tolist() if case.first_only else expected[:, 0]
    product = case.scores.multiply(spark.createDataFrame(list(enumerate(given))))
    assert collected(product) == [(i, sums[i], *case.texts(i)) for i in case.ids]
    np.testing.assert_array_equal(case.scores.multiply(weights), expected)


SHAPES = ["pairs", "ordered pairs", "across", "triples", "ordered triples"]
SELECTIONS = ["all", "where", "udf", "within", "restrictTo", "sample", "touching"]
OF_PAIRS = [nearest, update, components]
OF_MATRIX = [to_numpy, matrix, multiply]
RESULTS = [listing, thresholds, top, total, per_row, log_sum_exp, *OF_PAIRS, *OF_MATRIX]
EVERYDAY = [
    ("triples", "touching", "tiles", False, listing),
    ("ordered triples", "within", "tiles", False, top),
    ("pairs", "where", "tiles", True, per_row),
    ("across", "restrictTo", "tiles", False, log_sum_exp),
    ("ordered pairs", "all", "tiles", False, to_numpy),
    ("pairs", "udf", "udf", True, nearest),
]


def generated():
    """Every shape with every result, while the selections and options take turns."""
    for scorer, (s, shape), (r, result) in itertools.product(
        ["tiles", "udf"], enumerate(SHAPES), enumerate(RESULTS)
    ):
        selection = "all" if result in OF_MATRIX else SELECTIONS[(s + r) % len(SELECTIONS)]
        if "triples" not in shape or result not in OF_PAIRS + OF_MATRIX:
            options = (s + r // 2) % 2 == 1 and result not in OF_MATRIX
            case = shape, selection, scorer, options, result
            if scorer == "tiles" or (s + r) % 3 == 0:
                yield pytest.param(*case, marks=pytest.mark.release)


@pytest.mark.parametrize(
    ("shape", "selection", "scorer", "options", "check"), [*EVERYDAY, *generated()]
)
def test_the_parts_compose(rows, shape, selection, scorer, options, check):
    check(Case(rows, shape, selection, scorer, options))


@pytest.mark.parametrize(
    "scorer", ["tiles", "metric", pytest.param("udf", marks=pytest.mark.release)]
)
def test_every_result_comes_from_one_evaluation(spark, rows, scorer):
    def shifted(batches):
        # Another shift at each evaluation, which keeps the order of the ids.
        shift = ROWS * int.from_bytes(os.urandom(3), "big")
        return (batch.assign(id=batch["id"] + shift) for batch in batches)

    def scores(table):
        pairs = Tuples.pairs(table, "id").workers(2)
        if scorer == "udf":
            return pairs.scoreBy("same(a.x * b.x)")
        return pairs.score(["x"], "dot") if scorer == "metric" else pairs.scoreTiles("x", np.outer)

    changing, stable = scores(rows.mapInPandas(shifted, rows.schema)), scores(rows)
    for result in (
        lambda s: s.attach("text").nearest(2),
        lambda s: s.attach("text").perRow(),
        lambda s: s.attach("text").between(3, 8).clusters(),
    ):
        found = result(changing).toPandas()
        ids = found.columns.intersection(["id", "neighbor", "cluster"])
        found[ids] -= found["id"].min()
        assert sorted(found.itertuples(index=False)) == collected(result(stable))
    assert (changing.toNeighborGraph(2)[0] != stable.toNeighborGraph(2)[0]).nnz == 0
    np.testing.assert_array_equal(changing.toNumpy()[0], np.outer(X, X))
    np.testing.assert_array_equal(changing.toLinearOperator()[0] @ np.array(Y), np.outer(X, X) @ Y)
