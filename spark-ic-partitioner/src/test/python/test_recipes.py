"""Each recipe runs from its text, after the set-up alone, and must match an independent answer."""

import os
import re
import tempfile
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pages import ROOT, run, sections
from rapidfuzz.distance import JaroWinkler, Levenshtein
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.special import log_softmax, softmax
from scipy.stats import chi2_contingency, zscore
from sklearn.cluster import DBSCAN, HDBSCAN
from sklearn.decomposition import KernelPCA
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics import adjusted_rand_score, pairwise, silhouette_samples
from sklearn.neighbors import KernelDensity, KNeighborsClassifier, LocalOutlierFactor

RECIPES = sections("docs/recipes.md")
SET_UP = RECIPES.pop("Set-up")
DIGITS = np.loadtxt(ROOT / "examples/data/digits.csv", delimiter=",", skiprows=1, max_rows=300)
PIXELS, LABELS = DIGITS[:, :64], DIGITS[:, 64]
JOINS = "spark.icspark.joins.enabled"


def function_for(title):
    return "test_" + re.sub("[ -]", "_", title.lower())


@pytest.fixture(scope="module")
def set_up(spark):
    names = run(SET_UP, spark=spark)
    yield names
    names["digits"].unpersist()


@pytest.fixture
def recipe(request, spark, set_up, tmp_path, monkeypatch):
    """The names left by the recipe that the test is named for."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (title,) = (title for title in RECIPES if function_for(title) == request.node.name)
    try:
        yield run(RECIPES[title], **set_up)
    finally:
        spark.conf.unset(JOINS)


def named_by_first_core_row(model, ids):
    cores = model.core_sample_indices_
    return [
        min((ids[core] for core in cores if model.labels_[core] == label), default=None)
        for label in model.labels_
    ]


def test_every_recipe_is_checked():
    assert {function_for(title) for title in RECIPES} <= set(globals())


def test_duplicates_in_text(recipe):
    ids, texts = zip(*recipe["texts"], strict=True)
    words = CountVectorizer().fit_transform(texts).toarray() > 0
    model = DBSCAN(0.3, min_samples=1, metric="jaccard").fit(words)
    expected = zip(ids, named_by_first_core_row(model, ids), texts, strict=True)
    assert sorted(recipe["groups"].collect()) == list(expected)
    alike = pairwise.pairwise_distances(words, metric="jaccard") <= 0.3
    newest = [ids[row] for row in range(len(ids)) if not alike[row, row + 1 :].any()]
    assert sorted(row.id for row in recipe["kept"].collect()) == newest


def test_fuzzy_names(recipe, spark):
    joined = spark.sql(
        """SELECT id, min_by(name, edits), 1, min(edits), text
        FROM (SELECT *, levenshtein(text, lower(name)) edits FROM {typed}, {known})
        WHERE edits <= 2 GROUP BY id, text""",
        typed=recipe["typed"],
        known=recipe["known"],
    )
    assert sorted(recipe["matches"].collect()) == sorted(joined.collect())


def test_places_nearby(recipe):
    sights = pd.DataFrame(recipe["rows"]).set_index(0).sort_index()
    km = pairwise.haversine_distances(np.radians(sights)) * 6371.0088
    model = DBSCAN(2, min_samples=3, metric="precomputed").fit(km)
    found = sorted(recipe["nearby"].collect())
    assert [row["count"] for row in found] == list((km <= 2).sum(axis=1) - 1)
    assert_allclose([row["sum"] or 0 for row in found], (km * (km <= 2)).sum(axis=1))
    assert [row.cluster for row in found] == named_by_first_core_row(model, sights.index)


def test_a_correlation_matrix(recipe):
    assert_allclose(recipe["correlation"], pd.DataFrame(recipe["days"]).corr())


def test_hard_negatives(recipe):
    cosines = np.where(LABELS[:, None] != LABELS, pairwise.cosine_similarity(PIXELS), -np.inf)
    best = np.argsort(-cosines, axis=1)[:, :2].ravel()
    found = recipe["negatives"].toPandas().sort_values(["id", "rank"])
    assert list(found["neighbor"]) == list(best)
    assert list(found["neighbor_label"]) == list(LABELS[best])


def test_a_contrastive_loss(recipe):
    logits = pairwise.cosine_similarity(PIXELS) / 0.1
    np.fill_diagonal(logits, -np.inf)
    positive = (LABELS[:, None] == LABELS) & np.isfinite(logits)
    assert_allclose(recipe["loss"], -log_softmax(logits, axis=1).mean(1, where=positive).mean())


def test_silhouette(recipe):
    assert_allclose(recipe["silhouette"], silhouette_samples(PIXELS, LABELS))


def test_a_nightly_graph(recipe):
    pixels = PIXELS.copy()
    pixels[7] = PIXELS[7, ::-1]
    distances = pairwise.euclidean_distances(pixels)
    np.fill_diagonal(distances, np.inf)
    distances[3] = distances[:, 3] = np.inf
    best = np.argsort(distances, axis=1, kind="stable")[:, :5]
    stored = pd.read_parquet(recipe["folder"] + "/tue").sort_values(["id", "rank"])
    assert list(stored["neighbor"]) == list(np.delete(best, 3, axis=0).ravel())
    assert_allclose(stored["score"], distances[stored["id"], stored["neighbor"]])

    twins = [(a, b) for a, b in np.argwhere(distances <= 18) if a < b and b >= 290]
    assert twins
    assert sorted(row[:2] for row in recipe["new_twins"].collect()) == twins


def test_kernel_ridge(recipe):
    model = KernelRidge(1, kernel="rbf", gamma=0.001).fit(PIXELS[:250], LABELS[:250] % 2 * 2 - 1)
    assert_allclose(recipe["predicted"], model.predict(PIXELS[250:]), atol=1e-3)


def test_kernel_pca(recipe):
    expected = KernelPCA(2, kernel="rbf", gamma=0.001).fit_transform(PIXELS)
    signs = np.sign((recipe["points"] * expected).sum(axis=0))
    assert_allclose(recipe["points"] * signs, expected, atol=1e-3)


def test_kernel_density(recipe):
    # In one leaf, since the tree's bounds lose the digits of densities this small.
    model = KernelDensity(bandwidth=4, leaf_size=250).fit(PIXELS[:250])
    found = [row.log_density for row in sorted(recipe["density"].collect())]
    assert_allclose(found, model.score_samples(PIXELS[250:]))


def test_record_linkage(recipe):
    def score(a, b):
        street = Levenshtein.normalized_similarity(a[2], b[2])
        return 0.6 * JaroWinkler.similarity(a[1], b[1]) + 0.4 * street

    blocked = [(a, b) for a, b in combinations(recipe["rows"], 2) if a[3] == b[3] or a[4] == b[4]]
    expected = [(a[0], b[0], score(a, b)) for a, b in blocked if score(a, b) >= 0.9]
    assert_allclose(sorted(recipe["links"].collect()), expected)


def test_choosing_a_threshold(recipe):
    cosines = pairwise.cosine_similarity(PIXELS)[np.triu_indices(300, 1)]
    assert list(recipe["counts"]) == list(np.histogram(cosines, [0.9, 0.95, 0.98, 0.99, 1])[0])


def test_attention(recipe):
    weights = softmax(PIXELS[250:] @ PIXELS[:250].T / 64, axis=1)
    assert_allclose(recipe["attended"], weights @ recipe["values"], atol=1e-12)


def test_mmd(recipe):
    kernel = pairwise.rbf_kernel(PIXELS, gamma=0.001) + pairwise.rbf_kernel(PIXELS, gamma=0.01)
    np.fill_diagonal(kernel, np.nan)
    low, high = LABELS < 5, LABELS >= 5
    means = [np.nanmean(kernel[a][:, b]) for a, b in [(low, low), (high, high), (low, high)]]
    assert_allclose(recipe["squared_mmd"], np.dot(means, [1, 1, -2]))


def test_interacting_snps(recipe):
    for *snps, score in recipe["strongest"].collect():
        table = pd.crosstab([9, 3, 1] @ recipe["calls"][snps], recipe["ill"])
        assert_allclose(score, chi2_contingency(table).statistic)


def test_a_triplet_loss(recipe):
    distances, same = pairwise.euclidean_distances(PIXELS), LABELS[:, None] == LABELS
    loss = sum(
        np.maximum(0, row[own & (np.arange(300) != a), None] - row[~own] + 1).sum()
        for a, (row, own) in enumerate(zip(distances, same, strict=True))
    )
    assert_allclose(recipe["loss"], loss)


def test_three_body_terms(recipe):
    distances = pairwise.euclidean_distances(recipe["places"]) + 9 * np.eye(120)
    terms = np.where(distances <= 3, distances**-3, 0)
    assert_allclose(recipe["energy"], np.trace(terms @ terms @ terms) / 6)


def test_indirect_correlations(recipe):
    links = abs(np.corrcoef(PIXELS[:40])) * (1 - np.eye(40))
    direct = np.minimum(links[:, None], links[None]).max(axis=2) <= links
    assert sorted(map(list, recipe["direct"].collect())) == np.argwhere(np.triu(direct, 1)).tolist()


def test_coskewness(recipe):
    z = zscore(recipe["returns"], axis=1)
    best = max((z[list(rows)].prod(axis=0).mean(), *rows) for rows in combinations(range(25), 3))
    assert_allclose(recipe["best"], (*best[1:], best[0]))


def test_clusters_without_a_radius(recipe):
    single = fcluster(linkage(PIXELS, "single"), 25, "distance")
    assert adjusted_rand_score(recipe["linked"], single) == 1
    # Equal weights are common, and scikit-learn settles them by the order in which it meets them.
    dense = HDBSCAN(10, min_samples=5, copy=True).fit_predict(PIXELS)
    assert adjusted_rand_score(recipe["dense"], dense) > 0.97


def test_local_outliers(recipe):
    # The penalty settles ties by id, as we do.
    distances = pairwise.euclidean_distances(PIXELS) + 1e-10 * np.arange(300) * (1 - np.eye(300))
    expected = -LocalOutlierFactor(10, metric="precomputed").fit(distances).negative_outlier_factor_
    assert_allclose(recipe["factors"].sort_values("id")["factor"], expected, rtol=1e-6)


@pytest.mark.skipif(os.environ.get("ICSPARK_MODE") == "connect", reason="It needs classic Spark")
def test_a_knn_classifier(recipe):
    model = KNeighborsClassifier(3, weights="distance").fit(PIXELS[:250], LABELS[:250])
    assert list(recipe["predicted"]["prediction"]) == list(model.predict(PIXELS[250:]))


def test_from_a_cross_join(recipe, spark):
    explain = "EXPLAIN " + recipe["query"]
    plan = spark.sql(explain).first()[0]
    assert "icspark join of a table with itself" in plan
    assert "on a kernel: levenshtein <= 1.0" in plan
    rewritten = sorted(recipe["joined"].collect())

    spark.conf.set(JOINS, False)
    assert "icspark" not in spark.sql(explain).first()[0]
    stock = sorted(spark.sql(recipe["query"]).collect())
    assert stock
    assert rewritten == stock == sorted(row[:2] for row in recipe["asked"].collect())
