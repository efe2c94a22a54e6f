"""scoreTiles and toLinearOperator, beside the same work written directly in NumPy."""

import os
import statistics
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark.sql import DataFrame, SparkSession

ROWS, LENGTH, K, SIDE, TASKS = 30_000, 128, 10, 1024, 2
Array = NDArray[Any]


def score(a: Array, b: Array) -> Array:
    scores: Array = a @ b.T
    return scores


def matrix(column: pa.Array) -> Array:
    return np.asarray(column.flatten()).reshape(-1, LENGTH)


def offer(best: Array, neighbors: Array, rows: Array, others: Array, scores: Array) -> None:
    """Merges candidates into their rows' lists, whose first column is the k-th best."""
    order = np.argsort(rows, kind="stable")
    touched, starts, line = np.unique(rows[order], return_index=True, return_inverse=True)
    slots = K + np.arange(len(rows)) - starts[line]
    merged = np.full((len(touched), slots.max(initial=K) + 1), -np.inf, np.float32)
    ids = np.zeros(merged.shape, np.int64)
    merged[:, :K], ids[:, :K] = best[touched], neighbors[touched]
    merged[line, slots], ids[line, slots] = scores[order], others[order]
    kept = np.argpartition(merged, -K)[:, -K:]
    best[touched] = np.take_along_axis(merged, kept, 1)
    neighbors[touched] = np.take_along_axis(ids, kept, 1)


def threshold(best: Array, tile: Array) -> Array:
    """The score that a candidate must reach. Rows with empty lists take it from the tile itself."""
    return best[:, 0].copy() if np.isfinite(best[0, 0]) else np.partition(tile, -K)[:, -K]


def search_triangle(rows: Array, task: int) -> pa.RecordBatch:
    """Every row's best neighbours in the task's bands of the upper triangle."""
    best = np.full((len(rows), K), -np.inf, np.float32)
    neighbors = np.zeros(best.shape, np.int64)
    for a in range(task * SIDE, len(rows), TASKS * SIDE):
        for b in range(a, len(rows), SIDE):
            tile = score(rows[a : a + SIDE], rows[b : b + SIDE])
            if a == b:
                np.fill_diagonal(tile, -np.inf)
            else:
                hits = tile >= threshold(best[b : b + SIDE], tile.T)
                i, j = np.divmod(np.flatnonzero(hits), tile.shape[1])
                offer(best, neighbors, b + j, a + i, tile[i, j])
            hits = tile >= threshold(best[a : a + SIDE], tile)[:, None]
            i, j = np.divmod(np.flatnonzero(hits), tile.shape[1])
            offer(best, neighbors, a + i, b + j, tile[i, j])
    columns = [np.arange(len(rows)).repeat(K), neighbors.ravel(), best.ravel().astype(np.float64)]
    return pa.record_batch(columns, ["id", "neighbor", "score"])


def by_broadcast(table: DataFrame) -> DataFrame:
    spark = table.sparkSession
    shared = spark.sparkContext.broadcast(
        matrix(table.toArrow().sort_by("id")["v"].combine_chunks())
    )

    def search(batches: Iterable[pa.RecordBatch]) -> Iterable[pa.RecordBatch]:
        for batch in batches:
            yield from (search_triangle(shared.value, task) for task in batch["id"].to_pylist())

    tasks = spark.range(TASKS, numPartitions=TASKS)
    candidates = tasks.mapInArrow(search, "id long, neighbor long, score double")
    rank = "row_number() over (partition by id order by score desc) as rank"
    return candidates.selectExpr("*", rank).where(f"rank <= {K}")


def race(
    job: str,
    peer: str,
    ours: Callable[[], Any],
    theirs: Callable[[], Any],
    warm_ups: int = 4,
    runs: int = 3,
) -> None:
    """Prints the median times of two jobs that must give the same answer."""
    seconds: list[list[float]] = [[], []]
    for _ in range(warm_ups + runs):
        answers = []
        for contender, times in zip((ours, theirs), seconds, strict=True):
            start = time.perf_counter()
            answers.append(contender())
            times.append(time.perf_counter() - start)
        np.testing.assert_allclose(answers[0], answers[1], rtol=1e-5)
    own, other = (statistics.median(times[warm_ups:]) for times in seconds)
    print(f"| {job} | {peer} | {own:.2f} | {other:.2f} | {other / own:.2f} |", flush=True)


