"""The single-machine peers. Reads one job per line, and answers with: seconds count sum.

Each peer cuts its rows into batches for a pool of threads, with BLAS and OpenMP held to one thread.
That is faster than either library's own threading, and spreads NumPy's loops over the cores too.
"""

import sys
import time
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import faiss
import numpy as np
import pandas as pd
import scipy.sparse
import sklearn
import triple_peers
from batches import THREADS, Array, in_batches, unit
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist
from scipy.spatial import cKDTree
from sklearn.cluster import DBSCAN, HDBSCAN
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.neighbors import BallTree, NearestNeighbors
from sklearn.preprocessing import normalize
from threadpoolctl import threadpool_info, threadpool_limits

EARTH_RADIUS = 6371.0088


@lru_cache(maxsize=2)
def dense(path: str, length: str) -> Array:
    return np.fromfile(path, dtype=">f4").astype(np.float32).reshape(-1, int(length))


def sparse(path: str) -> scipy.sparse.csr_matrix:
    row, column, value = dense(path, "3").T
    return scipy.sparse.csr_matrix((value, (row.astype(np.int32), column.astype(np.int32))))


def faiss_nearest(queries: Array, rows: Array, metric: str, k: int) -> Array:
    """Scores every query against every row: faiss has no search on one triangle."""
    own = int(queries is rows)
    if metric == "cosine":
        index = faiss.IndexFlatIP(rows.shape[1])
        rows = unit(rows)
        queries = rows if own else unit(queries)
    else:
        index = faiss.IndexFlatL2(rows.shape[1])
    index.add(rows)
    found = in_batches(len(queries), 2048, lambda batch: index.search(queries[batch], k + own))
    scores = np.vstack([scores[:, own:] for scores, _ in found])
    return scores if metric == "cosine" else np.sqrt(scores)


def numpy_threshold(rows: Array, threshold: float) -> Array:
    units, side = unit(rows), 512

    def upper_tiles(batch: slice) -> list[tuple[Array, Array, Array]]:
        pairs = []
        for first in range(batch.start, len(units), side):
            tile = units[batch] @ units[first : first + side].T
            hits = np.flatnonzero(tile >= threshold)
            i, j = np.divmod(hits, tile.shape[1])
            a, b = i + batch.start, j + first
            upper = a < b
            pairs.append((a[upper], b[upper], tile.ravel()[hits[upper]]))
        return pairs

    found = in_batches(len(units), side, upper_tiles)
    return np.concatenate([scores for pairs in found for _, _, scores in pairs])


def extended(rows: Array, factor: float) -> tuple[Array, Array]:
    """With the norms as two more columns, one product is the factor times a squared distance."""
    x = rows.astype(np.float64)
    norms, ones = factor * (x * x).sum(axis=1, keepdims=True), np.ones((len(x), 1))
    return np.hstack([-2 * factor * x, norms, ones]), np.hstack([x, ones, norms])


def weights_of(rows: int, vectors: int) -> Array:
    return np.asarray(np.add.outer(np.arange(rows), np.arange(vectors)) % 7.0)


def numpy_product(rows: Array, kernel: str, parameter: float, vectors: int) -> Array:
    left, right = extended(rows, -parameter if kernel == "rbf" else 3 / parameter**2)
    weights, side = weights_of(len(rows), vectors), 256

    def upper_tiles(batch: slice) -> Array:
        product = np.zeros_like(weights)
        for first in range(batch.start, len(rows), side):
            columns = slice(first, first + side)
            tile = left[batch] @ right[columns].T
            if kernel == "rbf":
                np.exp(tile, out=tile)
            else:
                np.sqrt(np.abs(tile, out=tile), out=tile)
                decay = np.negative(tile)
                tile += 1
                tile *= np.exp(decay, out=decay)
            product[batch] += tile @ weights[columns]
            if first > batch.start:
                product[columns] += tile.T @ weights[batch]
        return product

    # Each thread keeps one sum, since one for each batch would fill the memory.
    def every_other(start: slice) -> Array:
        firsts = range(start.start * side, len(rows), THREADS * side)
        return np.asarray(sum(upper_tiles(slice(i, i + side)) for i in firsts))

    return np.asarray(sum(in_batches(THREADS, 1, every_other)))


