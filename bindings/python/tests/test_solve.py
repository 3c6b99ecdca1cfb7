import inspect
import itertools
import os
import pickle
import subprocess
import sys
import threading
import tracemalloc

import nshape
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal

TYPES = [np.float32, np.float64, np.complex64, np.complex128]


def operands(shape, dtype=np.float64):
    """Lower, diag, upper and rhs of one shape, with condition numbers below 4."""
    parts = np.random.default_rng(7).uniform(-1, 1, (2, 4, *shape))
    arrays = parts[0] + 1j * parts[1] if np.dtype(dtype).kind == "c" else parts[0]
    arrays[1] += 6
    return list(arrays.astype(dtype))


def dense_solve(lower, diag, upper, rhs, axis=-1, cyclic=False):
    lower, diag, upper, rhs = (
        np.moveaxis(it, axis, -1) for it in np.broadcast_arrays(lower, diag, upper, rhs)
    )
    one = np.eye(diag.shape[-1])
    below, above = (np.roll(one, k, 1) if cyclic else np.eye(len(one), k=k) for k in (-1, 1))
    matrix = lower[..., None] * below + diag[..., None] * one + upper[..., None] * above
    return np.moveaxis(np.linalg.solve(matrix, rhs[..., None])[..., 0], -1, axis)


def assert_solution(x, wanted):
    assert x.shape == wanted.shape
    assert_allclose(x, wanted, rtol=0, atol=50 * np.finfo(x.dtype).eps)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("shape", [(1,), (2,), (33,), (3, 1), (2, 19), (5, 17, 18)])
@pytest.mark.parametrize("order", "CF")
def test_every_axis_agrees_with_a_dense_solve(dtype, shape, order):
    lower, diag, upper, rhs = arrays = [it.copy(order) for it in operands(shape, dtype)]
    # A column vector along the default axis gets a warning.
    axes = range(0 if shape == (3, 1) else -1, len(shape))
    for axis, cyclic in itertools.product(axes, [False, True]):
        x = nshape.solve(*arrays, axis=axis, cyclic=cyclic)
        assert x.dtype == dtype
        assert_solution(x, dense_solve(*arrays, axis, cyclic))
        if not cyclic:
            short = np.delete(lower, 0, axis), diag, np.delete(upper, -1, axis), rhs
            assert_solution(nshape.solve(*short, axis=axis), x)


@pytest.mark.parametrize("axis", range(3))
def test_other_axes_broadcast_and_vectors_lie_along_the_axis(axis):
    full, others = operands((4, 4, 4)), [it for it in range(3) if it != axis]
    cuts = [[], others[:1], others[1:], others]
    for choice in itertools.product(cuts, repeat=4):
        arrays = [it.mean(tuple(cut), keepdims=True) for it, cut in zip(full, choice)]
        given = [it.ravel() if it.size == 4 else it for it in arrays[:3]] + arrays[3:]
        assert_solution(nshape.solve(*given, axis=axis), dense_solve(*arrays, axis))


def misaligned(array):
    return np.frombuffer(b"." + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


def in_a_record(array):
    records = np.zeros(array.shape, [("tag", "u1"), ("value", array.dtype)])
    records["value"] = array
    return records["value"]


@pytest.mark.parametrize("shape", [(9,), (20, 9)])
@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        np.ma.asarray,
        misaligned,
        in_a_record,
        lambda it: np.broadcast_to(it, it.shape),
        lambda it: np.repeat(it, 2, -1)[..., ::2],
        lambda it: np.repeat(it, 2, 0)[::2],
        lambda it: it[::-1].copy()[::-1],
        lambda it: it[..., ::-1].copy()[..., ::-1],
        lambda it: it.astype(it.dtype.newbyteorder()),
        lambda it: it.astype(it.dtype.newbyteorder("<")),
    ],
)
def test_any_form_of_an_array_is_taken_and_left_as_it_was(shape, form):
    arrays = operands(shape, np.complex128)
    given = [form(it.copy()) for it in arrays]
    assert_solution(nshape.solve(*given), dense_solve(*arrays))
    assert_array_equal(given, arrays)


@pytest.mark.parametrize(
    ("matrix", "rhs", "result"),
    ["lld", "??d", "eef", "fhf", "fld", "fdd", "fFF", "dFD"],
)
def test_types_are_promoted_as_in_numpy(matrix, rhs, result):
    diag, b = np.ones(3, matrix), np.ones(3, rhs)
    for x in nshape.solve(0, diag, 0, b), nshape.factor(0, diag, 0).solve(b):
        assert x.dtype == result
        assert_array_equal(x, 1)


@pytest.mark.parametrize("shape", [(0,), (0, 5), (5, 0)])
def test_empty_arrays_give_empty_solutions(shape):
    assert nshape.solve(*operands(shape)).shape == shape
    assert nshape.factor(1, np.full(shape[-1], 4), 1).solve(np.ones(shape)).shape == shape