def nearest(spark: SparkSession) -> None:
    from icspark import Tuples

    values = f"transform(sequence(1, {LENGTH}), k -> float(hash(id, k) / 2e9)) as v"
    table = spark.range(ROWS).selectExpr("id", values).cache()

    def total(neighbors: DataFrame) -> Any:
        return neighbors.selectExpr("sum(score)").collect()[0][0]

    race(
        f"`scoreTiles`, {K} nearest, {ROWS:,} × {LENGTH}",
        "broadcast and `mapInArrow`",
        lambda: total(Tuples.pairs(table, "id").scoreTiles("v", score).nearest(K)),
        lambda: total(by_broadcast(table)),
    )


def labelled(spark: SparkSession, rows: int) -> tuple[Array, Array, DataFrame]:
    random = np.random.default_rng(0)
    x, y = random.normal(size=(rows, 32)), random.integers(0, 10, rows)
    data = list(zip(range(rows), x.tolist(), y.tolist(), strict=True))
    return x, y, spark.createDataFrame(data, "id int, x array<double>, y int").cache()


def squared_distances(a: Array, b: Array) -> Array:
    squares: Array = np.einsum("ij,ij->i", a, a)[:, None] + np.einsum("ij,ij->i", b, b)
    squares -= 2 * a @ b.T
    return squares


def hinge(a: Array, b: Array, c: Array) -> Array:
    losses: Array = (squared_distances(a, b) + 1)[:, :, None] - squared_distances(a, c)[:, None]
    return np.maximum(losses, 0, out=losses)


def triplet_loss(spark: SparkSession) -> None:
    from icspark import Tuples

    x, y, table = labelled(spark, 1000)

    def of_label(squares: Array, label: int) -> float:
        total, same, others = 0.0, np.flatnonzero(y == label), np.flatnonzero(y != label)
        losses = np.empty((len(same) - 1, len(others)))
        for a in same:
            np.subtract(squares[a, same[same != a], None] + 1, squares[a, others], out=losses)
            total += np.maximum(losses, 0, out=losses).sum()
        return total

    def by_numpy() -> float:
        with ThreadPoolExecutor(TASKS) as threads:
            return sum(threads.map(partial(of_label, squared_distances(x, x)), np.unique(y)))

    def by_tiles() -> float:
        triplets = Tuples.triples(table, "id").ordered().where("a.y = b.y and a.y <> c.y")
        return triplets.scoreTiles("x", hinge).sum()

    race("`scoreTiles`, triplet loss, 1,000 × 32", "NumPy on two threads", by_tiles, by_numpy, 7, 5)


def product(spark: SparkSession) -> None:
    """The peer's time stands for the arithmetic, which the rest of ours comes on top of."""
    from icspark import Tuples

    x, y, table = labelled(spark, 4000)
    y = y.astype(np.float64)
    pairs = Tuples.pairs(table, "id").persist()

    def rbf(a: Array, b: Array) -> Array:
        kernel: Array = np.exp(-0.02 * squared_distances(a, b))
        return kernel

    def of_bands(task: int) -> Array:
        sums, side = np.zeros(len(x)), 256
        for a in range(task * side, len(x), TASKS * side):
            for b in range(a, len(x), side):
                rows, columns = slice(a, a + side), slice(b, b + side)
                tile = rbf(x[rows], x[columns])
                sums[rows] += tile @ y[columns]
                if a < b:
                    sums[columns] += y[rows] @ tile
        return sums

    def by_numpy() -> Any:
        with ThreadPoolExecutor(TASKS) as threads:
            return sum(threads.map(of_bands, range(TASKS)))

    for name, scores in (
        ("metric", pairs.score("x", "rbf(0.02)")),
        ("tiles", pairs.scoreTiles("x", rbf)),
    ):
        job = f"`toLinearOperator`, one RBF product by {name}, 4,000 × 32"
        # A solver asks for dozens of products.
        ours = partial(scores.toLinearOperator()[0].matvec, y)
        race(job, "half the matrix by NumPy on two threads", ours, by_numpy, 15, 15)
    pairs.unpersist()


def main() -> None:
    """Runs the jobs that the arguments name, or all of them."""
    jars = Path("spark-ic-partitioner/target").glob("spark-ic-*.jar")
    sys.path[:0] = map(str, islice(jars, 1))
    os.environ["PYSPARK_PYTHON"] = sys.executable
    import icspark

    builder = SparkSession.builder.master("local[2]").config("spark.driver.memory", "4g")
    builder = builder.config("spark.log.level", "ERROR").config("spark.sql.shuffle.partitions", 2)
    spark = icspark.configure(builder.config("spark.ui.showConsoleProgress", False)).getOrCreate()
    print("\n| Job | Peer | Ours, s | Peer's, s | Ratio |\n|---|---|--:|--:|--:|")
    jobs = {job.__name__: job for job in (nearest, triplet_loss, product)}
    for name in sys.argv[1:] or jobs:
        jobs[name](spark)


if __name__ == "__main__":
    main()
