"""Runs a user's NumPy function on the executors, on the tiles that the JVM's PythonWorker asks for.

This module is pickled by value, so executors need not have the package. Counts and row numbers are
big-endian, as Java writes them; values and scores are little-endian.
"""

from __future__ import annotations

import socket
import struct
from collections.abc import Callable, Iterable
from io import BufferedReader
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
TileFunction = Callable[..., ArrayLike]

ROWS = b"\0\0\0\0"
ITEM_TYPES = {"INT64": "<i8", "FLOAT64": "<f8", "FLOAT32": "<f4"}


def serve(
    batches: Iterable[Any], f: TileFunction, names: tuple[str, ...] | None, size: int
) -> list[Any]:
    """Answers one task's requests until it hangs up. With names, f takes dicts of columns."""
    port, *secret = (number for batch in batches for number in batch["id"].to_pylist())
    with socket.create_connection(("127.0.0.1", port)) as link, link.makefile("rb") as requests:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        link.sendall(struct.pack(">2q", *secret))
        columns: list[Array] = []
        while request := requests.read(4):
            if request == ROWS:
                columns.clear()
                count = _integer(requests)
                columns += [_column(requests, count) for _ in range(_integer(requests))]
                continue
            slots = [
                _array(requests, _integer(requests), ">i4").astype(np.intp) for _ in range(size)
            ]
            parts = [[_take(column, rows) for column in columns] for rows in slots]
            given = [
                part[0] if names is None else dict(zip(names, part, strict=True)) for part in parts
            ]
            scores = _checked(f(*given), tuple(map(len, slots)))
            link.sendall(bytes([scores.itemsize]))
            link.sendall(scores.data)
    return []


def _checked(result: ArrayLike, shape: tuple[int, ...]) -> Array:
    scores = np.asarray(result)
    if scores.shape != shape:
        slots = "ABC"[: len(shape)]
        raise ValueError(
            f"scoreTiles: f({', '.join(slots)}) must return "
            f"{' x '.join(f'len({slot})' for slot in slots)} = {' x '.join(map(str, shape))} "
            f"scores, but returned the shape {scores.shape}"
        )
    return np.ascontiguousarray(scores, "<f4" if scores.dtype == np.float32 else "<f8")


def _column(requests: BufferedReader, rows: int) -> Array:
    kind = requests.read(struct.unpack(">H", requests.read(2))[0]).decode()
    length = _integer(requests)
    if kind == "TEXT":
        return np.array([_text(requests) for _ in range(rows)], object)
    if kind.endswith("_ARRAY"):
        return _array(requests, rows * length, ITEM_TYPES[kind[:-6]]).reshape(rows, length)
    return _array(requests, rows, ITEM_TYPES[kind])


def _text(requests: BufferedReader) -> str | None:
    length = _integer(requests)
    return None if length < 0 else requests.read(length).decode(errors="replace")


def _integer(requests: BufferedReader) -> int:
    return int.from_bytes(requests.read(4), "big", signed=True)


def _array(requests: BufferedReader, count: int, item: str) -> Array:
    return np.frombuffer(requests.read(count * np.dtype(item).itemsize), item)


def _take(column: Array, rows: Array) -> Any:
    consecutive = (np.diff(rows) == 1).all()
    part = column[rows[0] : rows[-1] + 1] if consecutive else column.take(rows, 0)
    part.flags.writeable = False
    return part.tolist() if part.dtype == object else part
