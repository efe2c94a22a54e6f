"""Runs a user's NumPy function on the executors, on the stream that the JVM's TileStream describes.

This module is pickled by value, so executors need not have the package.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
TileFunction = Callable[..., ArrayLike]
Batches = Iterable[pa.RecordBatch]
# Turns a block's tiles into the columns of some batches.
Reducer = Callable[["Block", Iterable["Tile"]], Iterable[list[pa.Array]]]

PIECE_BYTES = 2048
FIRST_VALUE = 5


class Job(NamedTuple):
    """What is scored, and how."""

    f: TileFunction
    names: tuple[str, ...] | None  # The keys, if f takes dicts.
    size: int
    across: bool
    ordered: bool
    bars: tuple[float, float] | None = None

    @property
    def symmetric(self) -> bool:
        """Whether a tuple counts for all its rows, and not just for the first."""
        return not (self.across or self.ordered)


class Tile(NamedTuple):
    """The scores of every combination of some rows. Those outside the mask mean nothing."""

    rows: list[Array]
    scores: Array
    mask: Array | None

    def defined(self) -> Array:
        """The scores, with NaN outside the mask."""
        return self.scores if self.mask is None else np.where(self.mask, self.scores, np.nan)

    def where(self, kept: Array) -> list[Array]:
        """The rows in each slot, and then the scores, of some combinations."""
        places = np.unravel_index(np.flatnonzero(kept), kept.shape)
        return [rows[at] for rows, at in zip(self.rows, places, strict=True)] + [
            self.scores[places]
        ]


class Block:
    """Rows that are in memory together, numbered from 0."""

    def __init__(self, rows: pa.Table, job: Job) -> None:
        self.job, self.table = job, rows
        self.keys = rows["key"].to_numpy()
        self._ids = [rows[side].combine_chunks() for side in "ab"]
        self._columns = [_decode(rows[name], name) for name in rows.column_names[FIRST_VALUE:]]

    def ids(self, rows: Array, slot: int = 0) -> pa.Array:
        return self._ids[slot if self.job.across else 0].take(rows)

    def in_id_order(self, tuples: list[Array]) -> list[Array]:
        """An unordered pair may have been scored either way round; nothing else is."""
        if self.job.size != 2 or not self.job.symmetric:
            return tuples
        first, second, scores = tuples
        swap = self.keys[first] > self.keys[second]
        return [np.where(swap, second, first), np.where(swap, first, second), scores]

    def tile(self, encoded: bytes) -> Tile:
        size = self.job.size
        shape = tuple(np.frombuffer(encoded, "<i4", size).tolist())
        numbers = np.frombuffer(encoded, "<i4", sum(shape), 4 * size).astype(np.int64)
        rows = [numbers[sum(shape[:slot]) : sum(shape[: slot + 1])] for slot in range(size)]
        scores, mask = self._score(rows, shape), None
        if bits := encoded[4 * (size + sum(shape)) :]:
            lines = np.frombuffer(bits, np.uint8).reshape(*shape[:-1], -1)
            mask = np.unpackbits(lines, -1, shape[-1], "little").view(bool)
        if self.job.bars is not None:
            within = _between(scores, *self.job.bars)
            mask = within if mask is None else mask & within
        return Tile(rows, scores, mask)

    def _score(self, rows: list[Array], shape: tuple[int, ...]) -> Array:
        scores = np.asarray(self.job.f(*map(self._argument, rows)))
        if scores.shape != shape:
            slots = "ABC"[: len(shape)]
            raise ValueError(
                f"scoreTiles: f({', '.join(slots)}) must return "
                f"{' x '.join(f'len({slot})' for slot in slots)} = {' x '.join(map(str, shape))} "
                f"scores, but returned the shape {scores.shape}"
            )
        return scores if scores.dtype == np.float32 else scores.astype(np.float64, copy=False)

    def _argument(self, rows: Array) -> Any:
        parts = [_take(column, rows) for column in self._columns]
        return parts[0] if self.job.names is None else dict(zip(self.job.names, parts, strict=True))


def run(batches: Batches, job: Job, reducer: Reducer, names: list[str]) -> Batches:
    """One task's work, for every result."""
    for is_tile, group in groupby(_runs(batches), lambda part: part["tile"][0].is_valid):
        if not is_tile:
            block = Block(pa.Table.from_batches(list(group)), job)
            continue
        for columns in reducer(block, map(block.tile, _joined(group))):
            if len(columns[0]):
                yield pa.RecordBatch.from_arrays(columns, names=names)


def _runs(batches: Batches) -> Batches:
    """Cuts the batches so that each holds only rows or only pieces of tiles."""
    for batch in batches:
        is_tile = batch["tile"].is_valid().to_numpy(zero_copy_only=False)
        changes = [0, *np.flatnonzero(np.diff(is_tile)) + 1, len(batch)]
        yield from (batch[start:end] for start, end in pairwise(changes) if start < end)


def _joined(batches: Batches) -> Iterator[bytes]:
    pieces = []
    for batch in batches:
        for piece in batch["tile"].to_pylist():
            pieces.append(piece)
            if len(piece) < PIECE_BYTES:
                yield b"".join(pieces)
                pieces = []


def _decode(column: pa.ChunkedArray, name: str) -> Array:
    kind, values = name.split(":")[1], column.to_pylist()
    if kind == "text":
        return np.array([value.decode(errors="replace") for value in values], object)
    numbers = np.frombuffer(b"".join(values), kind.removesuffix("_array"))
    return numbers.reshape(len(values), -1) if kind.endswith("_array") else numbers


def _take(column: Array, rows: Array) -> Any:
    consecutive = rows[-1] - rows[0] + 1 == len(rows)
    part = column[rows[0] : rows[-1] + 1] if consecutive else column.take(rows, 0)
    part.flags.writeable = False
    return part.tolist() if part.dtype == object else part


def _between(scores: Array, low: float, high: float) -> Array:
    """NumPy would round a bar to the scores' type, so it is rounded inwards first."""
    kind = scores.dtype.type
    with np.errstate(over="ignore"):
        least, most = kind(low), kind(high)
    least = least if float(least) >= low else np.nextafter(least, kind(math.inf))
    most = most if float(most) <= high else np.nextafter(most, kind(-math.inf))
    within: Array = (scores >= least) & (scores <= most)
    return within
