"""Collects results as the arrays that scikit-learn takes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql

from icspark._query import Placement, Side, call_on_session

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

Array = NDArray[Any]
Matrix = TypeVar("Matrix")

# A score in Arrow, with its null bit and its share of its block's ids.
BYTES_PER_SCORE = 8.2
# Blocks on the diagonal are whole squares of at most this side.
BLOCK_SIDE = 256
# A task's result is copied several times in heaps that are 1 GB by default.
BYTES_PER_TASK = 16 << 20


class Labeled(tuple[Matrix, Array]):
    """Unpacks as a matrix and the ids of its rows."""

    columnIds: Array


def to_matrix(blocks: DataFrame, placement: Placement, symmetric: bool) -> Labeled[Array]:
    """Collects blocks, which for a symmetric matrix are half of it."""
    counts = [side.rows.count() for side in placement.sides]
    height, width = counts[0], counts[-1]
    size = BYTES_PER_SCORE * height * ((width + BLOCK_SIDE) / 2 if symmetric else width)
    result = f"toNumpy() of {height:,} × {width:,} scores"
    instead = "write blocks() to files, or use nearest, a threshold or multiply"
    try:
        np.empty((height, width))
    except MemoryError:
        raise ValueError(
            f"{result} needs {height * width * 8 / 1e9:,.0f} GB, more than this machine has; "
            f"{instead}"
        ) from None
    _require_collectable(blocks, size, result, instead)
    if size > BYTES_PER_TASK:
        tasks = math.ceil(size / BYTES_PER_TASK)
        blocks = blocks.repartition(tasks, sql.col("a")[0], sql.col("b")[0])

    table = collect(blocks)
    if len(table) == 0:
        return labeled(np.empty((0, 0)), np.empty(0), np.empty(0))
    # Python orders strings by code point, as Spark does by their UTF-8 bytes.
    left, right = ([_numpy(ids) for ids in table[side]] for side in "ab")
    ids = np.unique(np.concatenate(left + right if symmetric else left))
    column_ids = ids if symmetric else np.unique(np.concatenate(right))
    matrix = np.empty((len(ids), len(column_ids)))
    for a, b, scores in zip(left, right, table["scores"], strict=True):
        rows, columns = np.searchsorted(ids, a), np.searchsorted(column_ids, b)
        block = _numpy(scores).reshape(len(rows), len(columns))
        if symmetric:
            matrix[np.ix_(columns, rows)] = block.T
        matrix[np.ix_(rows, columns)] = block
    return labeled(matrix, ids, column_ids)


def to_graph(graph: DataFrame, k: int, placement: Placement) -> Labeled[csr_matrix]:
    """Collects the JVM's RowIds.withNearest: the ids, without a rank, and the neighbours."""
    from scipy.sparse import csr_matrix

    sides = [_measure(side) for side in placement.sides]
    (height, left), (width, right) = sides[0], sides[-1]
    size = (left + right + 12.25) * height * (1 + min(k, width))  # Two ids, a rank and a score.
    result = f"toNeighborGraph({k}) of {height:,} rows"
    _require_collectable(graph, size, result, "lower k, or write nearest(k) to files")
    table = collect(graph)
    listed = table.filter(table["rank"].is_null())
    ids = np.sort(listed["a"].drop_null().to_numpy())
    column_ids = np.sort(listed["b"].drop_null().to_numpy()) if placement.across else ids
    table = table.filter(table["rank"].is_valid())
    rows = np.searchsorted(ids, table["a"].to_numpy())
    columns = np.searchsorted(column_ids, table["b"].to_numpy())
    order = np.lexsort((table["rank"].to_numpy(), rows))
    starts = np.searchsorted(rows[order], np.arange(len(ids) + 1))
    scores = table["score"].to_numpy()[order]
    matrix = csr_matrix((scores, columns[order], starts), shape=(len(ids), len(column_ids)))
    return labeled(matrix, ids, column_ids)


def _measure(side: Side) -> tuple[int, float]:
    """The rows of a table, and the bytes of an id in Arrow."""
    if side.id is None:
        return side.rows.count(), 8
    ids = side.rows.select("`" + side.id.replace("`", "``") + "`").toDF("id")
    size = "4 + octet_length(id)" if ids.dtypes[0][1] == "string" else "8"
    count, mean = ids.selectExpr("count(*)", f"nvl(avg({size}), 0)").collect()[0]
    return count, float(mean)


def _require_collectable(frame: DataFrame, size: float, result: str, instead: str) -> None:
    limit = call_on_session(frame.sparkSession, "__ic_max_result_size")[0]
    if 0 < limit < size:
        raise ValueError(
            f"{result} would collect {size / 2**20:,.0f} MiB, but spark.driver.maxResultSize is "
            f"{limit / 2**20:,.0f} MiB. Start Spark with "
            f"spark.driver.maxResultSize={math.ceil(1.1 * size / 2**30)}g, or {instead}"
        )


def collect(frame: DataFrame) -> pa.Table:
    if hasattr(type(frame), "toArrow"):  # From Spark 4.0.
        return frame.toArrow()
    if hasattr(type(frame), "_collect_as_arrow"):  # Classic 3.5, whose toPandas pickles each value.
        batches = frame._collect_as_arrow()  # type: ignore[operator]
        if batches:
            return pa.Table.from_batches(batches)
    return pa.Table.from_pandas(frame.toPandas())


def _numpy(items: pa.ListScalar) -> Array:
    array: Array = items.values.to_numpy(zero_copy_only=False)
    return array


def labeled(matrix: Matrix, ids: Array, column_ids: Array) -> Labeled[Matrix]:
    result: Labeled[Matrix] = Labeled((matrix, ids))
    result.columnIds = column_ids
    return result