def fill_kernel(rows: Array, gamma: float, matrix: Array) -> Array:
    """One triangle in tiles, each stored with its mirror image."""
    (left, right), side = extended(rows, -gamma), 512

    def upper_tiles(batch: slice) -> None:
        for first in range(batch.start, len(rows), side):
            columns = slice(first, first + side)
            tile = left[batch] @ right[columns].T
            matrix[batch, columns] = np.exp(tile, out=tile)
            matrix[columns, batch] = tile.T

    in_batches(len(rows), side, upper_tiles)
    return matrix


def numpy_write(rows: Array, gamma: float, path: str) -> Array:
    matrix = np.memmap(path, np.float32, "w+", shape=(len(rows), len(rows)))
    first = np.array(fill_kernel(rows, gamma, matrix)[0])
    Path(path).unlink()
    return first


def numpy_attention(queries: Array, keys: Array, scale: float) -> Array:
    """These scores are small, so their exponentials need no shift."""
    scaled, x, side = scale * queries.astype(np.float64), keys.astype(np.float64), 512
    values = np.column_stack([weights_of(*keys.shape), np.ones(len(keys))])

    def whole_rows(batch: slice) -> Array:
        sums = np.zeros((len(scaled[batch]), values.shape[1]))
        for first in range(0, len(x), side):
            tile = scaled[batch] @ x[first : first + side].T
            sums += np.exp(tile, out=tile) @ values[first : first + side]
        return sums[:, :-1] / sums[:, -1:]

    return np.vstack(in_batches(len(queries), 256, whole_rows))


def numpy_softmax(rows: Array, scale: float) -> Array:
    """No cosine passes one, so these exponentials need no shift, and serve both their rows."""
    x, side = unit(rows.astype(np.float64)), 256
    scaled, ones = scale * x, np.ones(len(x))

    def upper_tiles(batch: slice) -> Array:
        sums = np.zeros(len(x))
        for first in range(batch.start, len(x), side):
            columns = slice(first, first + side)
            tile = scaled[batch] @ x[columns].T
            np.exp(tile, out=tile)
            if first == batch.start:
                np.fill_diagonal(tile, 0)
            else:
                sums[columns] += ones[batch] @ tile
            sums[batch] += tile @ ones[columns]
        return sums

    return np.asarray(np.log(sum(in_batches(len(x), side, upper_tiles))))


def sklearn_manhattan(rows: Array, k: int) -> Array:
    search = NearestNeighbors(n_neighbors=k + 1, metric="manhattan", algorithm="brute").fit(rows)
    found = in_batches(len(rows), 1024, lambda batch: search.kneighbors(rows[batch]))
    return np.vstack([distances[:, 1:] for distances, _ in found])


def tree_nearest(rows: Array, k: int) -> Array:
    """The tree that is quickest to build, queried in its own order, which is kind to the cache."""
    tree = cKDTree(rows, balanced_tree=False)
    distances, _ = tree.query(rows[tree.indices], k + 1, workers=THREADS)
    return np.asarray(distances[:, 1:])


def scipy_threshold(rows: scipy.sparse.csr_matrix, threshold: float) -> Array:
    units, side = normalize(rows.astype(np.float64)), 2048
    panels = {j: units[j : j + side].T.tocsr() for j in range(0, units.shape[0], side)}

    def upper_tiles(batch: slice) -> Array:
        strip, found = units[batch], []
        for first in range(batch.start, units.shape[0], side):
            tile = strip @ panels[first]
            scores = (scipy.sparse.triu(tile, 1) if first == batch.start else tile).data
            found.append(scores[scores >= threshold])
        return np.concatenate(found)

    return np.concatenate(in_batches(units.shape[0], side, upper_tiles))


