"""Runs the manual's Python from the text of its pages."""

import contextlib
import io
import re
from pathlib import Path

ROOT = Path(__file__).parents[4]


def sections(page):
    """The text under each second-level heading."""
    parts = re.split(r"(?m)^## (.*)\n", (ROOT / page).read_text())
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def run(text, **given):
    """Runs the Python blocks and returns their names. Each must print the text block after it."""
    names = dict(given)
    for code, shown in re.findall(r"(?s)```python\n(.*?)```(?:\s*```text\n(.*?)```)?", text):
        # The session and the data's path are the only things that depend on where the tests run.
        code = re.sub(r"(?m)^spark = .*$", "", code).replace('"examples/', f'"{ROOT}/examples/')
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        assert printed.getvalue().strip() == shown.strip()
    return names
