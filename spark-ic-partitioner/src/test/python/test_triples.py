"""The metrics of several rows, against scikit-learn and SciPy."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2_contingency, zscore
from sklearn.metrics import mutual_info_score

from icspark import Tuples

RANDOM = np.random.default_rng(24)
CALLS = np.where(RANDOM.random((7, 90)) < 0.03, np.nan, RANDOM.binomial(2, 0.3, (7, 90)))
ILL = RANDOM.choice(["case", "control", None], 90, p=[0.45, 0.5, 0.05])


def statistic(metric, rows):
    shared = ~np.isnan(rows).any(axis=0) & pd.notna(ILL)
    x, target = rows[:, shared], ILL[shared].astype(str)

    def joint(some):
        return (3 ** np.arange(len(some)) @ some).astype(int)

    if metric == "chi_square":
        return chi2_contingency(pd.crosstab(joint(x), target), correction=False).statistic
    fewer = [mutual_info_score(joint(np.delete(x, i, 0)), target) for i in range(len(x))]
    return mutual_info_score(joint(x), target) - max(fewer) * (metric == "interaction_gain")


def table(spark, rows):
    return spark.createDataFrame(list(enumerate(rows.tolist())), "id int, v array<double>")


@pytest.mark.parametrize("metric", ["chi_square", "mutual_information", "interaction_gain"])
def test_tables_with_gaps_and_a_target_of_strings(spark, metric):
    scores = Tuples.triples(table(spark, CALLS), "id").score("v", metric)
    found = sorted(scores.missing("pairwise").target(pd.Series(ILL)).toDF().collect())
    expected = [statistic(metric, CALLS[list(rows)]) for rows in combinations(range(7), 3)]
    assert_allclose([row.score for row in found], expected, atol=1e-12)


def test_coskewness_by_pair(spark):
    rows = RANDOM.exponential(size=(6, 40))
    z = zscore(rows, axis=1)
    moments = np.einsum("ak,bk,ck->abc", z, z, z) / 40
    scores = Tuples.triples(table(spark, rows), "id").score("v", "coskewness")
    expected = [np.delete(moments[pair], pair).max() for pair in combinations(range(6), 2)]
    assert_allclose([row["max"] for row in sorted(scores.perPair().collect())], expected)
