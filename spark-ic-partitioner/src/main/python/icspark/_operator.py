"""Multiplies the whole matrix by NumPy arrays, whose rows are in id order."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike
from pyspark.sql import DataFrame

from icspark._arrays import Array, Labeled, collect, labeled

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


# Takes the weights and the number of vectors, as the JVM's ArrayProduct does, and gives its result.
Product = Callable[[bytes, int], DataFrame]


class Axis(NamedTuple):
    """The ascending ids of a table's scored rows, and which of all its rows those are."""

    ids: Array
    scored: Array


class Axes(NamedTuple):
    rows: Axis
    columns: Axis


def axes(placed: DataFrame, across: bool) -> Axes:
    """Collects the rows of the JVM's RowIds."""
    table = collect(placed)
    rows = _axis(table, "a")
    return Axes(rows, _axis(table, "b") if across else rows)


def _axis(table: pa.Table, side: str) -> Axis:
    own = table.filter(table[side].is_valid())
    ids = own[side].to_numpy()
    order = np.argsort(ids)
    scored = own["scored"].to_numpy().astype(bool)[order]
    return Axis(ids[order][scored], scored)


def multiply(product: Product, axes: Axes, given: ArrayLike) -> Array:
    """The matrix times a vector, or times a matrix of them."""
    spread, shape = _spread(axes, given)
    sums = np.zeros((len(spread), len(axes.rows.scored)))
    for (part,) in product(spread.tobytes(), len(spread)).collect() if sums.size else ():
        sums += np.frombuffer(part, "<f8").reshape(sums.shape)
    result: Array = sums.T[axes.rows.scored].reshape(shape)
    return result


def softmax_multiply(means: Product, axes: Axes, given: ArrayLike) -> Array:
    """Collects rows of id and value. A row without a pair gets NaN."""
    spread, shape = _spread(axes, given)
    table = collect(means(spread.tobytes(), len(spread)))
    table = table.filter(table["value"].is_valid())
    result = np.full((shape[0], len(spread)), np.nan)
    values = table["value"].combine_chunks().flatten().to_numpy().reshape(len(table), len(spread))
    result[np.searchsorted(axes.rows.ids, table["id"].to_numpy())] = values
    return result.reshape(shape)


def _spread(axes: Axes, given: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    """The weights by vector, with a place for every row, skipped or not; and a result's shape."""
    weights, width = np.asarray(given), len(axes.columns.ids)
    if weights.dtype.kind not in "biuf":
        raise TypeError(f"The weights must be real numbers, but are {weights.dtype}; convert them")
    if weights.ndim not in (1, 2) or len(weights) != width:
        raise ValueError(
            f"The weights must have the shape ({width},) or ({width}, k), a row for each id in "
            f"ascending order, but have {weights.shape}"
        )
    if not np.isfinite(weights).all():
        culprit = axes.columns.ids[np.argwhere(~np.isfinite(weights))[0, 0]]
        raise ValueError(f"The weight for id {culprit} is NaN or infinite; mend it")
    spread = np.zeros(
        (weights.shape[1] if weights.ndim == 2 else 1, len(axes.columns.scored)), "<f8"
    )
    spread[:, axes.columns.scored] = weights.T
    return spread, (len(axes.rows.ids), *weights.shape[1:])


def to_operator(product: Product, axes: Axes, symmetric: bool) -> Labeled[LinearOperator]:
    from scipy.sparse.linalg import LinearOperator

    def times(weights: ArrayLike) -> Array:
        return multiply(product, axes, weights)

    transposed = times if symmetric else None
    shape = len(axes.rows.ids), len(axes.columns.ids)
    operator = LinearOperator(
        shape, matvec=times, matmat=times, rmatvec=transposed, rmatmat=transposed, dtype=np.float64
    )
    return labeled(operator, axes.rows.ids, axes.columns.ids)
