"""Times nshape beside SciPy on one thread, in turns, and compares the answers."""

import os
import statistics
import time
from collections.abc import Callable

os.environ.update(RAYON_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import nshape
import numpy as np
import scipy.linalg
from numpy.typing import NDArray

TURNS = 15


def sample(call: Callable[[], object], repeats: int) -> float:
    """Microseconds a call, after one that warms the cache."""
    call()
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats * 1e6


def race(*shape: int) -> None:
    random = np.random.default_rng(1)
    ab = random.uniform(-1, 1, (*shape[:-1], 3, shape[-1]))
    ab[..., 1, :] += 4
    rhs = random.uniform(-1, 1, shape)
    b = rhs[..., None] if len(shape) > 1 else rhs
    lower, diag, upper = ab[..., 2, :-1].copy(), ab[..., 1, :].copy(), ab[..., 0, 1:].copy()
    calls: list[Callable[[], NDArray[np.float64]]] = [
        lambda: scipy.linalg.solve_banded((1, 1), ab, b),
        lambda: nshape.solve_banded((1, 1), ab, b),
        lambda: nshape.solve(lower, diag, upper, rhs),
    ]
    for call in calls[1:]:
        np.testing.assert_allclose(call().ravel(), calls[0]().ravel(), rtol=0, atol=1e-13)
    repeats = max(2, 200_000 // (rhs.size + 1000))
    turns = [[sample(call, repeats) for call in calls] for _ in range(TURNS)]
    peer, *ours = map(statistics.median, zip(*turns))
    cells = " | ".join(f"{it:.1f} | {peer / it:.1f}" for it in ours)
    print(f"| {' × '.join(map(str, shape))} | {peer:.1f} | {cells} |")


def race_short(rows: int) -> None:
    """One system, beside SciPy's thinnest wrapper of LAPACK."""
    lower, diag, upper, rhs = np.random.default_rng(1).uniform(-1, 1, (4, rows))
    arrays = lower[1:], diag + 4, upper[:-1], rhs
    dgtsv, solve = scipy.linalg.lapack.dgtsv, nshape.solve
    np.testing.assert_allclose(solve(*arrays), dgtsv(*arrays)[3], rtol=0, atol=1e-13)
    calls: list[Callable[[], object]] = [lambda: dgtsv(*arrays), lambda: solve(*arrays)]
    turns = [[sample(call, 2000) for call in calls] for _ in range(TURNS)]
    peer, ours = map(statistics.median, zip(*turns))
    print(f"| {rows} | {peer:.2f} | {ours:.2f} | {peer / ours:.1f} |")


if __name__ == "__main__":
    print(f"SciPy {scipy.__version__}, NumPy {np.__version__}; median µs a call\n")
    print("| systems × rows | SciPy | `solve_banded` | ratio | `solve` | ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    for size in [(16,), (1000,), (300_000,), (4096, 256)]:
        race(*size)
    print("\n| rows | `lapack.dgtsv` | `solve` | ratio |\n|---|--:|--:|--:|")
    for count in [16, 32, 100]:
        race_short(count)
