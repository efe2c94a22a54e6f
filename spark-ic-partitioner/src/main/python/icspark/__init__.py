"""Exact all-pairs and all-triples work on Apache Spark, for classic PySpark and Spark Connect."""

from icspark._cost import Cost
from icspark._scores import Scores
from icspark._setup import configure
from icspark._tables import Tables
from icspark._tuples import Tuples

__all__ = ["Cost", "Scores", "Tables", "Tuples", "configure"]
