import re
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[4]


def test_the_python_in_the_docs_runs(spark, monkeypatch):
    monkeypatch.chdir(ROOT)
    pages = [ROOT / "README.md", ROOT / "docs" / "python-and-sql.md"]
    code = "".join(re.findall(r"(?s)```python\n(.*?)```", "".join(p.read_text() for p in pages)))
    # The session and the data's path are the only things that depend on where the tests run.
    code = re.sub(r"(?m)^spark = .*$", "", code).replace('"examples/', f'"{ROOT}/examples/')
    names = {"spark": spark}
    exec(code, names)
    assert names["kernel"].shape == (1797, 1797)
    assert names["closest"].count() == 1797 * 5
    assert list(names["most_similar"]) == [0, 1, 2]
    assert [(row.a, row.b) for row in names["near"].collect()] == [("Lyon", "Nice")]
    assert {row.id: row.neighbor for row in names["meant"].collect()} == {1: "Paris", 2: "Lyon"}
    np.testing.assert_allclose(names["correlation"], names["wide"].toPandas().corr())
    np.testing.assert_allclose(names["covariance"], [[1, 3], [3, 4.5]])
