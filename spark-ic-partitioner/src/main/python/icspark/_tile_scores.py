from __future__ import annotations

import math
from functools import partial

import numpy as np
from pyspark import cloudpickle
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as sql
from pyspark.sql.types import DoubleType, StructType

from icspark import _tiles
from icspark._query import Query
from icspark._scores import Scores

cloudpickle.register_pickle_by_value(_tiles)  # type: ignore[no-untyped-call]


class TileScores(Scores):
    """A NumPy function. Tasks prefilter their tiles, and Spark computes the result."""

    def __init__(self, query: Query, column: str, f: _tiles.TileFunction, missing: str) -> None:
        super().__init__(query)
        if not callable(f):
            raise TypeError(f"f must be a function of two matrices, but is {f!r}")
        self._column, self._f, self._missing = column, f, missing
        self._stream()

    def missing(self, policy: str) -> Scores:
        return TileScores(self._query, self._column, self._f, policy)

    def toDF(self) -> DataFrame:
        return self._candidates(_tiles.every_pair)

    def atLeast(self, threshold: float) -> DataFrame:
        prefilter = partial(_tiles.passing, np.greater_equal, _number(threshold))
        return self._candidates(prefilter).where(sql.col("score") >= float(threshold))

    def atMost(self, threshold: float) -> DataFrame:
        prefilter = partial(_tiles.passing, np.less_equal, _number(threshold))
        return self._candidates(prefilter).where(sql.col("score") <= float(threshold))

    def top(self, k: int) -> DataFrame:
        self._query.require_batch("top")
        candidates = self._candidates(partial(_tiles.best, _count(k, 1_000_000), False))
        return candidates.orderBy(sql.desc("score"), "a", "b").limit(int(k))

    def nearest(self, k: int) -> DataFrame:
        self._query.require_batch("scoreTiles(...).nearest")
        candidates = self._candidates(partial(_tiles.best, _count(k, 100_000), True))
        rank = sql.row_number().over(Window.partitionBy("a").orderBy(sql.desc("score"), "b"))
        ranked = candidates.select("a", "b", rank, "score").toDF("id", "neighbor", "rank", "score")
        return ranked.where(sql.col("rank") <= int(k))

    def sum(self) -> float:
        self._query.require_batch("sum")
        return float(self._candidates(_tiles.tile_sums).agg(sql.sum("score")).collect()[0][0] or 0)

    def _stream(self) -> DataFrame:
        return self._query.call("__ic_tiles", ("column", self._column), ("missing", self._missing))

    def _candidates(self, prefilter: _tiles.Prefilter) -> DataFrame:
        stream, placement = self._stream(), self._query.placement
        across, ordered = placement.against is not None, self._query.ordered
        task = partial(
            _tiles.candidates, f=self._f, prefilter=prefilter, across=across, ordered=ordered
        )
        schema = StructType(stream.schema.fields[:2]).add("score", DoubleType())
        return stream.mapInArrow(task, schema)


def _number(threshold: float) -> float:
    if math.isnan(threshold):
        raise ValueError("The threshold must be a number, but is NaN")
    return float(threshold)


def _count(k: int, most: int) -> int:
    if k != int(k) or not 1 <= k <= most:
        raise ValueError(f"k must be a whole number from 1 to {most}, but is {k}")
    return int(k)
