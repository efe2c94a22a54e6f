from __future__ import annotations

import uuid
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, overload

from pyspark.sql import DataFrame

from icspark._cost import Cost
from icspark._query import Argument, Placement, Query, call_on_session
from icspark._scores import Scores

if TYPE_CHECKING:
    from icspark._tiles import TileFunction


class Tuples:
    """The pairs, triples or larger subsets of a DataFrame's rows, each computed exactly once.

    Each of N workers receives about n / N^(1/d) of the n rows. Results are lazy. Each option checks
    its argument at once and returns a new object. Ids are unique integers, strings, dates,
    timestamps, or decimals that are whole and fit 64 bits.
    """

    def __init__(self, query: Query) -> None:
        self._query = query
        self.toDF()

    @staticmethod
    def pairs(rows: DataFrame, id: str) -> Tuples:
        """Every two rows, once, in ascending id order."""
        return Tuples.of(rows, id, 2)

    @staticmethod
    def triples(rows: DataFrame, id: str) -> Tuples:
        """Every three rows, once, in ascending id order."""
        return Tuples.of(rows, id, 3)

    @staticmethod
    def of(rows: DataFrame, id: str, size: int) -> Tuples:
        """Every subset of 1 to 8 rows, once, in ascending id order."""
        return Tuples(Query(Placement(rows, id, size)))

    @staticmethod
    def across(left: DataFrame, leftId: str, right: DataFrame, rightId: str) -> Tuples:
        """Every left row with every right row."""
        return Tuples(Query(Placement(left, leftId, 2, against=(right, rightId))))

    def workers(self, workers: int) -> Tuples:
        """Sets the number of workers, and starts a new placement. cost() explains the default."""
        return self._placed(replace(self._query.placement, workers=workers))

    def design(self, design: str) -> Tuples:
        """Sets the design, "auto" or the paper's "ic", and starts a new placement."""
        return self._placed(replace(self._query.placement, design=design))

    def restrictTo(self, ids: DataFrame) -> Tuples:
        """Only the listed tuples: one id column per row of a tuple, read by position."""
        return Tuples(self._query.select(("restrict_to", ids)))

    def sample(self, fraction: float, seed: int) -> Tuples:
        """Each tuple with that probability, in time that follows the tuples kept."""
        return Tuples(self._query.select(("sample", fraction), ("seed", seed)))

    def within(self, column: str, *columns: str) -> Tuples:
        """Only tuples whose rows agree on the columns. Null agrees with nothing."""
        return Tuples(self._query.select(*(("within", name) for name in (column, *columns))))

    def where(self, condition: str) -> Tuples:
        """Only tuples for which a SQL condition on a, b and so on is true, as in "a.y <> b.y"."""
        return Tuples(self._query.select(("where", condition)))

    def touching(self, ids: DataFrame) -> Tuples:
        """Only tuples with at least one of these rows, given as one column of ids."""
        return Tuples(self._query.select(("touching", ids)))

    def ordered(self) -> Tuples:
        """Every ordering of each subset, for asymmetric functions."""
        return Tuples(self._query if self._query.ordered else self._query.select(("ordered", True)))

    def persist(self) -> Tuples:
        """Keeps the rows on their executors, for results built from now on in this session."""
        self._query.require_batch("persist")
        placement = self._query.placement
        placement.token = placement.token or uuid.uuid4().hex
        return self

    def unpersist(self) -> Tuples:
        """Frees every copy of the persisted rows."""
        placement = self._query.placement
        token, placement.token = placement.token, None
        if token is not None:
            call_on_session(placement.rows.sparkSession, "__ic_unpersist", ("token", token))
        return self

    def cost(self) -> Cost:
        """Predicts the cost. This evaluates the input, unless it is persisted and placed."""
        self._query.require_batch("cost")
        size = ("size", self._query.placement.size)
        return Cost(self._query.call("__ic_cost", size, ("__whole_rows", True)).collect()[0])

    def toDF(self) -> DataFrame:
        """One row per tuple, with struct columns a, b, c and so on."""
        return self._query.call("ic_tuples", ("size", self._query.placement.size))

    def _score_one(self, column: str, metric: str) -> Scores:
        self._require_pairs("score")
        return Scores(self._query, (("column", column), ("metric", metric)))

    def _score_two(self, leftColumn: str, rightColumn: str, metric: str) -> Scores:
        if self._query.placement.against is None:
            raise ValueError(
                "Two columns need two tables; give one column, or pair the table with itself by "
                "across"
            )
        columns: list[Argument] = [("column", leftColumn), ("against_column", rightColumn)]
        return Scores(self._query, (*columns, ("metric", metric)))

    @overload
    def score(self, column: str, metric: str) -> Scores: ...

    @overload
    def score(self, leftColumn: str, rightColumn: str, metric: str) -> Scores: ...

    @wraps(_score_one, assigned=())  # So that help() and inspect show the usual parameters.
    def score(self, *given: str, **named: str) -> Scores:
        """Scores pairs by a metric such as "cosine", "levenshtein" or "rbf(gamma=0.5)".

        The column is a name, or else a SQL expression on one row, such as "array(lat, lon)".
        For across, score(leftColumn, rightColumn, metric) takes one for each table.
        """
        if len(given) + len(named) > 2:
            return self._score_two(*given, **named)
        return self._score_one(*given, **named)

    def scoreBy(self, expression: str) -> Scores:
        """Scores tuples by a numeric SQL expression on a, b and so on. Null and NaN are undefined.

        It may call the session's functions. A Python UDF among them sees one tuple at a time,
        outside the compiled loop; scoreTiles is far faster.
        """
        return Scores(self._query, (("score_by", expression),))

    def scoreTiles(self, column: str | list[str] | tuple[str, ...], f: TileFunction) -> Scores:
        """Scores pairs or triples by your own NumPy function, a tile at a time.

        f(A, B) returns len(A) x len(B) scores, and f(A, B, C) len(A) x len(B) x len(C). An argument
        is a read-only matrix for a column of arrays, a vector for one of numbers, a list for one
        of strings, and for a list of columns a dict of those by name. Higher is better, and NaN is
        undefined. A tile may hold combinations that are not selected, such as a row with itself;
        their scores are ignored. A function of pairs is taken as symmetric, unless the tuples are
        ordered(). A triple's rows come in the slots that toDF() gives them.
        """
        from icspark._tile_scores import TileScores, TileScoring  # Only these need NumPy and Arrow.

        size = self._query.placement.size
        if size not in (2, 3):
            raise ValueError(
                f"scoreTiles needs pairs or triples, but these tuples have {size} rows; use scoreBy"
            )
        columns = tuple(column) if isinstance(column, list | tuple) else column
        return TileScores(self._query, TileScoring(columns, f))

    def _placed(self, placement: Placement) -> Tuples:
        return Tuples(replace(self._query, placement=replace(placement, token=None)))

    def _require_pairs(self, method: str) -> None:
        size = self._query.placement.size
        if size != 2:
            raise ValueError(
                f"{method} needs pairs, but these tuples have {size} rows; use scoreBy"
            )
