"""Draws the progress of long jobs in a terminal or a notebook, from a setting of the JVM."""

from __future__ import annotations

import _thread
import importlib.util
import re
import sys
import time
import weakref
from typing import Any

from pyspark.sql import SparkSession

CURRENT = "spark.icspark.progress.current"
WIDTH = 24

_watched: weakref.WeakSet[SparkSession] = weakref.WeakSet()


class Bar:
    """One line that is redrawn, by tqdm if that is installed."""

    def __init__(self) -> None:
        self._tqdm: Any = None
        self._length = 0

    def show(self, line: str | None) -> None:
        """Takes a line such as "icspark sum: 12%, 0:04:10 left", or None between stages."""
        parts = re.fullmatch(r"(.*): (\d+)%, (.*)", line or "")
        if parts is None:
            self._clear()
        elif importlib.util.find_spec("tqdm"):
            self._show_by_tqdm(parts[1], int(parts[2]), parts[3])
        else:
            text = f"[{'#' * (int(parts[2]) * WIDTH // 100):{WIDTH}}] {line}"
            print(f"\r{text:{self._length}}", end="", file=sys.stderr, flush=True)
            self._length = len(text)

    def _show_by_tqdm(self, name: str, percent: int, left: str) -> None:
        from tqdm import tqdm

        if self._tqdm is None:
            self._tqdm = tqdm(total=100, leave=False, bar_format="{desc}: {n}%|{bar}{postfix}")
        self._tqdm.desc, self._tqdm.n = name, percent
        self._tqdm.set_postfix_str(left)

    def _clear(self) -> None:
        if self._tqdm is not None:
            self._tqdm.close()
        elif self._length:
            print(f"\r{'':{self._length}}\r", end="", file=sys.stderr, flush=True)
        self._tqdm, self._length = None, 0


def watch(session: SparkSession) -> None:
    """Starts to draw a session's progress, if someone may be looking."""
    if session in _watched or not ("ipykernel" in sys.modules or sys.stderr.isatty()):
        return
    _watched.add(session)
    bar, reference = Bar(), weakref.ref(session)
    if hasattr(session, "_jsparkSession"):
        # A notebook would send the output of a threading.Thread to the cell that started it.
        _thread.start_new_thread(_poll, (reference, bar))
    elif hasattr(session, "registerProgressHandler"):
        # Asking a server all the time would keep an idle session alive.
        session.registerProgressHandler(lambda done, **_: bar.show(_line(reference, done)))


def _line(reference: weakref.ref[SparkSession], done: bool = False) -> str | None:
    session = reference()
    return None if done or session is None else session.conf.get(CURRENT, None)


def _poll(reference: weakref.ref[SparkSession], bar: Bar) -> None:
    while getattr(getattr(reference(), "_sc", None), "_jsc", None) is not None:
        bar.show(_line(reference))
        time.sleep(0.5)
