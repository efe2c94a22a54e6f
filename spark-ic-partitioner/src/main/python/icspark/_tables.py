from __future__ import annotations

from pyspark.sql import DataFrame

from icspark._query import call


class Tables:
    """Turns wide and long tables into rows of id and values, with null where a value is absent.

    Booleans count as 0 and 1. Results are lazy, and no value passes through the driver.
    """

    @staticmethod
    def byColumns(table: DataFrame, *columns: str) -> DataFrame:
        """One row per column (by default every numeric or boolean one), its name as the id."""
        return call("ic_by_columns", ("rows", table), *(("columns", name) for name in columns))

    @staticmethod
    def fromLong(table: DataFrame, id: str, key: str, value: str) -> DataFrame:
        """One row per id, its values in ascending key order. A repeated (id, key) is an error."""
        return call("ic_from_long", ("rows", table), ("id", id), ("key", key), ("value", value))
