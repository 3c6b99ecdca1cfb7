"""Scales, shifts, outputs and failures of batches, beside NumPy's dense solver."""

import tracemalloc

import nshape
import numpy as np
import pytest

rng = np.random.default_rng(25)


def dense(lower, diag, upper, rhs):
    """Solves along the last axis, with off-diagonals of n entries."""
    lower, diag, upper, rhs = np.broadcast_arrays(lower, diag, upper, rhs)
    n = rhs.shape[-1]
    matrix = sum(it[..., None] * np.eye(n, k=k) for it, k in ((lower, -1), (diag, 0), (upper, 1)))
    return np.linalg.solve(matrix, rhs[..., None])[..., 0]


def batch(shape, kind=float):
    lower, diag, upper, rhs, im = rng.uniform(-1, 1, (5, *shape))
    return lower, diag + 4, upper, rhs + 1j * im if kind is complex else rhs


@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("kind", [float, complex])
def test_each_system_has_its_own_scale_and_shift(axis, kind):
    arrays = batch((9, 10, 11), kind)
    lower, diag, upper, rhs = (np.moveaxis(it, axis, -1) for it in arrays)
    each = rng.uniform(1, 2, rhs.shape[:-1])
    for scale, shift in [(each, 0), (2, each[0]), (each[:, :1], 0.5), (1j, 1), (1, list(each[0]))]:
        s, t = np.asarray(scale)[..., None], np.asarray(shift)[..., None]
        x = nshape.solve(*arrays, axis=axis, scale=scale, shift=shift)
        expected = dense(s * lower, s * diag + t, s * upper, rhs)
        np.testing.assert_allclose(np.moveaxis(x, axis, -1), expected, atol=1e-14)


def test_a_shift_of_the_wrong_shape_is_named():
    with pytest.raises(ValueError, match=r"shift has the shape \(5,\).*\(4,\)"):
        nshape.solve(*batch((4, 5)), shift=np.ones(5))


def test_a_matrix_stored_by_rows_is_read_as_it_lies():
    table = np.stack(batch((20, 30)), axis=-1)
    expected = dense(*np.moveaxis(table, -1, 0))
    np.testing.assert_allclose(nshape.solve(*np.moveaxis(table, -1, 0)), expected, atol=1e-14)
    # The output lies between the inputs.
    nshape.solve(*np.moveaxis(table, -1, 0), out=table[..., 3])
    np.testing.assert_allclose(table[..., 3], expected, atol=1e-14)


@pytest.mark.parametrize("shape", [(12,), (40, 12)])
def test_out_receives_the_solution_and_is_returned(shape):
    lower, diag, upper, rhs = batch(shape)
    expected = dense(lower, diag, upper, rhs)
    spread = np.zeros((*shape[:-1], 24))
    for out in (np.empty(shape), np.empty(shape, complex), spread[..., ::-2], rhs):
        assert nshape.solve(lower, diag, upper, rhs, out=out) is out
        np.testing.assert_allclose(out, expected, atol=1e-14)
    assert not spread[..., ::2].any()


def test_out_may_overlap_the_right_hand_side_in_any_way():
    lower, diag, upper, rhs = batch((12, 12))
    expected = dense(lower, diag, upper, rhs)
    np.testing.assert_allclose(nshape.solve(lower, diag, upper, rhs, out=rhs.T), expected, atol=1e-14)


def test_an_unfit_out_is_refused_and_unchanged():
    arrays, frozen = batch((4, 5)), np.zeros((4, 5))
    frozen.flags.writeable = False
    unfit = [(frozen, "read-only"), (np.zeros((5, 4)), "shape"), (np.zeros((4, 5), "f"), "float32")]
    for out, words in [*unfit, ([0.0], "NumPy array")]:
        with pytest.raises((TypeError, ValueError), match=words):
            nshape.solve(*arrays, out=out)
        assert not np.any(out)
    with pytest.raises(ValueError, match="errors is 'ignore'"):
        nshape.solve(*arrays, errors="ignore")


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("in_place", [False, True])
def test_a_failed_system_costs_the_others_nothing(order, in_place):
    lower, diag, upper, rhs = (np.array(it, order=order) for it in batch((6, 20, 7)))
    expected = np.moveaxis(dense(*(np.moveaxis(it, 1, -1) for it in (lower, diag, upper, rhs))), -1, 1)
    rhs[4, 3, 1], diag[2, 0, 5], upper[2, 0, 5] = np.nan, 0, 0
    expected[4, :, 1] = expected[2, :, 5] = np.nan

    def solve(**how):
        side = rhs.copy(order)
        return nshape.solve(lower, diag, upper, side, axis=1, out=side if in_place else None, **how)

    np.testing.assert_allclose(solve(errors="nan"), expected, atol=1e-14)
    with pytest.raises(np.linalg.LinAlgError, match=r"system \[2, :, 5\]") as caught:
        solve()
    np.testing.assert_allclose(caught.value.solution, expected, atol=1e-14)
    assert np.argwhere(caught.value.failed).tolist() == [[2, 5], [4, 1]]


def test_factors_and_bands_keep_the_columns_that_did_not_fail():
    rhs = np.array([[7.0, np.nan], [7, 0], [8, 0]])
    x = nshape.factor([1, 2], [4, 5, 6], [3, 1]).solve(rhs, axis=0, errors="nan")
    np.testing.assert_allclose(x, [[1, np.nan]] * 3)
    with pytest.raises(ValueError) as caught:
        nshape.solve_banded((1, 1), [[0, 3, 1], [4, 5, 6], [1, 2, 0]], rhs)
    np.testing.assert_allclose(caught.value.solution, x)


def test_a_single_failed_system_is_nan_on_request():
    assert np.isnan(nshape.solve(np.ones(1), np.ones(2), np.ones(1), np.ones(2), errors="nan")).all()


def test_numpy_copies_nothing_for_a_real_matrix_with_strided_complex_sides():
    lower, diag, upper, rhs = (it[::2, ::2] for it in batch((600, 200), complex))
    shift = np.ones(300)
    tracemalloc.start()
    x = nshape.solve(lower[:, 1:], diag[:1], upper, rhs, scale=np.float64(2), shift=shift)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * x.nbytes
