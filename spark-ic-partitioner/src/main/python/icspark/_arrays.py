"""Collects results as the arrays that scikit-learn takes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark.sql import DataFrame

from icspark._query import Placement, Side, call_on_session

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

Array = NDArray[Any]
Matrix = TypeVar("Matrix")

# A row's id and offsets in Arrow.
BYTES_PER_ROW = 64


class Labeled(tuple[Matrix, Array]):
    """Unpacks as a matrix and the ids of its rows."""

    columnIds: Array


def to_matrix(rows: DataFrame, placement: Placement, symmetric: bool) -> Labeled[Array]:
    """Collects the ids and the JVM's PackedRows, which for a symmetric matrix are half of it."""
    counts = [side.rows.count() for side in placement.sides]
    height, width = counts[0], counts[-1]
    size = height * (8 * (width / 2 if symmetric else width) + BYTES_PER_ROW)
    result = f"toNumpy() of {height:,} × {width:,} scores"
    instead = "use writeMatrix, nearest, a threshold or multiply"
    try:
        np.empty((height, width))
    except MemoryError:
        raise ValueError(
            f"{result} needs {height * width * 8 / 1e9:,.0f} GB, more than this machine has; "
            f"{instead}"
        ) from None
    _require_collectable(rows, size, result, instead)
    table = collect(rows)
    listed = table.filter(table["scored"].fill_null(False))
    # Python orders strings by code point, as Spark does by their UTF-8 bytes.
    ids = np.sort(listed["a"].drop_null().to_numpy())
    column_ids = np.sort(listed["b"].drop_null().to_numpy()) if placement.across else ids
    matrix = np.empty((len(ids), len(column_ids)))
    places = np.searchsorted(ids, table["a"].filter(table["scores"].is_valid()).to_numpy())
    lines = (line for line in table["scores"] if line.is_valid)
    for row, line in zip(places, lines, strict=True):
        matrix[row, row if symmetric else 0 :] = np.frombuffer(line.as_buffer(), "<f8")
    for top in range(0, len(ids) if symmetric else 0, 64):
        # A band at a time, so that the columns that it fills stay in the cache.
        band = slice(top, top + 64)
        square = matrix[band, band]
        np.copyto(square, square.T.copy(), where=np.tri(len(square), dtype=bool))
        matrix[top + 64 :, band] = matrix[band, top + 64 :].T
    return labeled(matrix, ids, column_ids)


def to_graph(graph: DataFrame, k: int, placement: Placement) -> Labeled[csr_matrix]:
    """Collects the JVM's RowIds.with: the ids, without a rank, and the neighbours."""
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


def with_self(graph: Labeled[csr_matrix]) -> Labeled[csr_matrix]:
    """Starts each row with a stored zero on the diagonal."""
    matrix, ids = graph
    starts, rows = matrix.indptr[:-1], np.arange(len(ids))
    stored = np.insert(matrix.data, starts, 0), np.insert(matrix.indices, starts, rows)
    whole = type(matrix)((*stored, matrix.indptr + np.arange(len(ids) + 1)), shape=matrix.shape)
    return labeled(whole, ids, ids)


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


def labeled(matrix: Matrix, ids: Array, column_ids: Array) -> Labeled[Matrix]:
    result: Labeled[Matrix] = Labeled((matrix, ids))
    result.columnIds = column_ids
    return result
