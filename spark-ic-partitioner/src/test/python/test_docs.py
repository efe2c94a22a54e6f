"""The manual's Python prints what its pages show. test_recipes.py has the recipes."""

from itertools import permutations
from math import dist

from pages import ROOT, run
from scipy.spatial.distance import pdist


def test_every_page_with_python_is_run():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    with_python = {page.name for page in pages if "```python" in page.read_text()}
    assert with_python == {"README.md", "python.md", "recipes.md"}


def test_the_readme(spark):
    assert "triangles" in run((ROOT / "README.md").read_text(), spark=spark)


def test_the_python_page(spark):
    page = (ROOT / "docs" / "python.md").read_text()
    rows = run(page, spark=spark)["rows"]
    assert f"score={pdist([x for _, _, x in rows], 'canberra').min()})" in page
    loss = sum(
        max(0, dist(a[2], b[2]) - dist(a[2], c[2]) + 1)
        for a, b, c in permutations(rows, 3)
        if a[1] == b[1] != c[1]
    )
    assert f"```text\n{loss:.3f}\n" in page
