from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from pyspark.sql import DataFrame

from icspark._query import Argument, Query

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

    from icspark._arrays import Array, Labeled


class Scores(ABC):
    """Scored pairs, and the choice of what to keep. Results are lazy DataFrames.

    An undefined score is null where every score is listed, and is never kept, ranked or summed.
    Ties go to the smaller ids.
    """

    def __init__(self, query: Query) -> None:
        self._query = query

    @abstractmethod
    def missing(self, policy: str) -> Scores:
        """For a null, NaN or infinite value: "fail" (default), "skip" the row, or its "mean".

        With "pairwise", each pair uses the positions that both its rows have, as pandas does.
        """

    @abstractmethod
    def toDF(self) -> DataFrame:
        """Every pair, as a, b and score."""

    @abstractmethod
    def atLeast(self, threshold: float) -> DataFrame:
        """The pairs whose score is at least the threshold."""

    @abstractmethod
    def atMost(self, threshold: float) -> DataFrame:
        """The pairs whose score is at most the threshold."""

    @abstractmethod
    def top(self, k: int) -> DataFrame:
        """The k best pairs."""

    @abstractmethod
    def nearest(self, k: int) -> DataFrame:
        """Each row's k best other rows, as id, neighbor, rank (from 1) and score."""

    @abstractmethod
    def sum(self) -> float:
        """Runs a job that adds up the scores."""

    def blocks(self) -> DataFrame:
        """Dense pieces of the matrix: ids in a and b, and row-major scores. Needs a metric."""
        return self._whole_matrix("blocks")

    def matrix(self) -> DataFrame:
        """One row of the matrix per id, its scores in ascending id order. Needs a metric."""
        return self._whole_matrix("matrix")

    def multiply(self, weights: DataFrame) -> DataFrame:
        """The matrix times weights of (id, a number or an array), as id and value."""
        return self._whole_matrix("multiply", ("weights", weights))

    def toNumpy(self) -> Labeled[Array]:
        """Collects the matrix, and the ids of its rows. Both axes are in ascending id order.

        This is what scikit-learn takes as a precomputed kernel. An undefined score is NaN.
        The pair's attribute columnIds has the columns' ids. A matrix too large to collect is
        refused before any score is computed.
        """
        from icspark._arrays import to_matrix

        self._query.require_batch("toNumpy")
        self.matrix()  # So that a mistake is reported for the matrix, not for its blocks.
        return to_matrix(self.blocks(), self._query.placement)

    def toNeighborGraph(self, k: int) -> Labeled[csr_matrix]:
        """Collects nearest(k) as a sparse matrix of scores, and the ids of its rows.

        Both axes are in ascending id order, and each row is stored best first. For a distance this
        is what scikit-learn takes as a precomputed neighbour graph. The pair's attribute columnIds
        has the columns' ids.
        """
        from icspark._arrays import to_graph

        self._query.require_batch("toNeighborGraph")
        return to_graph(self.nearest(k), k, self._query.placement)

    def _whole_matrix(self, result: str, *own: Argument) -> DataFrame:
        raise ValueError(f"{result} needs a metric, not a function; use toDF")


class MetricScores(Scores):
    """A built-in metric, which runs wholly in the JVM."""

    def __init__(self, query: Query, scoring: list[Argument], missing: str) -> None:
        super().__init__(query)
        self._scoring, self._missing = scoring, missing
        self.toDF()

    def missing(self, policy: str) -> Scores:
        return MetricScores(self._query, self._scoring, policy)

    def toDF(self) -> DataFrame:
        return self._call("ic_scores")

    def atLeast(self, threshold: float) -> DataFrame:
        return self._call("ic_scores", ("at_least", threshold))

    def atMost(self, threshold: float) -> DataFrame:
        return self._call("ic_scores", ("at_most", threshold))

    def top(self, k: int) -> DataFrame:
        return self._call("ic_scores", ("top", k))

    def nearest(self, k: int) -> DataFrame:
        return self._call("ic_nearest", ("k", k))

    def sum(self) -> float:
        self._query.require_batch("sum")
        return float(self._call("__ic_sum").collect()[0][0])

    def _whole_matrix(self, result: str, *own: Argument) -> DataFrame:
        return self._call(f"__ic_{result}", *own)

    def _call(self, function: str, *own: Argument) -> DataFrame:
        return self._query.call(function, *self._scoring, ("missing", self._missing), *own)
