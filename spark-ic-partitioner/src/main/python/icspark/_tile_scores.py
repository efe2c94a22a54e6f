from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

from pyspark import cloudpickle
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as sql
from pyspark.sql.types import ArrayType, DataType, DoubleType, LongType, StructField, StructType

from icspark import _forest, _operator, _reducers, _tiles, _top_k
from icspark._query import Argument, Query
from icspark._scores import Scores

for _module in _tiles, _top_k, _forest, _reducers:
    cloudpickle.register_pickle_by_value(_module)  # type: ignore[no-untyped-call]

DOUBLE, DOUBLES = DoubleType(), ArrayType(DoubleType())


@dataclass(frozen=True)
class TileScoring:
    columns: str | tuple[str, ...]
    f: _tiles.TileFunction
    missing: str = "fail"

    def arguments(self) -> list[Argument]:
        if isinstance(self.columns, tuple):
            return [*(("columns", name) for name in self.columns), ("missing", self.missing)]
        return [("column", self.columns), ("missing", self.missing)]


class TileScores(Scores):
    """A NumPy function. Tasks reduce their tiles, and Spark merges what is left.

    The base class sees a constant score, so it is called only to check a result's arguments.
    """

    def __init__(
        self, query: Query, tiles: TileScoring, options: tuple[Argument, ...] = ()
    ) -> None:
        if not callable(tiles.f):
            raise TypeError(f"f must be a function of two or three matrices, but is {tiles.f!r}")
        if isinstance(tiles.columns, tuple) and not tiles.columns:
            raise ValueError("scoreTiles needs at least one column")
        self._query, self._tiles = query, tiles
        self._last_stream: tuple[object, DataFrame] | None = None
        self._id_types = [field.dataType for field in self._stream().schema.fields[:2]]
        self._scoring, self._options = (("score_by", "0"),), options
        if options:
            super().toDF()

    def missing(self, policy: str) -> Scores:
        return TileScores(self._query, replace(self._tiles, missing=policy), self._options)

    def toDF(self) -> DataFrame:
        return self._attached(self._tuples(_reducers.listing))

    def atLeast(self, threshold: float) -> DataFrame:
        return self.between(_number(threshold), math.inf).toDF()

    def atMost(self, threshold: float) -> DataFrame:
        return self.between(-math.inf, _number(threshold)).toDF()

    def top(self, k: int) -> DataFrame:
        self._query.require_batch("top")
        found = self._tuples(partial(_reducers.best, _count(k, 1_000_000), False, self._sign))
        order = [self._best_first, *map(sql.col, found.columns[:-1])]
        top = found.orderBy(*order).limit(int(k))
        return self._attached(top).orderBy(*order) if self._given("attach") else top

    def nearest(self, k: int) -> DataFrame:
        self._query.require_batch("scoreTiles(...).nearest")
        reducer = self._neighbors(k)
        super().nearest(k)
        return self._ranked(self._tuples(reducer), k)

    def updateNearest(self, previous: DataFrame, k: int) -> DataFrame:
        reducer = self._neighbors(k)
        super().updateNearest(previous, k)
        update: list[Argument] = [("previous", previous), ("k", k)]
        update += [("between", bar) for bar in self._bars]
        probed = self._tuples(reducer, self._stream(*update, ("probe", True)))
        probed = probed.toDF("id", "neighbor", "score")
        void = self._query.call("__ic_void_lists", *update, ("__scored", probed))
        kept = previous.select("id", "neighbor", "rank", "score").where(sql.col("rank") <= int(k))
        kept = kept.join(void, "id", "left_anti").select(
            sql.col("id").cast(self._id_type(0)).alias("a"),
            sql.col("neighbor").cast(self._id_type(1)).alias("b"),
            "score",
        )
        found = self._tuples(reducer, self._stream(*update))
        # A row that is searched afresh meets those that already list it.
        both = kept.union(found).repartition("a").groupBy("a", "b")
        return self._ranked(both.agg(sql.max("score").alias("score")), k)

    def clusters(self, minRows: int = 1) -> DataFrame:
        super().clusters(minRows)
        reducer = partial(_reducers.edges, int(minRows) - 1, self._sign)
        ends = {f"{side}{end}": self._id_type(i) for end in "01" for i, side in enumerate("ab")}
        edges = ("__scored", self._run(reducer, **ends, merit=DOUBLE))
        return self._attached(self._on_all_rows("__ic_clusters", edges, ("min_rows", minRows)))

    def perRow(self) -> DataFrame:
        self._query.require_batch("scoreTiles(...).perRow")
        types = {"count": LongType(), "sum": DOUBLE, "min": DOUBLE, "max": DOUBLE}
        parts = self._run(_reducers.per_row, id=self._id_type(0), **types)
        merged = (
            self._for_every_row(parts)
            .groupBy("id")
            .agg(
                sql.coalesce(sql.sum("count"), sql.lit(0)),
                sql.sum("sum"),
                sql.min("min"),
                sql.max("max"),
            )
        )
        return self._attached(merged.toDF("id", *types))

    def logSumExp(self, scale: float) -> DataFrame:
        self._query.require_batch("scoreTiles(...).logSumExp")
        super().logSumExp(scale)
        reducer = partial(_reducers.log_sum_exp, float(scale))
        parts = self._for_every_row(self._run(reducer, id=self._id_type(0), value=DOUBLE))
        shifted = parts.withColumn("shift", sql.max("value").over(Window.partitionBy("id")))
        # Two equal infinities have no difference.
        value = "max(shift) + ln(sum(if(value = shift, 1, exp(value - shift)))) as value"
        return self._attached(shifted.groupBy("id").agg(sql.expr(value)))

    def sum(self) -> float:
        self._query.require_batch("sum")
        # One row comes from each block, so adding them here saves a shuffle.
        return float(sum(row[0] for row in self._run(_reducers.total, sum=DOUBLE).collect()))

    def blocks(self) -> DataFrame:
        super().blocks()
        a, b = (ArrayType(self._id_type(slot)) for slot in (0, 1))
        return self._run_matrix(_reducers.blocks, a=a, b=b, scores=DOUBLES)

    def matrix(self) -> DataFrame:
        self._query.require_batch("scoreTiles(...).matrix")
        super().matrix()
        types = {"id": self._id_type(0), "b": ArrayType(self._id_type(1)), "scores": DOUBLES}
        pieces = self._run_matrix(_reducers.matrix_rows, **types)
        entries = sql.expr("sort_array(flatten(collect_list(arrays_zip(b, scores))))")
        return self._attached(pieces.groupBy("id").agg(entries["scores"].alias("scores")))

    def _multiply_table(self, weights: DataFrame) -> DataFrame:
        self._query.require_batch("scoreTiles(...).multiply")
        several = isinstance(super()._multiply_table(weights).schema["value"].dataType, ArrayType)
        parts = self._products(None, ("weights", weights))
        plus = "(s, p) -> zip_with(s, p, (x, y) -> x + y)"
        total = f"aggregate(slice(parts, 2, size(parts)), parts[0], {plus})"
        value = sql.expr(total) if several else sql.expr(total)[0]
        merged = parts.groupBy("id").agg(sql.collect_list("sums").alias("parts"))
        return self._attached(merged.select("id", value.alias("value")))

    def _multiply_array(self, axes: _operator.Axes, weights: _tiles.Array) -> _tiles.Array:
        return _operator.add_up(self._products((axes.columns.ids, weights)), axes, weights.shape[1])

    def _products(
        self, given: tuple[_tiles.Array, _tiles.Array] | None, *own: Argument
    ) -> DataFrame:
        reducer = partial(_reducers.product, given)
        return self._run_matrix(reducer, *own, id=self._id_type(0), sums=DOUBLES)

    def _with(self, *options: Argument) -> Scores:
        return TileScores(self._query, self._tiles, self._options + options)

    def _read(self, function: str, *own: Argument) -> DataFrame:
        size = ("size", self._query.placement.size)
        return self._query.call(function, size, *self._tiles.arguments(), *own)

    def _stream(self, *own: Argument) -> DataFrame:
        """The last one is kept, so that a solver's many products do not each analyse the call."""
        key = self._query.placement.token, own
        if self._last_stream is None or self._last_stream[0] != key:
            self._last_stream = key, self._read("__ic_tiles", *own)
        return self._last_stream[1]

    def _run_matrix(
        self, reducer: _tiles.Reducer, /, *own: Argument, **types: DataType
    ) -> DataFrame:
        return self._run(reducer, self._stream(("whole_matrix", True), *own), False, **types)

    def _run(
        self,
        reducer: _tiles.Reducer,
        stream: DataFrame | None = None,
        barred: bool = True,
        /,
        **types: DataType,
    ) -> DataFrame:
        """Reduces the selected tuples, or another stream, to columns of these types."""
        placement, columns, bars = self._query.placement, self._tiles.columns, self._bars
        job = _tiles.Job(
            self._tiles.f,
            columns if isinstance(columns, tuple) else None,
            placement.size,
            placement.against is not None,
            self._query.ordered,
            (max(bars[::2]), min(bars[1::2])) if bars and barred else None,
        )
        task = partial(_tiles.run, job=job, reducer=reducer, names=list(types))
        schema = StructType([StructField(name, kind) for name, kind in types.items()])
        return (self._stream() if stream is None else stream).mapInArrow(task, schema)

    def _tuples(self, reducer: _tiles.Reducer, stream: DataFrame | None = None) -> DataFrame:
        slots = "abc"[: self._query.placement.size]
        ids = {name: self._id_type(min(slot, 1)) for slot, name in enumerate(slots)}
        return self._run(reducer, stream, **ids, score=DOUBLE)

    def _neighbors(self, k: int) -> _tiles.Reducer:
        return partial(_reducers.best, _count(k, 100_000), True, self._sign)

    def _ranked(self, pairs: DataFrame, k: int) -> DataFrame:
        rank = sql.row_number().over(Window.partitionBy("a").orderBy(self._best_first, "b"))
        ranked = pairs.select("a", "b", rank, "score").toDF("id", "neighbor", "rank", "score")
        return self._attached(ranked.where(sql.col("rank") <= int(k)))

    def _for_every_row(self, parts: DataFrame) -> DataFrame:
        return parts.unionByName(self._on_all_rows("__ic_ids"), allowMissingColumns=True)

    def _attached(self, result: DataFrame) -> DataFrame:
        columns: list[Argument] = [("attach", name) for name in self._given("attach")]
        if not columns:
            return result
        self._query.require_batch("scoreTiles(...).attach")
        return self._on_all_rows("__ic_attach", ("__scored", result), *columns)

    def _on_all_rows(self, function: str, *own: Argument) -> DataFrame:
        placement = self._query.placement
        return Query(placement).call(function, ("size", placement.size), *own)

    def _id_type(self, side: int) -> DataType:
        return self._id_types[side]

    @property
    def _bars(self) -> list[float]:
        return [float(bar) for bar in self._given("between")]

    @property
    def _sign(self) -> int:
        return -1 if self._given("lower_is_better") else 1

    @property
    def _best_first(self) -> Column:
        return sql.desc("score") if self._sign > 0 else sql.asc("score")


def _number(threshold: float) -> float:
    if math.isnan(threshold):
        raise ValueError("The threshold must be a number, but is NaN")
    return float(threshold)


def _count(k: int, most: int) -> int:
    if k != int(k) or not 1 <= k <= most:
        raise ValueError(f"k must be a whole number from 1 to {most}, but is {k}")
    return int(k)
