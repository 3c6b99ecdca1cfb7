"""The accuracy promise at the ends of the range. A "norm only" warning fails a test, as any does."""

import nshape
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

ROUNDOFF = 2.0**-53
# By docs/accuracy.md, a component keeps its digits down to this size.
LEAST = 1e-290

routes = pytest.mark.parametrize(
    "solve",
    [
        nshape.solve,
        lambda *it, cyclic: nshape.factor(*it[:3], cyclic).solve(it[3]),
        lambda *it, cyclic: nshape.solve(*(np.tile(a, (17, 1)) for a in it), cyclic=cyclic)[0],
    ],
    ids=["single", "factors", "batch"],
)


def assert_small_residual_in_every_row(lower, diag, upper, rhs, x):
    terms = np.array([lower * np.roll(x, 1), diag * x, upper * np.roll(x, -1), -rhs])
    assert np.all(abs(terms.sum(0)) <= 1000 * ROUNDOFF * abs(terms).sum(0))


@routes
@pytest.mark.parametrize("source", [1, 1e40])
def test_a_large_source_on_a_ring_keeps_the_promise(solve, source):
    odd = np.arange(34) % 2
    system = 1.0 + odd, 1.0 * odd, 10.0**odd, np.where(np.arange(34) == 17, source, 0.0)
    x = solve(*system, cyclic=True)
    assert x[3] == 0
    assert_small_residual_in_every_row(*system, x)


@routes
def test_a_ring_with_rescaled_unknowns_keeps_the_promise(solve):
    i = np.arange(1000)
    scale, rhs = 10.0 ** (-60 * i / i.size), np.sin(i + 1)
    lower, upper = 2 * np.roll(scale, 1) / scale, 0.1 * np.roll(scale, -1) / scale
    system = lower, np.full(i.size, 0.5), upper, rhs / scale
    x = solve(*system, cyclic=True)
    assert_small_residual_in_every_row(*system, x)
    # The ring has a condition number below 2 before it is rescaled, and its solution is below 1.
    wanted = scipy.linalg.solve_circulant(np.r_[0.5, 2, np.zeros(i.size - 3), 0.1], rhs)
    assert_allclose(x * scale, wanted, rtol=0, atol=4000 * ROUNDOFF)


def test_a_batch_with_subnormal_right_hand_sides_agrees_with_scipy():
    grid = np.linspace(-1, 1, 101)
    rhs, ab = np.exp(-(grid[:, None] ** 2 + grid**2) / 0.02**2), np.tile([[-1], [3], [-1]], 101)
    wanted = scipy.linalg.solve_banded((1, 1), ab, rhs)
    assert wanted.max() == pytest.approx(0.57529247)
    for x in nshape.solve(-1, 3, -1, rhs, axis=0), nshape.factor(*ab).solve(rhs, axis=0):
        # Along a tail, the errors of the rows add up.
        assert_allclose(x, wanted, rtol=grid.size * 1000 * ROUNDOFF, atol=LEAST)


@routes
@pytest.mark.parametrize("row", [0, 1000])
def test_rescaled_columns_and_a_point_source_get_no_warning(solve, row):
    i = np.arange(2000)
    scale, rhs = 1e20 ** (i % 2), 1.0 * (i == row)
    x = solve(-np.roll(scale, 1), 4 * scale, -np.roll(scale, -1), rhs, cyclic=False)
    wanted = scipy.linalg.solve_banded((1, 1), np.tile([[-1], [4], [-1]], i.size), rhs)
    assert_allclose(x * scale, wanted, rtol=i.size * 1000 * ROUNDOFF, atol=1e20 * LEAST)
