"""Exact all-pairs and all-triples work on Apache Spark, for classic PySpark and Spark Connect."""

import importlib
import sys
from types import ModuleType

from icspark._cost import Cost
from icspark._scores import Scores
from icspark._setup import configure
from icspark._tables import Tables
from icspark._tuples import Tuples

__all__ = ["Cost", "Scores", "Tables", "Tuples", "configure"]
__version__ = "0.2.0"


class _StagesByJavaName(ModuleType):
    """PySpark finds saved stages by their Java names. They need NumPy, so they load lazily."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(importlib.import_module("icspark.ml"), name)


sys.modules["io.icspark.ml"] = _StagesByJavaName("io.icspark.ml")
