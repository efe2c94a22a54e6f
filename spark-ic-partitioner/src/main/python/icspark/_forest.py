"""Reduces a block's pairs to what DBSCAN needs, as the JVM's CoreForest does. Pickled by value."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from icspark._tiles import Array, Block, Tile

# Fewer pairs than this are not worth a pass over the block's rows.
MIN_BUFFERED = 50_000


def edges(needed: int, sign: int, block: Block, tiles: Iterable[Tile]) -> list[Array]:
    """Both ends and the merit of each of the JVM's Edges. A core row has the needed partners."""
    forest = CoreForest(len(block.keys), needed, block.job.ordered)
    for tile in tiles:
        apart = forest.roots[tile.rows[0]][:, None] != forest.roots[tile.rows[1]]
        first, second, scores = tile.where(apart if tile.mask is None else apart & tile.mask)
        forest.add([first, second, sign * scores])
    listed = forest.prune()
    # Where every row is a core row, a root need not say so.
    linked = np.flatnonzero(forest.core if needed else forest.roots != np.arange(len(block.keys)))
    links = linked, forest.roots[linked], np.full(len(linked), np.nan)
    return [np.concatenate(column) for column in zip(listed, links, strict=True)]


class CoreForest:
    """A pair of core rows only joins their sets. The rest are few, and stay listed."""

    def __init__(self, rows: int, needed: int, repeats: bool) -> None:
        self.needed, self.repeats = needed, repeats
        self.core, self.roots = np.zeros(rows, bool), np.arange(rows)
        self.buffer: list[list[Array]] = [[np.empty(0, np.int64)] * 2 + [np.empty(0)]]
        self.added = 0

    def add(self, pairs: list[Array]) -> None:
        self.buffer.append(pairs)
        self.added += len(pairs[0])
        if self.added > MIN_BUFFERED + len(self.buffer[0][0]):
            self.prune()

    def prune(self) -> list[Array]:
        """Finds the new core rows, and returns the pairs that hold any other row."""
        a, b, merits = map(np.concatenate, zip(*self.buffer, strict=True))
        if self.repeats:  # A pair counts once, with the merit of its better order.
            order = np.argsort(-merits, kind="stable")
            pairs = np.minimum(a, b) * len(self.core) + np.maximum(a, b)
            best = order[np.unique(pairs[order], return_index=True)[1]]
            a, b, merits = a[best], b[best], merits[best]
        self.core |= np.bincount(np.concatenate([a, b]), minlength=len(self.core)) >= self.needed
        joins = self.core[a] & self.core[b]
        self._join(a[joins], b[joins])
        self.buffer, self.added = [[column[~joins] for column in (a, b, merits)]], 0
        return self.buffer[0]

    def _join(self, a: Array, b: Array) -> None:
        """Hangs each root under its least neighbour, and flattens the trees, until none is left."""
        while (apart := self.roots[a] != self.roots[b]).any():
            a, b = self.roots[a[apart]], self.roots[b[apart]]
            np.minimum.at(self.roots, np.maximum(a, b), np.minimum(a, b))
            while not np.array_equal(above := self.roots[self.roots], self.roots):
                self.roots = above
