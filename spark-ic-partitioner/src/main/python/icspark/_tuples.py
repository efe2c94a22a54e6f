from __future__ import annotations

from dataclasses import replace
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, overload

from pyspark import cloudpickle
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql
from pyspark.sql.types import BooleanType

from icspark._cost import Cost
from icspark._query import Argument, Placement, Query, Side, new_token
from icspark._scores import Scores

if TYPE_CHECKING:
    from icspark._tiles import TileFunction


Scored = str | Column | list[str] | tuple[str, ...]


class Tuples:
    """The pairs, triples or larger subsets of a DataFrame's rows, each computed exactly once.

    Each of N workers receives about n / N^(1/d) of the n rows. Results are lazy. Each option checks
    its argument at once and returns a new object. Ids are unique integers, strings, dates,
    timestamps, or decimals that are whole and fit 64 bits.

    Where the id is None, the rows are numbered from 0 in the order of one evaluation, which all
    results of this object share. Use attach to tell which row is which.
    """

    def __init__(self, query: Query) -> None:
        self._query = query
        # This checks the arguments, and keeps any numbering of the rows alive.
        self._table = self.toDF()

    def __repr__(self) -> str:
        return f"Tuples: {self._query.describe()}"

    @staticmethod
    def pairs(rows: DataFrame, id: str | None = None) -> Tuples:
        """Every two rows, once, in ascending id order."""
        return Tuples.of(rows, id, 2)

    @staticmethod
    def triples(rows: DataFrame, id: str | None = None) -> Tuples:
        """Every three rows, once, in ascending id order."""
        return Tuples.of(rows, id, 3)

    @staticmethod
    def of(rows: DataFrame, id: str | None, size: int) -> Tuples:
        """Every subset of 1 to 8 rows, once, in ascending id order."""
        return Tuples(Query(Placement((Side(rows, id),), size)))

    @staticmethod
    def across(
        left: DataFrame, leftId: str | None, right: DataFrame, rightId: str | None
    ) -> Tuples:
        """Every left row with every right row."""
        return Tuples(Query(Placement((Side(left, leftId), Side(right, rightId)), 2)))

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
        """Only tuples for which a SQL condition on a, b and so on is true, as in "a.y <> b.y".

        Without ordered(), the action fails if the order of a tuple's rows changes the condition,
        unless a condition such as "a.id < b.id" says that id order is meant.
        """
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
        placement.token = placement.token or new_token()
        return self

    def unpersist(self) -> Tuples:
        """Frees every copy of the persisted rows."""
        self._query.placement.unpersist()
        return self

    def cost(self) -> Cost:
        """Predicts the cost. This evaluates the input, unless it is persisted and placed."""
        self._query.require_batch("cost")
        return Cost(self._query.call("__ic_cost", ("__whole_rows", True)).collect()[0])

    def toDF(self) -> DataFrame:
        """One row per tuple, with struct columns a, b, c and so on."""
        return self._query.call("ic_tuples")

    def _score_one(self, column: Scored, metric: str) -> Scores:
        return Scores(self._query, (*self._values(column, column), ("metric", metric)))

    def _score_two(self, leftColumn: Scored, rightColumn: Scored, metric: str) -> Scores:
        if not self._query.placement.across:
            raise ValueError(
                "Two columns need two tables; give one column, or pair the table with itself by "
                "across"
            )
        return Scores(self._query, (*self._values(leftColumn, rightColumn), ("metric", metric)))

    @overload
    def score(self, column: Scored, metric: str) -> Scores: ...

    @overload
    def score(self, leftColumn: Scored, rightColumn: Scored, metric: str) -> Scores: ...

    @wraps(_score_one, assigned=())  # So that help() and inspect show the usual parameters.
    def score(self, *given: Any, **named: Any) -> Scores:
        """Scores tuples by a metric such as "cosine", "levenshtein" or "rbf(gamma=0.5)".

        The column is a name, a SQL expression on one row such as "array(lat, lon)", a Column, or a
        list of the names of numeric columns. For across, score(leftColumn, rightColumn, metric)
        takes one for each table.
        """
        if len(given) + len(named) > 2:
            return self._score_two(*given, **named)
        return self._score_one(*given, **named)

    def scoreBy(self, expression: str) -> Scores:
        """Scores tuples by a numeric SQL expression on a, b and so on. Null and NaN are undefined.

        It may call a metric, as in ic_metric('cosine', a.v, b.v), and the session's functions. A
        Python UDF sees one tuple at a time, outside the compiled loop; scoreTiles is far faster.
        """
        return Scores(self._query, (("score_by", expression),))

    def scoreTiles(self, column: Scored, f: TileFunction) -> Scores:
        """Scores pairs or triples by your own NumPy function, a tile at a time.

        f(A, B) returns len(A) x len(B) scores, and f(A, B, C) len(A) x len(B) x len(C). An argument
        is a read-only matrix for a column of arrays, a vector for one of numbers, a list for one
        of strings, and for a list of columns a dict of those by name. Higher is better, and NaN is
        undefined. A tile may hold combinations that are not selected, such as a row with itself;
        their scores are ignored. Without ordered(), f must be symmetric.
        """
        from icspark import _tiles  # Only this needs NumPy and Arrow.

        if not callable(f):
            raise TypeError(f"f must be a function of two or three matrices, but is {f!r}")
        names = tuple(column) if isinstance(column, list | tuple) else None
        if names == ():
            raise ValueError("scoreTiles needs at least one column")
        cloudpickle.register_pickle_by_value(_tiles)  # type: ignore[no-untyped-call]
        serve = partial(_tiles.serve, f=f, names=names, size=self._query.placement.size)
        worker = self._query.session.range(1, numPartitions=1).mapInArrow(serve, "unused int")
        columns = (
            self._values(column, column) if names is None else [("__columns", n) for n in names]
        )
        return Scores(self._query, (*columns, ("__function", worker)))

    def _placed(self, placement: Placement) -> Tuples:
        return Tuples(replace(self._query, placement=replace(placement, token=None)))

    def _values(self, *columns: Scored) -> list[Argument]:
        """The arguments that say what is scored of each table."""
        sides = zip(
            self._query.placement.sides, ("column", "against_column"), columns, strict=False
        )
        return [_value(side.rows, name, column) for side, name, column in sides]


def _value(rows: DataFrame, name: str, column: Any) -> Argument:
    if hasattr(type(column), "alias"):  # A Connect Column is no Column in PySpark 3.5.
        # The JVM takes what stands above this filter as the expression.
        return f"__{name}", rows.where(sql.lit(True)).select(column)
    if not isinstance(column, list | tuple):
        return name, column
    flags = {field.name for field in rows.schema if isinstance(field.dataType, BooleanType)}
    quoted = {item: "`" + item.replace("`", "``") + "`" for item in column}
    items = (f"int({quoted[item]})" if item in flags else quoted[item] for item in column)
    return name, f"array({', '.join(items)})"
