from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from pyspark.sql import DataFrame

from icspark._query import Argument, Query

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix
    from scipy.sparse.linalg import LinearOperator

    from icspark._arrays import Array, Labeled
    from icspark._operator import Axes


class Scores:
    """Scored tuples, and the choice of what to keep. Results are lazy DataFrames.

    An undefined score is null where every score is listed, and is never kept, ranked or summed.
    Ties go to the smaller ids.
    """

    def __init__(
        self, query: Query, scoring: tuple[Argument, ...], options: tuple[Argument, ...] = ()
    ) -> None:
        self._query, self._scoring, self._options = query, scoring, options
        self.toDF()

    def missing(self, policy: str) -> Scores:
        """For a null, NaN or infinite value: "fail" (default), "skip" the row, or its "mean".

        With "pairwise", each pair uses the positions that both its rows have, as pandas does.
        """
        others = (option for option in self._options if option[0] != "missing")
        return Scores(self._query, self._scoring, (*others, ("missing", policy)))

    def between(self, low: float, high: float) -> Scores:
        """Counts scores outside these inclusive bars as not selected, except in a whole matrix."""
        return self._with(("between", low), ("between", high))

    def lowerIsBetter(self) -> Scores:
        """Takes your expression or function as a distance. A metric knows its direction."""
        return self if self._given("lower_is_better") else self._with(("lower_is_better", True))

    def attach(self, *columns: str) -> Scores:
        """Carries input columns into the result.

        A column text becomes a_text, b_text and so on for tuples, text for a result's id, and
        neighbor_text for its neighbor.
        """
        if not columns:
            raise ValueError("attach needs at least one column")
        return self._with(*(("attach", name) for name in columns))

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

        Rows absent from previous.id are new, and ids no longer in the table are gone. For a row
        that has changed, drop its own lines from previous.
        """
        return self._call("ic_nearest", ("k", k), ("previous", previous))

    def clusters(self, minRows: int = 1) -> DataFrame:
        """The connected components of the pairs between the bars, as id and cluster.

        With minRows, it is scikit-learn's DBSCAN, and the cluster is null for noise. A cluster is
        named by the smallest id among its core rows.
        """
        return self._call("ic_clusters", ("min_rows", minRows))

    def perRow(self) -> DataFrame:
        """Every row's id, and the count, sum, min and max of the scores of the tuples that hold it.

        Of ordered() tuples and of two tables, a tuple counts for its row a only.
        """
        return self._call("ic_per_row")

    def logSumExp(self, scale: float) -> DataFrame:
        """Every row's id, and as value log Σ exp(scale × score) over the tuples of perRow()."""
        return self._call("ic_log_sum_exp", ("scale", scale))

    def sum(self) -> float:
        """Runs a job that adds up the scores."""
        self._query.require_batch("sum")
        return float(self._call("__ic_sum").collect()[0][0])

    def blocks(self) -> DataFrame:
        """Dense pieces of the matrix: ids in a and b, and row-major scores."""
        return self._call("__ic_blocks")

    def matrix(self) -> DataFrame:
        """One row of the matrix per id, its scores in ascending id order."""
        return self._call("__ic_matrix")

    @overload
    def multiply(self, weights: DataFrame) -> DataFrame: ...

    @overload
    def multiply(self, weights: Array) -> Array: ...

    def multiply(self, weights: DataFrame | Array) -> DataFrame | Array:
        """The matrix times weights of (id, a number or an array), as id and value.

        A NumPy vector or matrix, with its rows in ascending id order, is multiplied at once and
        gives another. For many products, persist the tuples and use toLinearOperator().
        """
        if not hasattr(type(weights), "__array_interface__"):
            return self._multiply_table(weights)  # type: ignore[arg-type]
        from icspark._operator import multiply

        return multiply(self._multiply_array, self._axes("multiply"), weights)  # type: ignore[arg-type]

    def toLinearOperator(self) -> Labeled[LinearOperator]:
        """The matrix as a SciPy operator for cg, eigsh and the like, and the ids of its rows.

        Both axes are in ascending id order, and the pair's attribute columnIds has the columns'.
        The matrix is never stored: each product is one job, if the tuples were persisted first.
        """
        from icspark._operator import to_operator

        return to_operator(self._multiply_array, self._axes("toLinearOperator"), self._symmetric)

    def toNumpy(self) -> Labeled[Array]:
        """Collects the matrix, and the ids of its rows. Both axes are in ascending id order.

        This is what scikit-learn takes as a precomputed kernel. An undefined score is NaN.
        The pair's attribute columnIds has the columns' ids. A matrix too large to collect is
        refused before any score is computed.
        """
        from icspark._arrays import to_matrix

        self._query.require_batch("toNumpy")
        Scores.matrix(self)  # So that a mistake is reported for the matrix, not for its blocks.
        return to_matrix(self.blocks(), self._query.placement, self._symmetric)

    def toNeighborGraph(self, k: int) -> Labeled[csr_matrix]:
        """Collects nearest(k) as a sparse matrix of scores, and the ids of its rows.

        Both axes are in ascending id order, and each row is stored best first. For a distance this
        is what scikit-learn takes as a precomputed neighbour graph. The pair's attribute columnIds
        has the columns' ids.
        """
        from icspark._arrays import to_graph

        self._query.require_batch("toNeighborGraph")
        return to_graph(self.nearest(k), k, self._query.placement)

    @property
    def _symmetric(self) -> bool:
        """Whether the matrix equals its transpose, as a metric's does even for ordered pairs."""
        by_metric = any(name == "metric" for name, _ in self._scoring)
        return self._query.placement.against is None and (by_metric or not self._query.ordered)

    def _axes(self, method: str) -> Axes:
        from icspark._operator import axes

        self._query.require_batch(method)
        Scores.matrix(self)  # Refuses all but a whole matrix.
        return axes(self._read("__ic_axes"), self._query.placement.against is not None)

    def _multiply_table(self, weights: DataFrame) -> DataFrame:
        return self._call("__ic_multiply", ("weights", weights))

    def _multiply_array(self, axes: Axes, weights: Array) -> Array:
        from icspark._operator import in_jvm

        vectors = ("vectors", weights.shape[1])
        return in_jvm(
            lambda array: self._read("__ic_product", ("array", array), vectors), axes, weights
        )

    def _given(self, option: str) -> list[Any]:
        return [value for name, value in self._options if name == option]

    def _with(self, *options: Argument) -> Scores:
        return Scores(self._query, self._scoring, self._options + options)

    def _call(self, function: str, *own: Argument) -> DataFrame:
        size = ("size", self._query.placement.size)
        return self._query.call(function, size, *self._scoring, *self._options, *own)

    def _read(self, function: str, *own: Argument) -> DataFrame:
        """Calls a function that reads the scored rows, and attaches no column."""
        options = (option for option in self._options if option[0] != "attach")
        return self._query.call(function, *self._scoring, *options, *own)
