from __future__ import annotations

import math
import os
import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

from pyspark.sql import DataFrame
from pyspark.sql import functions as sql

from icspark._query import Argument, Query, new_token

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix
    from scipy.sparse.linalg import LinearOperator

    from icspark._arrays import Array, Labeled
    from icspark._operator import Axes


class Scores:
    """Scored tuples, and the choice of what to keep. Results are lazy DataFrames.

    An undefined score is null where every score is listed, and is never kept, ranked or summed.
    Ties go to the smaller ids. Without ordered(), every result but toDF() fails if the order of a
    tuple's rows changes your own score, unless where("a.id < b.id") says that id order is meant.
    """

    def __init__(
        self, query: Query, scoring: tuple[Argument, ...], options: tuple[Argument, ...] = ()
    ) -> None:
        self._query, self._scoring, self._options = query, scoring, options
        # This checks the arguments, and keeps any numbering of the rows alive.
        self._table = self.toDF()

    def missing(self, policy: str) -> Scores:
        """For a null, NaN or infinite value: "fail" (default), "skip" the row, or its "mean".

        With "pairwise", each pair uses the positions that both its rows have, as pandas does.
        With "keep", the function of scoreTiles gets None or NaN, and decides.
        """
        return self._replacing(("missing", policy))

    def minPeriods(self, n: int) -> Scores:
        """With missing("pairwise"): undefined where two rows share fewer than n positions."""
        return self._replacing(("min_periods", n))

    def target(self, values: Iterable[Any]) -> Scores:
        """The class of each position, for mutual_information, chi_square and interaction_gain.

        Classes are whole numbers, booleans or strings. None or NaN leaves a position out.
        """
        given = list(values)
        names = sorted({value for value in given if isinstance(value, str)})
        codes = (names.index(value) if isinstance(value, str) else value for value in given)
        # A gap of pandas is no number, and only says what it is.
        numbers = (math.nan if str(code) in ("None", "<NA>") else float(code) for code in codes)
        text = " ".join(repr(number) if math.isfinite(number) else "NaN" for number in numbers)
        if not text:
            raise ValueError("The target must have a class for each position, but is empty")
        return self._replacing(("__target", text))

    def between(self, low: float, high: float) -> Scores:
        """Counts the scores outside these inclusive thresholds as not selected."""
        return self._with(("between", low), ("between", high))

    def lowerIsBetter(self) -> Scores:
        """Takes your expression or function as a distance. A metric knows its direction."""
        return self._replacing(("lower_is_better", True))

    def attach(self, *columns: str) -> Scores:
        """Carries input columns into the result.

        A column text becomes a_text, b_text and so on for tuples, text for a result's id, and
        neighbor_text for its neighbor.
        """
        if not columns:
            raise ValueError("attach needs at least one column")
        return self._with(*(("attach", name) for name in columns))

    def checkpoint(self, directory: str | os.PathLike[str]) -> Scores:
        """Saves finished work there as the job runs, so that the same job does only what is left.

        The driver and every executor must be able to write it. Other rows or another question
        are refused.
        """
        return self._replacing(("checkpoint", os.fspath(directory)))

    def __repr__(self) -> str:
        return f"Scores of {self._query.describe(*self._scoring, *self._options)}"

    def toDF(self) -> DataFrame:
        """Every tuple, as a, b and so on, and score."""
        return self._call("ic_scores")

    def atLeast(self, threshold: float) -> DataFrame:
        """The tuples whose score is at least the threshold."""
        return self._call("ic_scores", ("at_least", threshold))

    def atMost(self, threshold: float) -> DataFrame:
        """The tuples whose score is at most the threshold."""
        return self._call("ic_scores", ("at_most", threshold))

    def top(self, k: int) -> DataFrame:
        """The k best tuples."""
        return self._call("ic_scores", ("top", k))

    def nearest(self, k: int) -> DataFrame:
        """Each row's k best other rows, as id, neighbor, rank (from 1) and score."""
        return self._call("ic_nearest", ("k", k))

    def updateNearest(self, previous: DataFrame, k: int) -> DataFrame:
        """Exactly nearest(k), from an earlier result and only the pairs that changes affect.

        Rows absent from previous.id are new, and ids no longer in the table are gone. A row
        has changed if its score with its first neighbour has, or if its own lines are dropped.
        """
        return self._call("ic_nearest", ("k", k), ("previous", previous))

    def clusters(self, minRows: int = 1) -> DataFrame:
        """The connected components of the pairs that between() selects, as id and cluster.

        With minRows, it is scikit-learn's DBSCAN, and the cluster is null for noise. A cluster is
        named by the smallest id among its core rows.
        """
        return self._call("ic_clusters", ("min_rows", minRows))

    def spanningTree(self, minRows: int = 1) -> DataFrame:
        """The best spanning forest of the selected pairs, as a, b and score: single linkage.

        With minRows, each score is first worsened to both rows' minRows-th best, the row itself
        counted, as in scikit-learn's HDBSCAN.
        """
        return self._call("ic_spanning_tree", ("min_rows", minRows))

    def perRow(self) -> DataFrame:
        """Every row's id, and the count, sum, min and max of the scores of the tuples that hold it.

        Of ordered() tuples and of two tables, a tuple counts for its row a only.
        """
        return self._call("ic_per_row")

    def perPair(self) -> DataFrame:
        """For triples and larger: a, b, and the count, sum, min and max over the tuples with both.

        Of ordered() tuples, the pair is the tuple's a and b.
        """
        return self._call("ic_per_pair")

    def logSumExp(self, scale: float) -> DataFrame:
        """Every row's id, and as value log Σ exp(scale × score) over the tuples of perRow()."""
        return self._call("ic_log_sum_exp", ("scale", scale))

    @overload
    def softmaxMultiply(self, scale: float, weights: DataFrame) -> DataFrame: ...

    @overload
    def softmaxMultiply(self, scale: float, weights: Array) -> Array: ...

    def softmaxMultiply(self, scale: float, weights: DataFrame | Array) -> DataFrame | Array:
        """Σ softmax(scale × score) × the partner's weight, over the pairs of logSumExp().

        The weights are as for multiply. A row with no pair gets null, or in an array NaN.
        """
        if not hasattr(type(weights), "__array_interface__"):
            table: Argument = ("weights", weights)  # type: ignore[assignment]
            return self._call("ic_softmax_multiply", ("scale", scale), table)
        from icspark._operator import softmax_multiply

        with self._briefly_held("softmaxMultiply") as held:

            def means(data: bytes, vectors: int) -> DataFrame:
                own = self._array(data), ("vectors", vectors), ("scale", scale)
                return held._read("__ic_softmax", *own)

            return softmax_multiply(means, held._axes(), weights)  # type: ignore[arg-type]

    def histogram(self, edges: Iterable[float]) -> DataFrame:
        """How many scores fall in each bin, as low, high and count.

        As in NumPy, a bin holds its low edge, and the last one both. Empty bins are listed.
        """
        if not isinstance(edges, Iterable):
            raise TypeError("edges must be a sequence, such as numpy.linspace(0, 1, 101)")
        return self._call("ic_histogram", ("edges", [float(edge) for edge in edges]))  # type: ignore[arg-type]

    def sum(self) -> float:
        """Runs a job that adds up the scores."""
        self._query.require_batch("sum")
        return float(sum(row[0] for row in self._call("__ic_sum").collect()))

    def blocks(self) -> DataFrame:
        """Dense pieces of the matrix: ids in a and b, and row-major scores."""
        return self._call("__ic_blocks")

    def matrix(self) -> DataFrame:
        """One row of the matrix per id, its scores in ascending id order."""
        return self._call("__ic_matrix")

    def writeMatrix(self, path: str | os.PathLike[str], type: str) -> None:
        """Runs a job that writes the matrix in id order, as a Zarr array of "float64" or "float32".

        Its ids go to Parquet in path + ".ids", and those of a right table to path + ".columns".
        An existing path is refused, and a failed job leaves no array.
        """
        self._query.require_batch("writeMatrix")
        self._read("__ic_write_matrix", ("path", os.fspath(path)), ("type", type)).collect()

    @overload
    def multiply(self, weights: DataFrame) -> DataFrame: ...

    @overload
    def multiply(self, weights: Array) -> Array: ...

    def multiply(self, weights: DataFrame | Array) -> DataFrame | Array:
        """The matrix times weights of (id, a number or an array), as id and value.

        A NumPy vector or matrix, with its rows in ascending id order, is multiplied at once and
        gives another. For many products, use toLinearOperator().
        """
        if not hasattr(type(weights), "__array_interface__"):
            return self._call("__ic_multiply", ("weights", weights))  # type: ignore[arg-type]
        from icspark._operator import multiply

        self._require_whole_matrix()
        with self._briefly_held("multiply") as held:
            return multiply(held._product, held._axes(), weights)  # type: ignore[arg-type]

    def toLinearOperator(self) -> Labeled[LinearOperator]:
        """The matrix as a SciPy operator for cg, eigsh and the like, and the ids of its rows.

        Both axes are in ascending id order, and the pair's attribute columnIds has the columns'.
        The matrix is never stored: each product is one job, on rows that stay on the executors
        for as long as the operator is in use.
        """
        from icspark._operator import to_operator

        if any(name == "checkpoint" for name, _ in self._options):
            raise ValueError("A checkpoint holds one product; leave it out, or use multiply")

        self._require_whole_matrix()
        held = self._held("toLinearOperator")
        if held is not self:
            # In a thread, since the garbage collector may interrupt another call to Spark.
            release = threading.Thread(target=held._query.placement.unpersist, daemon=True)
            weakref.finalize(held, release.start).atexit = False  # type: ignore[misc]
        return to_operator(held._product, held._axes(), self._symmetric)

    def toNumpy(self) -> Labeled[Array]:
        """Collects the matrix, and the ids of its rows. Both axes are in ascending id order.

        This is what scikit-learn takes as a precomputed kernel. An undefined score is NaN.
        The pair's attribute columnIds has the columns' ids. A matrix too large to collect is
        refused before any score is computed.
        """
        from icspark._arrays import to_matrix

        self._query.require_batch("toNumpy")
        rows = self._read("__ic_array", ("symmetric", self._symmetric))
        return to_matrix(rows, self._query.placement, self._symmetric)

    def toNeighborGraph(self, k: int, includeSelf: bool = False) -> Labeled[csr_matrix]:
        """Collects nearest(k) as a sparse matrix of scores, and the ids of its rows.

        Both axes are in ascending id order, and each row is stored best first. For a distance this
        is what scikit-learn takes as a precomputed neighbour graph. The pair's attribute columnIds
        has the columns' ids. With includeSelf, each row also lists itself first, at a distance of
        zero, as Isomap and t-SNE expect.
        """
        from icspark._arrays import to_graph, with_self

        self._query.require_batch("toNeighborGraph")
        if includeSelf and self._query.placement.across:
            raise ValueError("includeSelf is for one table; a left row is none of the right rows")
        if includeSelf and not self._read("__ic_lower_is_better").collect()[0][0]:
            raise ValueError(
                "includeSelf gives a graph of distances, but for this score higher is better; "
                "use a distance such as cosine_distance, or lowerIsBetter() for your own"
            )
        graph = to_graph(self._read("__ic_graph", ("k", k)), k, self._query.placement)
        return with_self(graph) if includeSelf else graph

    @property
    def _symmetric(self) -> bool:
        """Whether the matrix equals its transpose, as a metric's does even for ordered pairs."""
        by_metric = any(name == "metric" for name, _ in self._scoring)
        return not self._query.placement.across and (by_metric or not self._query.ordered)

    def _held(self, method: str) -> Scores:
        """These scores on persisted rows, so that ids and products come from one evaluation."""
        self._query.require_batch(method)
        if self._query.placement.token is not None:
            return self
        placement = replace(self._query.placement, token=new_token())
        return Scores(replace(self._query, placement=placement), self._scoring, self._options)

    @contextmanager
    def _briefly_held(self, method: str) -> Iterator[Scores]:
        held = self._held(method)
        try:
            yield held
        finally:
            if held is not self:
                held._query.placement.unpersist()

    def _require_whole_matrix(self) -> None:
        self._read("__ic_product", self._array(b""), ("vectors", 0))

    def _axes(self) -> Axes:
        from icspark._operator import axes

        return axes(self._read("__ic_axes"), self._query.placement.across)

    def _product(self, weights: bytes, vectors: int) -> DataFrame:
        if self._query.placement.token is None:
            raise ValueError("The rows of this operator have been unpersisted; make a new one")
        return self._read("__ic_product", self._array(weights), ("vectors", vectors))

    def _array(self, data: bytes) -> Argument:
        return "__array", self._query.session.range(1).select(
            sql.lit(bytearray(data)).alias("data")
        )

    def _with(self, *options: Argument) -> Scores:
        return Scores(self._query, self._scoring, self._options + options)

    def _replacing(self, option: Argument) -> Scores:
        others = (other for other in self._options if other[0] != option[0])
        return Scores(self._query, self._scoring, (*others, option))

    def _call(self, function: str, *own: Argument) -> DataFrame:
        return self._query.call(function, *self._scoring, *self._options, *own)

    def _read(self, function: str, *own: Argument) -> DataFrame:
        """Calls a function that reads the scored rows, and attaches no column."""
        options = (option for option in self._options if option[0] != "attach")
        return self._query.call(function, *self._scoring, *options, *own)
