"""The NumPy peers for triples. Each computes a pair's score once, and works in the cache."""

import numpy as np
from batches import Array, in_batches, unit


def triplet_loss(rows: Array, labels: int) -> Array:
    x, label = rows.astype(np.float64), np.arange(len(rows)) % labels
    norms = (x * x).sum(axis=1)
    distances = np.sqrt(np.abs(norms[:, None] + norms - 2 * x @ x.T))

    def of_anchors(batch: slice) -> float:
        total = 0.0
        for anchor in range(len(x))[batch]:
            same = label == label[anchor]
            negatives = distances[anchor, ~same]
            same[anchor] = False
            positives, tile = distances[anchor, same] + 1, np.empty((24, len(negatives)))
            for first in range(0, len(positives), len(tile)):
                some = positives[first : first + len(tile), None]
                losses = np.subtract(some, negatives, out=tile[: len(some)])
                total += np.maximum(losses, 0, out=losses).sum()
        return total

    return np.array([sum(in_batches(len(x), 50, of_anchors))])


def aracne(rows: Array) -> Array:
    x = rows.astype(np.float64)
    x = unit(x - x.mean(axis=1, keepdims=True))
    links, side = np.abs(x @ x.T), 24
    np.fill_diagonal(links, 0)

    def with_earlier_rows(batch: slice) -> Array:
        later, found = links[batch], []
        tile = np.empty_like(later)
        for row in range(min(batch.stop, len(x))):
            best = np.minimum(later, links[row], out=tile).max(axis=1)
            found.append(best[max(0, row + 1 - batch.start) :])
        return np.concatenate(found)

    return np.concatenate(in_batches(len(x), side, with_earlier_rows))


def coskewness(rows: Array, k: int) -> Array:
    """With the middle row fixed, the triples are a whole rectangle of one matrix product."""
    x = rows.astype(np.float64)
    x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)

    def around(batch: slice) -> Array:
        best = np.full(k, -np.inf)
        for middle in range(len(x))[batch]:
            earlier = x[:middle] * (x[middle] / x.shape[1])
            for first in range(0, middle, 128):
                tile = earlier[first : first + 128] @ x[middle + 1 :].T
                best = np.sort(np.concatenate([best, tile[tile > best[0]]]))[-k:]
        return best

    return np.sort(np.concatenate(in_batches(len(x), 100, around)))[-k:]
