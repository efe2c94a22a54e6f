"""What the peers share: a pool of threads, with BLAS and OpenMP held to one thread in each."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import faiss
import numpy as np
from numpy.typing import NDArray

THREADS = 2
Array = NDArray[Any]
T = TypeVar("T")


def unit(rows: Array) -> Array:
    normalised: Array = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return normalised


def in_batches(n: int, size: int, work: Callable[[slice], T]) -> list[T]:
    # OpenMP's limit is per thread, so each thread of the pool sets its own.
    with ThreadPoolExecutor(THREADS, initializer=partial(faiss.omp_set_num_threads, 1)) as pool:
        return list(pool.map(work, (slice(i, i + size) for i in range(0, n, size))))
