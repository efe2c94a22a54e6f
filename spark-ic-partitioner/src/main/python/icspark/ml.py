"""Stages for Spark ML's pipelines, on classic PySpark. They need no id column."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

from pyspark.ml.param import Param, Params, TypeConverters
from pyspark.ml.param.shared import HasFeaturesCol, HasLabelCol, HasPredictionCol, HasProbabilityCol
from pyspark.ml.util import JavaMLReadable, JavaMLReader, JavaMLWritable
from pyspark.ml.wrapper import JavaEstimator, JavaModel, JavaParams, JavaTransformer
from pyspark.sql import SparkSession
from pyspark.sql.utils import is_remote

from icspark._progress import watch
from icspark._setup import register

if TYPE_CHECKING:
    from py4j.java_gateway import JavaObject

__all__ = ["DBSCAN", "KNNClassifier", "KNNClassifierModel", "KNNRegressor", "KNNRegressorModel"]

Stage = TypeVar("Stage", bound="_Stage")


def _param(name: str, doc: str, converter: Any) -> Param[Any]:
    return Param(Params._dummy(), name, doc, converter)


class _Reader(JavaMLReader[Any]):
    @classmethod
    def _java_loader_class(cls, clazz: type[Any]) -> str:
        return f"io.icspark.ml.{clazz.__name__}"


class _Stage(JavaParams, HasFeaturesCol, HasPredictionCol, JavaMLWritable, JavaMLReadable[Any]):
    """A stage with a setter and a getter for each parameter, such as setK and getK."""

    metric = _param("metric", "a built-in metric, such as euclidean", TypeConverters.toString)
    _on_connect = 'Tuples.across(queries, "id", training, "id").score(...).nearest(k)'

    def _start(self, given: dict[str, Any]) -> None:
        session = self._session()
        register(session)
        watch(session)
        self._java_obj = self._new_java_obj(f"io.icspark.ml.{type(self).__name__}", self.uid)
        self._transfer_params_from_java()
        self.setParams(**given)

    @classmethod
    def _session(cls) -> SparkSession:
        session = SparkSession.active()
        if is_remote() or not hasattr(session, "_jsparkSession"):
            raise RuntimeError(f"{cls.__name__} cannot run on Spark Connect; use {cls._on_connect}")
        return session

    def setParams(self: Stage, **values: Any) -> Stage:
        """Sets any of the parameters by name."""
        for name in values:
            if not self.hasParam(name):
                known = ", ".join(param.name for param in self.params)
                raise TypeError(f"{type(self).__name__} has no parameter {name}; it has {known}")
        return self._set(**values)

    def __getattr__(self, attribute: str) -> Any:
        verb, name = attribute[:3], attribute[3:4].lower() + attribute[4:]
        if verb not in ("get", "set") or not isinstance(getattr(type(self), name, None), Param):
            raise AttributeError(f"{type(self).__name__} has no attribute {attribute}")
        if verb == "get":
            return lambda: self.getOrDefault(name)
        return lambda value: self._set(**{name: value})

    @classmethod
    def read(cls) -> JavaMLReader[Any]:
        cls._session()
        return _Reader(cls)


class _KNN(_Stage, HasLabelCol):
    k = _param("k", "the neighbours that count", TypeConverters.toInt)
    weighting = _param("weighting", "uniform or distance", TypeConverters.toString)


class KNNClassifierModel(JavaModel, _KNN, HasProbabilityCol):
    """A KNNClassifier with its training rows, which stay on the cluster."""


class KNNRegressorModel(JavaModel, _KNN):
    """A KNNRegressor with its training rows, which stay on the cluster."""


class KNNClassifier(JavaEstimator[KNNClassifierModel], _KNN, HasProbabilityCol):
    """scikit-learn's KNeighborsClassifier, for labels 0, 1, 2 and so on.

    Besides the columns, it takes k (5), metric ("euclidean") and weighting ("uniform").
    """

    def __init__(self, **params: Any) -> None:
        super().__init__()
        self._start(params)

    def _create_model(self, java_model: JavaObject) -> KNNClassifierModel:
        return KNNClassifierModel(java_model)


class KNNRegressor(JavaEstimator[KNNRegressorModel], _KNN):
    """scikit-learn's KNeighborsRegressor, with the parameters of KNNClassifier."""

    def __init__(self, **params: Any) -> None:
        super().__init__()
        self._start(params)

    def _create_model(self, java_model: JavaObject) -> KNNRegressorModel:
        return KNNRegressorModel(java_model)


class DBSCAN(JavaTransformer, _Stage):
    """scikit-learn's DBSCAN: clusters from 0, and -1 for noise.

    Besides the columns, it takes eps, minRows (5) and metric ("euclidean"), which is a distance.
    """

    eps = _param("eps", "the distance within which rows are neighbours", TypeConverters.toFloat)
    minRows = _param("minRows", "the rows within eps of a core row", TypeConverters.toInt)
    _on_connect = 'Tuples.pairs(rows, "id").score(...).between(0, eps).clusters(minRows)'

    def __init__(self, **params: Any) -> None:
        super().__init__()
        self._start(params)