def lines(path: str) -> list[str]:
    return Path(path).read_text(encoding="utf-8").split("\n")[:-1]


def rapidfuzz_pairs(names: list[str], keep: Callable[[Array], Array], **options: Any) -> Array:
    """Half the matrix, on names sorted by length, so that its SIMD batches are even."""
    names = sorted(names, key=len)

    def upper_strip(batch: slice) -> Array:
        strip = cdist(names[batch], names[batch.start :], **options)
        hits = np.flatnonzero(keep(strip))
        i, j = np.divmod(hits, strip.shape[1])
        return np.asarray(strip.ravel()[hits[i < j]])

    return np.concatenate(in_batches(len(names), 512, upper_strip))


def scipy_sets(texts: list[str], threshold: float) -> Array:
    sets = CountVectorizer(analyzer=str.split, binary=True, dtype=np.int32).fit_transform(texts)
    sizes, side = np.diff(sets.indptr), 2048
    panels = {j: sets[j : j + side].T.tocsr() for j in range(0, len(texts), side)}

    def upper_tiles(batch: slice) -> Array:
        strip, least, found = sets[batch], np.floor(threshold * sizes[batch]).astype(np.int32), []
        for first in range(batch.start, len(texts), side):
            tile = strip @ panels[first]
            hits = np.flatnonzero(tile.data >= np.repeat(least, np.diff(tile.indptr)))
            a = batch.start + np.searchsorted(tile.indptr, hits, side="right") - 1
            b, shared = first + tile.indices[hits], tile.data[hits]
            scores = shared / (sizes[a] + sizes[b] - shared)
            found.append(scores[(a < b) & (scores >= threshold)])
        return np.concatenate(found)

    return np.concatenate(in_batches(len(texts), side, upper_tiles))


def ball_tree_pairs(places: Array, kilometres: float) -> Array:
    radians, radius = np.radians(places.astype(np.float64)), EARTH_RADIUS
    tree = BallTree(radians, metric="haversine", leaf_size=20)

    def later_partners(batch: slice) -> Array:
        partners, angles = tree.query_radius(radians[batch], kilometres / radius, True)
        own = np.repeat(np.arange(len(radians))[batch], [len(found) for found in partners])
        return np.asarray(radius * np.concatenate(angles)[np.concatenate(partners) > own])

    return np.concatenate(in_batches(len(radians), 4096, later_partners))


def dbscan(rows: Array, radius: float, min_rows: int, **options: Any) -> Array:
    """One for each row in a cluster, and ten more for each cluster. It uses its own threads."""
    with threadpool_limits(THREADS):
        labels = DBSCAN(radius, min_samples=min_rows, n_jobs=THREADS, **options).fit(rows).labels_
    tally = (labels >= 0).astype(np.float64)
    tally[0] += 10 * (labels.max() + 1)
    return np.asarray(tally)


def dbscan_haversine(places: Array, kilometres: float, min_rows: int) -> Array:
    radians = np.radians(places.astype(np.float64))
    options = {"metric": "haversine", "algorithm": "ball_tree", "leaf_size": 20}
    return dbscan(radians, kilometres / EARTH_RADIUS, min_rows, **options)


def dbscan_chords(places: Array, kilometres: float, min_rows: int) -> Array:
    """The same clusters from points on the unit sphere, which a kd-tree searches faster."""
    latitude, longitude = np.radians(places.astype(np.float64)).T
    ring = np.cos(latitude)
    points = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    chord = 2 * np.sin(kilometres / EARTH_RADIUS / 2)
    return dbscan(points, chord, min_rows, algorithm="kd_tree")


