"""Calls the SQL functions. No name or value of the user's ever becomes part of the SQL text."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Number
from typing import Any

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, Row, SparkSession
from pyspark.sql import functions as sql

from icspark._setup import register

Argument = tuple[str, "DataFrame | str | float | bool | bytes"]
TABLE_ARGUMENTS = {"rows", "against", "restrict_to", "touching", "previous", "weights", "__scored"}


@dataclass
class Placement:
    """What decides where rows go. All that is derived from one Tuples shares one of these."""

    rows: DataFrame
    id: str
    size: int
    against: tuple[DataFrame, str] | None = None
    workers: int | None = None
    design: str | None = None
    token: str | None = None

    def arguments(self) -> list[Argument]:
        named: list[Argument] = [("rows", self.rows), ("id", self.id)]
        if self.against is not None:
            named += [("against", self.against[0]), ("against_id", self.against[1])]
        options = {"workers": self.workers, "design": self.design, "__placement": self.token}
        return named + [(name, value) for name, value in options.items() if value is not None]

    def ids(self) -> list[DataFrame]:
        """Each table's ids, in a column named id."""
        sides = [(self.rows, self.id), *([self.against] if self.against else [])]
        return [rows.select("`" + id.replace("`", "``") + "`").toDF("id") for rows, id in sides]


@dataclass(frozen=True)
class Query:
    """A placement, and the selections made on it."""

    placement: Placement
    selections: tuple[Argument, ...] = ()

    def select(self, *more: Argument) -> Query:
        return replace(self, selections=self.selections + more)

    @property
    def ordered(self) -> bool:
        return any(name == "ordered" for name, _ in self.selections)

    def require_batch(self, method: str) -> None:
        """The JVM checks which tables may be streams; this is for what only Python offers."""
        if self.placement.rows.isStreaming:
            raise ValueError(f"{method} cannot run on a stream; use foreachBatch on each batch")

    def call(self, function: str, *own: Argument) -> DataFrame:
        return call(function, *self.placement.arguments(), *self.selections, *own)


def call(function: str, *arguments: Argument) -> DataFrame:
    """Analyses a call at once, so that a wrong argument fails here. The rows come first."""
    terms, values, tables = [], {}, {}
    for index, (name, value) in enumerate(arguments):
        key = f"p{index}"
        if name in TABLE_ARGUMENTS:
            # PySpark drops its view of a table afterwards, which would uncache the user's own.
            tables[key] = _table(name, value).where(sql.lit(True))
            terms.append(f"`{name}` => TABLE({{{key}}})")
        else:
            values[key] = _constant(name, value)
            terms.append(f"`{name}` => :{key}")
    text = f"SELECT * FROM {function}({', '.join(terms)})"
    session = tables["p0"].sparkSession
    # Classic PySpark logs a failed query as an error, even if it is then caught.
    if hasattr(session, "_jsparkSession") and not session.catalog.functionExists(function):
        register(session)
    try:
        return session.sql(text, values, **tables)
    except AnalysisException as error:
        if "UNRESOLVABLE_TABLE_VALUED_FUNCTION" not in str(error):
            raise
    register(session)
    return session.sql(text, values, **tables)


def call_on_session(session: SparkSession, function: str, *own: Argument) -> Row:
    """Runs a function that needs no table."""
    return Query(Placement(session.range(0), "id", 1)).call(function, *own).collect()[0]


def _table(name: str, value: Any) -> DataFrame:
    # A Connect DataFrame is no DataFrame in PySpark 3.5, and a Column has every attribute.
    if not hasattr(type(value), "sparkSession"):
        fix = "its to_spark()" if hasattr(type(value), "to_spark") else "spark.createDataFrame(...)"
        kind = f"{type(value).__module__.split('.')[0]} {type(value).__name__}"
        raise TypeError(f"{name} must be a Spark DataFrame, but is a {kind}; pass {fix}")
    return value  # type: ignore[no-any-return]


def _constant(name: str, value: Any) -> Any:
    if hasattr(type(value), "item") and value.size == 1:  # A NumPy scalar.
        return value.item()
    if isinstance(value, list):
        return [_constant(name, item) for item in value]
    if name == "array":
        return bytearray(value)
    if value is None or isinstance(value, str | Number):
        return value
    fix = ""
    if hasattr(type(value), "alias"):
        text = name in ("where", "score_by")
        fix = (
            "; pass its SQL text"
            if text
            else "; pass the column's name, or to score an expression, its SQL text"
        )
    elif callable(value):
        fix = "; for a function of your own, use scoreTiles(column, f)"
    raise TypeError(f"{name} must be a string or a number, but is a {type(value).__name__}{fix}")