@pytest.mark.parametrize("shape", [(100_000,), (400, 250), (4, 25_000)])
@pytest.mark.parametrize("order", "CF")
def test_contiguous_arrays_are_not_copied(shape, order):
    arrays = [it.copy(order) for it in operands(shape)]
    tracemalloc.start()
    x = nshape.solve(*arrays)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert x.nbytes <= peak < 1.5 * x.nbytes


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize(
    ("batch", "b"),
    [
        ((), (1,)),
        ((), (50_000,)),
        ((), (30, 4)),
        ((5,), (30,)),
        ((5,), (30, 2)),
        ((2, 1), (3, 30, 2)),
        ((333,), (333, 130, 1)),
        ((3,), (3, 20_000, 1)),
    ],
)
def test_solve_banded_agrees_with_scipy(dtype, batch, b):
    ab = np.stack(operands((*batch, b[-2] if len(b) > 1 else b[0]), dtype)[:3], -2)
    b = operands(b, dtype)[3]
    x, wanted = nshape.solve_banded((1, 1), ab, b), scipy.linalg.solve_banded((1, 1), ab, b)
    assert x.dtype == wanted.dtype
    assert_solution(x, wanted)


def test_solve_banded_has_scipys_signature():
    ours, theirs = (
        [(p.name, p.default) for p in inspect.signature(it.solve_banded).parameters.values()]
        for it in (nshape, scipy.linalg)
    )
    assert ours == theirs


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("cyclic", [False, True])
def test_factors_own_their_matrix_and_can_be_pickled(dtype, cyclic):
    diagonals, rhs = operands((40,), dtype)[:3], operands((20, 40), np.complex128)[3]
    factors, wanted = nshape.factor(*diagonals, cyclic), dense_solve(*diagonals, rhs, -1, cyclic)
    diagonals[1][:] = 0
    assert_solution(factors.solve(rhs[0]), wanted[0])
    assert_solution(pickle.loads(pickle.dumps(factors)).solve(rhs.T.copy(), axis=0), wanted.T)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: nshape.solve(0, [1, 0], 0, 1), np.linalg.LinAlgError, "^the matrix is singular"),
        (lambda: nshape.factor(0, [1, 0], 0), np.linalg.LinAlgError, "row 1"),
        (lambda: nshape.solve(0, [1e-300], 0, 1e300), np.linalg.LinAlgError, "overflows"),
        (lambda: nshape.solve(0, 1, 0, [1, np.nan]), ValueError, "right-hand side is NaN"),
        (lambda: nshape.solve([1], [4, 4], [1], [1]), ValueError, "rhs has length 1"),
        (lambda: nshape.solve([1], 4, 1, np.ones((2, 5))), ValueError, "lower .* 4 or 5"),
        (lambda: nshape.solve([1], [4, 4], [1], [1, 1], 0, True), ValueError, "lower"),
        (lambda: nshape.solve(1, np.ones((2, 5)), 1, np.ones((3, 5))), ValueError, "broadcast"),
        (lambda: nshape.solve(1, 4, 1, [1], axis=1), np.exceptions.AxisError, "axis 1"),
        (lambda: nshape.solve(1, 4, 1, 1), ValueError, "no size"),
        (lambda: nshape.solve(1, ["4"], 1, 1), TypeError, "diag has the type"),
        (lambda: nshape.solve(1, 4, 1, np.ones(2, "g")), TypeError, "double precision"),
        (lambda: nshape.solve(1, 4, 1, np.ma.masked_equal([1, 2], 2)), ValueError, "masked"),
        (lambda: nshape.factor(1, np.ones((2, 2)), 1), ValueError, "one matrix"),
        (lambda: nshape.factor(1, [4, 4], 1).solve([1]), ValueError, "has length 1"),
        (lambda: nshape.solve_banded((1, 2), np.ones((4, 5)), 1), ValueError, r"is \(1, 2\)"),
        (lambda: nshape.solve_banded((1, 1), np.ones((4, 5)), 1), ValueError, "ab has the shape"),
        (lambda: nshape.solve_banded((1, 1), np.ones((3, 5)), [1]), ValueError, "does not fit"),
    ],
)
def test_bad_input_is_refused_by_name(call, error, words):
    with pytest.raises(error, match=words) as caught:
        call()
    assert caught.type is error


@pytest.mark.parametrize("order", "CF")
def test_the_system_that_failed_is_named(order):
    diag = np.ones((300, 50, 3), order=order)
    diag[277, 4, 2] = 0
    with pytest.raises(np.linalg.LinAlgError, match=r"system \[277, :, 2\]: .* row 4"):
        nshape.solve(0, diag, 0, 1, axis=1)


def test_the_gil_is_released():
    arrays, go, ran = operands((300_000,)), threading.Event(), []
    other = threading.Thread(target=lambda: (go.wait(), ran.append(True)))
    interval = sys.getswitchinterval()
    # No thread is now made to give the GIL up.
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        assert any(nshape.solve(*arrays) is not None and ran for _ in range(2000))
    finally:
        sys.setswitchinterval(interval)
        other.join()


FORK = """
import hashlib, multiprocessing, os, nshape, numpy as np
def work(_):
    rhs = np.sin(np.arange(200_000))
    xs = nshape.solve(1, 4, 1, rhs), nshape.solve(1, 4 + rhs.reshape(1000, -1), 1, 1)
    return hashlib.md5(np.append(*xs)).hexdigest(), len(os.listdir("/proc/self/task")) - 1
first = work(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert pool.map(work, range(4)) == [first] * 4
print(*first)
"""


def test_threads_follow_the_environment_change_no_bit_and_survive_a_fork():
    def run(threads):
        env = os.environ | {"RAYON_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": "1"}
        return subprocess.check_output([sys.executable, "-c", FORK], env=env, timeout=60).split()

    digest, started = run("1")
    assert started == b"0"
    assert run("3") == [digest, b"3"]
