"""Calls the SQL functions. No name or value of the user's is ever read as SQL."""

from __future__ import annotations

import inspect
import uuid
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, Row, SparkSession
from pyspark.sql import functions as sql

from icspark._progress import watch
from icspark._setup import register

Argument = tuple[str, "DataFrame | str | float | bool | None"]
TABLE_ARGUMENTS = {"rows", "against", "restrict_to", "touching", "previous", "weights"}
TABLE_ARGUMENTS |= {"__column", "__against_column", "__function", "__array"}


def new_token() -> str:
    return uuid.uuid4().hex


@dataclass(frozen=True)
class Side:
    """A table and its id column. Without one, all its results share one numbering of its rows."""

    rows: DataFrame
    id: str | None
    numbering: str = field(default_factory=new_token)


@dataclass
class Placement:
    """What decides where rows go. All that is derived from one Tuples shares one of these."""

    sides: tuple[Side, ...]
    size: int
    workers: int | None = None
    design: str | None = None
    token: str | None = None

    @property
    def across(self) -> bool:
        return len(self.sides) == 2

    def arguments(self) -> list[Argument]:
        named: list[Argument] = []
        for side, table, prefix in zip(
            self.sides, ("rows", "against"), ("", "against_"), strict=False
        ):
            named += [(table, side.rows), (f"{prefix}id", side.id)]
            if side.id is None:
                named.append((f"__{prefix}numbering", side.numbering))
        options = {"workers": self.workers, "design": self.design, "__placement": self.token}
        named += [(name, value) for name, value in options.items() if value is not None]
        return [*named, ("size", self.size)]

    def unpersist(self) -> None:
        token, self.token = self.token, None
        if token is not None:
            call_on_session(self.sides[0].rows.sparkSession, "__ic_unpersist", ("token", token))


@dataclass(frozen=True)
class Query:
    """A placement, and the selections made on it."""

    placement: Placement
    selections: tuple[Argument, ...] = ()

    def select(self, *more: Argument) -> Query:
        return replace(self, selections=self.selections + more)

    @property
    def session(self) -> SparkSession:
        return self.placement.sides[0].rows.sparkSession

    @property
    def ordered(self) -> bool:
        return any(name == "ordered" for name, _ in self.selections)

    def describe(self, *more: Argument) -> str:
        """The tuples and the arguments, which are named as in SQL."""
        size = self.placement.size
        tuples = {2: "pairs", 3: "triples"}.get(size, f"tuples of {size}")
        words = [
            f"{name.strip('_')} {'…' if name in TABLE_ARGUMENTS | {'__target'} else value}"
            for name, value in (*self.selections, *more)
        ]
        return "; ".join([tuples + " across two tables" * self.placement.across, *words])

    def require_batch(self, method: str) -> None:
        """The JVM checks which tables may be streams; this is for what only Python offers."""
        if self.placement.sides[0].rows.isStreaming:
            raise ValueError(f"{method} cannot run on a stream; use foreachBatch on each batch")

    def call(self, function: str, *own: Argument) -> DataFrame:
        return call(function, *self.placement.arguments(), *self.selections, *own)


def call(function: str, *arguments: Argument) -> DataFrame:
    """Analyses a call at once, so that a wrong argument fails here. The rows come first."""
    terms, tables = [], {}
    for index, (name, value) in enumerate(arguments):
        if name in TABLE_ARGUMENTS:
            tables[f"t{index}"] = _table(name, value)
            terms.append(f"`{name}` => TABLE({{t{index}}})")
        else:
            terms.append(f"`{name}` => {_literal(name, value)}")
    text = f"SELECT * FROM {function}({', '.join(terms)})"
    session = tables["t0"].sparkSession
    watch(session)
    # Classic PySpark logs a failed query as an error, even if it is then caught.
    if hasattr(session, "_jsparkSession") and not session.catalog.functionExists(function):
        register(session)
    try:
        return _sql(session, text, tables)
    except AnalysisException as error:
        if "UNRESOLVABLE_TABLE_VALUED_FUNCTION" not in str(error):
            raise
    register(session)
    return _sql(session, text, tables)


def call_on_session(session: SparkSession, function: str, *own: Argument) -> Row:
    """Runs a function that needs no table."""
    return Query(Placement((Side(session.range(0), "id"),), 1)).call(function, *own).collect()[0]


def _sql(session: SparkSession, text: str, tables: dict[str, DataFrame]) -> DataFrame:
    if "kwargs" in inspect.signature(session.sql).parameters:
        return session.sql(text, None, **tables)
    # A PySpark 3.5 Connect client takes no tables, and its server reads the text at each action.
    views = {key: f"icspark_{new_token()}" for key in tables}
    for key, table in tables.items():
        table.createTempView(views[key])
    return session.sql(text.format(**views))


def _table(name: str, value: Any) -> DataFrame:
    # A Connect DataFrame is no DataFrame in PySpark 3.5, and a Column has every attribute.
    if not hasattr(type(value), "sparkSession"):
        fix = "its to_spark()" if hasattr(type(value), "to_spark") else "spark.createDataFrame(...)"
        kind = f"{type(value).__module__.split('.')[0]} {type(value).__name__}"
        raise TypeError(f"{name} must be a Spark DataFrame, but is a {kind}; pass {fix}")
    # PySpark drops its view of a table afterwards, which would uncache the user's own.
    own = name.startswith("__")
    return value if own else value.where(sql.lit(True))  # type: ignore[no-any-return]


def _literal(name: str, value: Any) -> str:
    """Text goes as hexadecimal bytes, since settings change how Spark reads a quoted string."""
    if hasattr(type(value), "item") and value.size == 1:  # A NumPy scalar.
        value = value.item()
    if value is None or isinstance(value, bool):
        return {None: "NULL", True: "true", False: "false"}[value]
    if isinstance(value, list) and name in ("within", "attach", "columns", "edges"):
        return f"array({', '.join(_literal(name, item) for item in value)})"
    if isinstance(value, str):
        return f"X'{value.encode().hex()}'"
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real | Decimal):
        return f"double('{float(value)!r}')"
    fix = ""
    if hasattr(type(value), "alias"):
        fix = "; pass its SQL text" if name in ("where", "score_by") else "; pass the column's name"
    elif callable(value):
        fix = "; for a function of your own, use scoreTiles(column, f)"
    raise TypeError(f"{name} must be a string or a number, but is a {type(value).__name__}{fix}")
