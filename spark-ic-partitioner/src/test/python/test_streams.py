import numpy as np
import pytest
from pyspark.errors import IllegalArgumentException

from icspark import Tuples


@pytest.fixture
def stream(spark, tmp_path):
    """Rows 0 to 3, in two micro-batches."""
    for batch in range(2):
        lines = (f'{{"id": {i}, "v": [{i}]}}\n' for i in (2 * batch, 2 * batch + 1))
        (tmp_path / f"{batch}.json").write_text("".join(lines))
    reader = spark.readStream.schema("id long, v array<double>").option("maxFilesPerTrigger", 1)
    return reader.json(str(tmp_path))


@pytest.fixture
def static(spark):
    return spark.range(1, 4).selectExpr("id", "array(double(id)) v")


def test_a_stream_on_the_left_meets_the_whole_right_table(spark, stream, static):
    pairs = Tuples.across(stream, "id", static, "id").scoreTiles("v", np.inner).atLeast(1)
    sink = pairs.writeStream.format("memory").queryName("streamed").trigger(availableNow=True)
    sink.start().awaitTermination()
    expected = [(a, b, a * b) for a in range(1, 4) for b in range(1, 4)]
    assert sorted(spark.table("streamed").collect()) == expected


def test_what_needs_the_whole_stream_is_refused(stream, static):
    across = Tuples.across(stream, "id", static, "id")
    scores, tiles = across.score("v", "dot"), across.scoreTiles("v", np.inner)
    for mistake in (
        lambda: Tuples.pairs(stream, "id"),
        lambda: Tuples.across(static, "id", stream, "id"),
        lambda: Tuples.pairs(static, "id").restrictTo(stream.select("id", "id")),
        lambda: Tuples.pairs(static, "id").score("v", "dot").multiply(stream),
        lambda: scores.top(1),
        lambda: scores.toNeighborGraph(1),
        lambda: tiles.top(1),
        *(across.persist, across.cost, scores.sum, scores.toNumpy, tiles.sum),
    ):
        with pytest.raises((IllegalArgumentException, ValueError), match=r"stream.*foreachBatch"):
            mistake()
