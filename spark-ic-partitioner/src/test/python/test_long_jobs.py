"""Checkpoints of Python's own scores, the progress bar, and how questions print."""

import sys

import pytest
from numpy.testing import assert_array_equal
from pyspark.sql.functions import udf

from icspark import Tuples
from icspark._progress import Bar


def tear_one_piece(folder):
    piece = min(folder.glob("*/*.parquet"))
    piece.write_bytes(piece.read_bytes()[:50])


def test_a_numpy_function_resumes_and_another_is_refused(table, points, tmp_path):
    def matrix(workers, f):
        pairs = Tuples.pairs(table.where("id < 60"), "id").workers(workers)
        return pairs.scoreTiles("v", f).checkpoint(tmp_path).toNumpy()[0]

    matrix(3, lambda a, b: a @ b.T)
    tear_one_piece(tmp_path)
    assert_array_equal(matrix(2, lambda a, b: a @ b.T), points[:60] @ points[:60].T)
    with pytest.raises(Exception, match="another job: the score of the ids"):
        matrix(2, lambda a, b: a @ b.T + 1)


def test_a_udf_resumes(spark, tmp_path):
    spark.udf.register("product", udf(lambda a, b: a * b, "long"))

    def total(workers):
        pairs = Tuples.pairs(spark.range(30), "id").workers(workers)
        return pairs.scoreBy("product(a.id, b.id)").checkpoint(tmp_path).sum()

    expected = sum(a * b for a in range(30) for b in range(a))
    assert total(1) == expected
    tear_one_piece(tmp_path)
    assert total(2) == expected


@pytest.mark.parametrize(("has_tqdm", "shown"), [(True, "25%|"), (False, "[######    ")])
def test_the_bar_is_drawn_and_cleared(capsys, monkeypatch, has_tqdm, shown):
    if not has_tqdm:
        monkeypatch.setitem(sys.modules, "tqdm", None)
    bar = Bar()
    bar.show("icspark sum: 25%, 0:01:15 left")
    drawn = capsys.readouterr().err
    assert shown in drawn
    assert "0:01:15 left" in drawn
    bar.show(None)
    assert capsys.readouterr().err.isspace()


def test_objects_show_their_question(table):
    scores = Tuples.pairs(table, "id").within("city").score("v", "cosine")
    assert repr(scores) == "Scores of pairs; within city; column v; metric cosine"
