"""What a task keeps of its tiles, so that few scores cross Arrow. Pickled by value, like _tiles."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from icspark import _forest, _top_k
from icspark._tiles import Array, Block, Tile

Tiles = Iterable[Tile]
Output = Iterator[list[pa.Array]]

# A batch for each small tile would cost more than its scores do.
ROWS_PER_BATCH = 10_000


def listing(block: Block, tiles: Tiles) -> Output:
    found: list[list[Array]] = []
    count = 0
    for tile in tiles:
        found.append(
            tile.where(np.ones(tile.scores.shape, bool) if tile.mask is None else tile.mask)
        )
        count += len(found[-1][0])
        if count >= ROWS_PER_BATCH:
            yield _listed(block, block.in_id_order(_concatenated(found)))
            found, count = [], 0
    if found:
        yield _listed(block, block.in_id_order(_concatenated(found)))


def best(k: int, by_row: bool, sign: int, block: Block, tiles: Tiles) -> Output:
    yield _listed(block, _top_k.best(k, by_row, sign, block, tiles))


def edges(needed: int, sign: int, block: Block, tiles: Tiles) -> Output:
    """The columns that the JVM's ForeignEdges describes."""
    *ends, merits = _forest.edges(needed, sign, block, tiles)
    yield [
        *(block.table[side].combine_chunks().take(end) for end in ends for side in "ab"),
        pa.array(merits),
    ]


def total(block: Block, tiles: Tiles) -> Output:
    sums = []
    for tile in tiles:
        scores = tile.scores if tile.mask is None else tile.scores[tile.mask]
        plain = scores.sum(dtype=np.float64)
        sums.append(np.nansum(scores, dtype=np.float64) if np.isnan(plain) else plain)
    yield [pa.array([np.sum(sums)])]


def per_row(block: Block, tiles: Tiles) -> Output:
    counts, sums = np.zeros(len(block.keys), np.int64), np.zeros(len(block.keys))
    least, most = np.full((2, len(block.keys)), np.nan)
    for tile in tiles:
        scores = tile.defined()
        defined = ~np.isnan(scores)
        terms = np.where(defined, scores, 0)
        for rows, others in _owners(block, tile):
            counts[rows] += np.count_nonzero(defined, others)
            sums[rows] += terms.sum(others, np.float64)
            least[rows] = np.fmin(least[rows], np.fmin.reduce(scores, others))
            most[rows] = np.fmax(most[rows], np.fmax.reduce(scores, others))
    rows = np.flatnonzero(counts)
    yield [block.ids(rows), *(pa.array(column[rows]) for column in (counts, sums, least, most))]


def log_sum_exp(scale: float, block: Block, tiles: Tiles) -> Output:
    values, seen = np.full(len(block.keys), -np.inf), np.zeros(len(block.keys), bool)
    for tile in tiles:
        scores = tile.defined().astype(np.float64, copy=False)
        with np.errstate(all="ignore"):
            exponents = scale * (scores if scale else np.sign(scores))  # 0 × ∞ would be NaN.
            for rows, others in _owners(block, tile):
                shifts = np.fmax.reduce(exponents, others, keepdims=True)
                sums, shifts = np.nansum(np.exp(exponents - shifts), others), shifts.ravel()
                logs = np.where(np.isfinite(shifts), shifts + np.log(sums), shifts)
                defined = ~np.isnan(logs)
                values[rows[defined]] = np.logaddexp(values[rows[defined]], logs[defined])
                seen[rows[defined]] = True
    yield [block.ids(np.flatnonzero(seen)), pa.array(values[seen])]


def blocks(block: Block, tiles: Tiles) -> Output:
    for (rows, columns), scores, _ in _of_matrix(block, tiles):
        parts = block.ids(rows), block.ids(columns, 1), _scores(scores.ravel())
        yield [_lists(part, 1) for part in parts]


def matrix_rows(block: Block, tiles: Tiles) -> Output:
    """Pieces of rows: an id, the ids of some columns, and their scores."""
    for (rows, columns), scores, _ in _with_mirrors(block, tiles):
        ids = block.ids(np.tile(columns, len(rows)), 1)
        yield [block.ids(rows), _lists(ids, len(rows)), _lists(_scores(scores.ravel()), len(rows))]


def product(given: tuple[Array, Array] | None, block: Block, tiles: Tiles) -> Output:
    """Each row's sums. The weights come with the rows, or are given with their ascending ids."""
    count = len(block.keys)
    if given is None:
        weights = block.table["weights"].combine_chunks().flatten().to_numpy().reshape(count, -1)
    else:
        weights = _looked_up(block, *given)
    sums = np.zeros(weights.shape)
    for (rows, columns), scores, _ in _with_mirrors(block, tiles):
        part = scores @ weights[columns]
        if np.isnan(part).any():  # An undefined score adds nothing.
            part = np.where(np.isnan(scores), 0, scores) @ weights[columns]
        sums[rows] += part
    left = count - block.table["a"].null_count
    if left:
        yield [block.ids(np.arange(left)), _lists(pa.array(sums[:left].ravel()), left)]


def _looked_up(block: Block, ids: Array, weights: Array) -> Array:
    count = len(block.keys)
    first = block.table["b"].null_count if block.job.across else 0
    own = block.ids(np.arange(first, count), 1).to_numpy(zero_copy_only=False)
    places = np.searchsorted(ids, own).clip(max=len(ids) - 1)
    if not np.array_equal(ids[places], own):
        raise ValueError(
            "The table's ids have changed; persist the tuples, so it is read only once"
        )
    return np.vstack([np.zeros((first, weights.shape[1])), weights[places]])


def _of_matrix(block: Block, tiles: Tiles) -> Iterator[Tile]:
    """Makes the squares on the diagonal exactly symmetric, if the rest is taken to be."""
    for tile in tiles:
        if block.job.symmetric and tile.rows[0][0] == tile.rows[1][0]:
            lower = np.tri(len(tile.scores), dtype=bool)
            tile = tile._replace(scores=np.where(lower, tile.scores.T, tile.scores))
        yield tile


def _with_mirrors(block: Block, tiles: Tiles) -> Iterator[Tile]:
    for tile in _of_matrix(block, tiles):
        yield tile
        if block.job.symmetric and tile.rows[0][0] != tile.rows[1][0]:
            yield Tile(tile.rows[::-1], tile.scores.T, None)


def _owners(block: Block, tile: Tile) -> Iterator[tuple[Array, tuple[int, ...]]]:
    """The rows of each slot for which a tuple counts, and the other axes."""
    slots = range(block.job.size)
    for slot in slots if block.job.symmetric else slots[:1]:
        yield tile.rows[slot], tuple(other for other in slots if other != slot)


def _concatenated(found: list[list[Array]]) -> list[Array]:
    return [np.concatenate(column) for column in zip(*found, strict=True)]


def _listed(block: Block, tuples: list[Array]) -> list[pa.Array]:
    return [*(block.ids(rows, slot) for slot, rows in enumerate(tuples[:-1])), _scores(tuples[-1])]


def _scores(scores: Array) -> pa.Array:
    return pa.array(scores.astype(np.float64, copy=False), from_pandas=True)


def _lists(items: pa.Array, count: int) -> pa.Array:
    """Cuts the items into that many lists of one length."""
    return pa.ListArray.from_arrays(
        pa.array(np.arange(count + 1) * (len(items) // count), pa.int32()), items
    )