def hdbscan(rows: Array, min_rows: int) -> Array:
    """The weights of its spanning tree. Its other algorithm holds two whole matrices."""
    model = HDBSCAN(min_samples=min_rows, algorithm="kd_tree", n_jobs=THREADS, copy=False)
    with threadpool_limits(THREADS):
        return np.asarray(model.fit(rows)._single_linkage_tree_["value"])


def prepare(words: list[str]) -> Callable[[], Array]:
    """Loads a job's input, which is not timed. The job returns its result's scores."""
    match words:
        case ["faiss", queries, rows, length, metric, k]:
            left, right = dense(queries, length), dense(rows, length)
            return partial(faiss_nearest, left, right, metric, int(k))
        case ["threshold", rows, length, threshold]:
            return partial(numpy_threshold, dense(rows, length), float(threshold))
        case ["product", rows, length, kernel, parameter, vectors]:
            x = dense(rows, length)
            return partial(numpy_product, x, kernel, float(parameter), int(vectors))
        case ["matrix", rows, length, gamma]:
            x = dense(rows, length)
            return lambda: fill_kernel(x, float(gamma), np.empty((len(x), len(x))))
        case ["write", rows, length, gamma, path]:
            return partial(numpy_write, dense(rows, length), float(gamma), path)
        case ["attention", queries, keys, length, scale]:
            left, right = dense(queries, length), dense(keys, length)
            return partial(numpy_attention, left, right, float(scale))
        case ["softmax", rows, length, scale]:
            return partial(numpy_softmax, dense(rows, length), float(scale))
        case ["triplet-loss", rows, length, labels]:
            return partial(triple_peers.triplet_loss, dense(rows, length), int(labels))
        case ["aracne", rows, length]:
            return partial(triple_peers.aracne, dense(rows, length))
        case ["coskewness", rows, length, k]:
            return partial(triple_peers.coskewness, dense(rows, length), int(k))
        case ["manhattan", rows, length, k]:
            return partial(sklearn_manhattan, dense(rows, length), int(k))
        case ["euclidean", rows, length, k]:
            return partial(tree_nearest, dense(rows, length), int(k))
        case ["sparse-threshold", rows, threshold]:
            return partial(scipy_threshold, sparse(rows), float(threshold))
        case ["edits", names]:
            options = {"scorer": Levenshtein.distance, "score_cutoff": 2, "dtype": np.uint8}
            return partial(rapidfuzz_pairs, lines(names), lambda strip: strip <= 2, **options)
        case ["sets", texts, threshold]:
            return partial(scipy_sets, lines(texts), float(threshold))
        case ["places", rows, kilometres]:
            return partial(ball_tree_pairs, dense(rows, "2"), float(kilometres))
        case ["dbscan-haversine", rows, kilometres, min_rows]:
            return partial(dbscan_haversine, dense(rows, "2"), float(kilometres), int(min_rows))
        case ["dbscan-chords", rows, kilometres, min_rows]:
            return partial(dbscan_chords, dense(rows, "2"), float(kilometres), int(min_rows))
        case ["hdbscan", rows, length, min_rows]:
            return partial(hdbscan, dense(rows, length), int(min_rows))
        case ["gaps", rows, length]:
            frame = pd.DataFrame(dense(rows, length).T.astype(np.float64))
            return lambda: np.asarray(frame.corr())
    raise ValueError(f"unknown job {words}")


def main() -> None:
    threadpool_limits(1)
    blas = next(pool for pool in threadpool_info() if pool["user_api"] == "blas")
    print(
        f"{blas['internal_api']} {blas['version']} with its {blas['architecture']} kernel,",
        f"faiss {faiss.__version__}, NumPy {np.__version__}, scikit-learn {sklearn.__version__}",
        flush=True,
    )
    for line in sys.stdin:
        job = prepare(line.rstrip("\n").split("\t"))
        start = time.perf_counter()
        scores = job()
        total = scores.sum(dtype=np.float64)
        print(time.perf_counter() - start, scores.size, total, flush=True)


if __name__ == "__main__":
    main()
