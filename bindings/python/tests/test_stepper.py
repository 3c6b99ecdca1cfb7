import copy
from concurrent.futures import ThreadPoolExecutor

import nshape
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

X = -3 + 0.1 * np.arange(80)
PSI = np.exp(-(X**2) + 1j * X)
GRID = {"spacing": 0.1, "time_step": 0.02, "start": -3}


def dense_step(psi, potential, mass=1, ring=False):
    one = np.eye(len(psi))
    shift = np.roll(one, 1, 1) if ring else np.eye(len(psi), k=1)
    half = 0.01j * ((2 * one - shift - shift.T) / (2 * mass * 0.1**2) + np.diag(potential))
    return np.linalg.solve(one + half, (one - half) @ psi)


def test_steps_agree_with_dense_crank_nicolson():
    stepper = nshape.Stepper(X**2, PSI, mass=2, absorber=abs(X), **GRID)
    stepper.step([0.3, -0.1])
    stepper.step(0.2, potential=X**4)
    stepper.step()
    psi = PSI
    for potential in X**2 + 0.3 * X, X**2 - 0.1 * X, X**4 + 0.2 * X, X**2:
        psi = dense_step(psi, potential - 1j * abs(X), mass=2)
    assert_allclose(stepper.psi, psi, rtol=0, atol=1e-13)
    assert stepper.time == pytest.approx(0.08)
    assert stepper.observe()["norm"] == pytest.approx(0.1 * np.vdot(psi, psi).real)


def test_a_ring_has_no_walls():
    stepper = nshape.Stepper(0 * X, 0 * X, boundary="periodic", **GRID)
    stepper.psi = X
    stepper.step()
    assert_allclose(stepper.psi, dense_step(X, 0 * X, ring=True), rtol=0, atol=1e-13)


def test_a_vector_potential_is_a_phase():
    plain, phased = (
        nshape.Stepper(X**2, PSI * np.exp(-1j * a * X), stencil="numerov", **GRID) for a in (0, 0.7)
    )
    plain.step()
    phased.step(vector_potential=0.7)
    assert_allclose(phased.psi * np.exp(0.7j * X), plain.psi, rtol=0, atol=1e-13)
    energy = phased.observe(vector_potential=0.7, potential=X**2 + 1)["energy"]
    assert energy == pytest.approx(plain.observe()["energy"] + 1)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_is_independent_and_goes_on_with_the_same_bits(duplicate):
    stepper = nshape.Stepper(X**2, PSI, mass=2, absorber=abs(X), stencil="numerov", **GRID)
    stepper.step([0.3, -0.1])
    twin, psi = duplicate(stepper), stepper.psi
    stepper.step([0.2, 0.4])
    assert_array_equal(twin.psi, psi)
    assert twin.time == 0.04
    twin.step([0.2, 0.4])
    assert_array_equal(twin.psi, stepper.psi)
    assert twin.time == stepper.time == 0.08


def test_a_failed_call_counts_the_steps_before_the_failure():
    stepper = nshape.Stepper(X**2, PSI, **GRID)
    with pytest.raises(ValueError, match="finite"):
        stepper.step([0, 0, np.nan, 0])
    assert stepper.time == 0.04


@pytest.mark.parametrize("points", [1000, 40_000])
@pytest.mark.parametrize(
    "read", [lambda it: it.time, lambda it: it.psi, nshape.Stepper.observe, copy.copy]
)
def test_a_stepper_can_be_read_while_another_thread_steps(points, read):
    stepper, steps = nshape.Stepper(np.zeros(points), np.ones(points), **GRID), 4_000_000 // points
    with ThreadPoolExecutor(2) as pool:
        stepping = [pool.submit(stepper.step, np.zeros(steps)) for _ in range(2)]
        while not all(it.done() for it in stepping):
            read(stepper)
    assert [it.result() for it in stepping] == [None, None]
    assert stepper.time == 2 * steps * 0.02


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda it: it.step(np.nan), "finite"),
        (lambda it: it.step(1j), "field must be real"),
        (lambda it: it.step(0, vector_potential=0), "not both"),
        (lambda it: it.step(potential=[1]), "potential has length 1"),
        (lambda it: setattr(it, "psi", [1]), "80 points"),
        (lambda it: setattr(it, "psi", X * np.nan), "NaN"),
        (lambda it: it.psi.fill(0), "read-only"),
        (lambda _: nshape.Stepper(X, PSI[1:], **GRID), "state has length 79"),
        (lambda _: nshape.Stepper(X, PSI, mass=0, **GRID), "mass must be positive"),
        (lambda _: nshape.Stepper(X, PSI, absorber=X, **GRID), "absorber is negative"),
        (lambda _: nshape.Stepper(X, PSI, stencil="five", **GRID), "numerov"),
    ],
)
def test_bad_input_is_refused_and_leaves_the_state(call, words):
    stepper = nshape.Stepper(X**2, PSI, **GRID)
    with pytest.raises((ValueError, TypeError), match=words):
        call(stepper)
    assert_array_equal(stepper.psi, PSI)
