import numpy as np
import pytest
from pyspark.errors import IllegalArgumentException

from icspark import Tuples

SCHEMA = "id int, neighbor int, rank int, score double"


def nearest(points, ids, k):
    ids = np.array(ids)
    products = points[ids] @ points[ids].T
    np.fill_diagonal(products, -np.inf)
    return sorted(
        (int(ids[i]), int(ids[j]), rank + 1, float(row[j]))
        for i, row in enumerate(products)
        for rank, j in enumerate(np.argsort(-row, kind="stable")[: min(k, len(ids) - 1)])
    )


def updated(scores, previous, k):
    lines = scores.toDF().sparkSession.createDataFrame(previous, SCHEMA)
    return sorted(map(tuple, scores.updateNearest(lines, k).collect()))


@pytest.mark.parametrize("by_tiles", [True, pytest.param(False, marks=pytest.mark.release)])
def test_an_update_equals_a_full_run_and_scores_little(table, points, tmp_path, by_tiles):
    log = tmp_path / "volumes"

    def dot(a, b):
        with log.open("a") as lines:
            print(len(a) * len(b), file=lines)
        return a @ b.T

    # Rows from 690 are new, rows below 3 are gone, and row 10 has changed.
    before = points.copy()
    before[10] = 3
    previous = [line for line in nearest(before, range(690), 3) if line[0] != 10]
    pairs = Tuples.pairs(table.where("id >= 3"), "id").workers(2)
    scores = pairs.scoreTiles("v", dot) if by_tiles else pairs.score("v", "dot")

    assert updated(scores, previous, 3) == nearest(points, range(3, 700), 3)
    if by_tiles:
        losers = {id for id, neighbor, *_ in previous if neighbor in (0, 1, 2, 10)}
        # The margin is for the first neighbours, and for the check of symmetry.
        assert np.loadtxt(log).sum() < 2.2 * (len(losers) + 11) * 700 < 700**2 / 5


@pytest.mark.release
@pytest.mark.parametrize(("rows", "k"), [(0, 2), (3, 4), (20, 2), (20, 6)])
def test_lists_may_be_absent_or_short_or_made_with_another_k(table, points, rows, k):
    scores = Tuples.pairs(table.where("id < 25"), "id").scoreTiles("v", np.inner)
    previous = nearest(points, range(rows), k) if rows else []
    assert updated(scores, previous, 4) == nearest(points, range(25), 4)


@pytest.mark.release
def test_bad_lists_are_refused(table, points):
    scores = Tuples.pairs(table.where("id < 25"), "id").scoreTiles("v", np.inner)
    previous = nearest(points, range(20), 2)
    with pytest.raises(IllegalArgumentException, match="previous has no column 'neighbor'"):
        scores.updateNearest(table, 2)
    with pytest.raises(IllegalArgumentException, match="previous was made with a smaller k"):
        scores.updateNearest(scores.nearest(2), 3)
    with pytest.raises(Exception, match="The ranks of id 0 in previous are not 1 to 1"):
        updated(scores, previous[1:], 2)
