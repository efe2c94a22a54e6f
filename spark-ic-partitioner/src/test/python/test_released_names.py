"""The names that have been released. A release adds to this list; none removes."""

import inspect
from collections.abc import Callable
from functools import reduce

import pytest

import icspark

RELEASED = {
    "configure": "builder",
    "Cost.imbalance": "self",
    "Cost.lowerBound": "self",
    "Cost.maxRowsPerWorker": "self",
    "Cost.replication": "self",
    "Cost.toHtml": "self",
    "Cost.tuples": "self",
    "Scores.atLeast": "self threshold",
    "Scores.atMost": "self threshold",
    "Scores.attach": "self *columns",
    "Scores.between": "self low high",
    "Scores.blocks": "self",
    "Scores.checkpoint": "self directory",
    "Scores.clusters": "self minRows",
    "Scores.histogram": "self edges",
    "Scores.logSumExp": "self scale",
    "Scores.lowerIsBetter": "self",
    "Scores.matrix": "self",
    "Scores.minPeriods": "self n",
    "Scores.missing": "self policy",
    "Scores.multiply": "self weights",
    "Scores.nearest": "self k",
    "Scores.perPair": "self",
    "Scores.perRow": "self",
    "Scores.softmaxMultiply": "self scale weights",
    "Scores.spanningTree": "self minRows",
    "Scores.sum": "self",
    "Scores.target": "self values",
    "Scores.toDF": "self",
    "Scores.toLinearOperator": "self",
    "Scores.toNeighborGraph": "self k",
    "Scores.toNumpy": "self",
    "Scores.top": "self k",
    "Scores.updateNearest": "self previous k",
    "Scores.writeMatrix": "self path type",
    "Tables.byColumns": "table *columns",
    "Tables.fromLong": "table id key value",
    "Tuples.across": "left leftId right rightId",
    "Tuples.cost": "self",
    "Tuples.design": "self design",
    "Tuples.of": "rows id size",
    "Tuples.ordered": "self",
    "Tuples.pairs": "rows id",
    "Tuples.persist": "self",
    "Tuples.restrictTo": "self ids",
    "Tuples.sample": "self fraction seed",
    "Tuples.score": "self column metric",
    "Tuples.scoreBy": "self expression",
    "Tuples.scoreTiles": "self column f",
    "Tuples.toDF": "self",
    "Tuples.touching": "self ids",
    "Tuples.triples": "rows id",
    "Tuples.unpersist": "self",
    "Tuples.where": "self condition",
    "Tuples.within": "self column *columns",
    "Tuples.workers": "self workers",
}


def takes(function: Callable[..., object], parameters: str) -> bool:
    """Whether calls written for these parameters still bind, by position and by name."""
    signature = inspect.signature(function)
    names = parameters.split()
    by_name = {name: name for name in names if not name.startswith("*")}
    try:
        signature.bind(**by_name)
        by_position = signature.bind(*names).arguments
    except TypeError:
        return False
    rest = {name[1:]: (name,) for name in names if name.startswith("*")}
    return by_position == by_name | rest


@pytest.mark.parametrize(("name", "parameters"), RELEASED.items())
def test_a_released_call_still_binds(name: str, parameters: str) -> None:
    owner, *members = name.split(".")
    assert owner in icspark.__all__
    assert takes(reduce(getattr, members, getattr(icspark, owner)), parameters)


def test_two_tables_keep_their_named_columns_and_column_ids(table) -> None:
    few = table.where("id < 3")
    pairs = icspark.Tuples.across(few, "id", few.where("id > 0"), "id")
    result = pairs.score(leftColumn="v", rightColumn="v", metric="dot").toNumpy()
    assert result.columnIds.tolist() == [1, 2]


def test_every_public_name_is_listed() -> None:
    classes = (name for name in icspark.__all__ if inspect.isclass(getattr(icspark, name)))
    members = {
        f"{name}.{m}" for name in classes for m in vars(getattr(icspark, name)) if m[0] != "_"
    }
    assert members <= RELEASED.keys()


def test_an_addition_passes_and_a_break_is_noticed() -> None:
    assert takes(lambda a, b, added=1: None, "a b")
    assert not takes(lambda a: None, "a b")
    assert not takes(lambda a, renamed: None, "a b")
    assert not takes(lambda b, a: None, "a b")
    assert not takes(lambda a, b, required: None, "a b")
    assert not takes(lambda a, *, b: None, "a b")
    assert not takes(lambda a, b, /: None, "a b")
    assert not takes(lambda a, b=None: None, "a *b")
