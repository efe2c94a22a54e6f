"""Finds the best scores of a block's tiles. Like _tiles, this module is pickled by value."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from icspark._tiles import Array, Block, Tile


def best(k: int, by_row: bool, sign: int, block: Block, tiles: Iterable[Tile]) -> list[Array]:
    """At least the k best tuples of each row, or of the whole block, as Tile.where gives them."""
    lists = TopK(block, k, by_row)
    for given in tiles:
        merits = given.defined() if sign > 0 else -given.defined()
        tile = Tile(given.rows, merits, None)
        tuples = tile.where(merits >= lists.thresholds_for(tile.rows[0], merits))
        lists.add(tuples if by_row else block.in_id_order(tuples))
        if by_row and block.job.symmetric:
            thresholds = lists.thresholds_for(tile.rows[1], merits.T).T
            first, second, kept = tile.where(merits >= thresholds)
            lists.add([second, first, kept])
    *rows, merits = lists.prune()
    return [*rows, sign * merits]


class TopK:
    """Buffers candidates, and prunes them to each list's k best when the buffer is full."""

    def __init__(self, block: Block, k: int, by_row: bool) -> None:
        self.keys, self.k, self.by_row = block.keys, k, by_row
        self.thresholds = np.full(len(block.keys) if by_row else 1, -np.inf)
        self.buffer: list[list[Array]] = [[np.empty(0, np.int64)] * block.job.size + [np.empty(0)]]
        self.added, self.capacity = 0, 2 * k * len(self.thresholds)

    def thresholds_for(self, rows: Array, tile: Array) -> Array:
        """What a tile's scores must reach. A list's first threshold comes from the tile itself."""
        scores = tile if self.by_row else tile.reshape(1, -1)
        lists = rows if self.by_row else [0]
        thresholds = self.thresholds[lists]
        if scores.shape[1] >= self.k and np.isneginf(thresholds).any():
            kth = -np.partition(-scores, self.k - 1, axis=1)[:, self.k - 1]
            self.thresholds[lists] = thresholds = np.fmax(thresholds, kth)
        return thresholds.astype(scores.dtype)[:, None]

    def add(self, tuples: list[Array]) -> None:
        self.buffer.append(tuples)
        self.added += len(tuples[0])
        if self.added > self.capacity:
            self.prune()

    def prune(self) -> list[Array]:
        """Raises the thresholds, and returns the tuples that reach them."""
        *rows, scores = map(np.concatenate, zip(*self.buffer, strict=True))
        lists = rows[0] if self.by_row else np.zeros_like(rows[0])
        bounds = _kth_lower_bounds(lists, scores, self.k, len(self.thresholds))
        np.fmax(self.thresholds, bounds, out=self.thresholds)
        kept = np.flatnonzero(scores >= self.thresholds[lists])
        if len(kept) > self.capacity:
            # Ties, or scores that float32 cannot tell apart, take a full and far slower sort.
            ids = [self.keys[slot[kept]] for slot in reversed(rows)]
            order = kept[np.lexsort([*ids, -scores[kept], lists[kept]])]
            ranks = np.arange(len(order)) - np.searchsorted(lists[order], lists[order])
            last = order[ranks == self.k - 1]
            self.thresholds[lists[last]] = scores[last]
            kept = order[ranks < self.k]
        self.buffer, self.added = [[column[kept] for column in (*rows, scores)]], 0
        return self.buffer[0]


def _kth_lower_bounds(lists: Array, scores: Array, k: int, count: int) -> Array:
    """For each list, a score that k of its entries reach. One sort of integers finds them all."""
    with np.errstate(over="ignore"):
        rounded = scores.astype(np.float32)
    rounded = np.where(rounded > scores, np.nextafter(rounded, np.float32(-np.inf)), rounded)
    packed = np.sort((lists << 32) + _sortable(rounded.view(np.int32)))
    sizes = np.bincount(lists, minlength=count)
    full = sizes >= k
    bounds = np.full(count, -np.inf)
    bounds[full] = _sortable(packed[np.cumsum(sizes)[full] - k].astype(np.int32)).view(np.float32)
    return bounds


def _sortable(bits: Array) -> Array:
    """Turns the bits of floats into integers in the same order, and back."""
    flipped: Array = bits ^ ((bits >> 31) & 0x7FFFFFFF)
    return flipped
