"""Crank-Nicolson steps, for those who write their own loop."""

import copy
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._operands import Array, numbers, packed

# Points times steps between chances for Ctrl-C: about a fifth of a second.
_WORK_AT_A_TIME = 1 << 25


class Stepper:
    """A state that is stepped by i dpsi/dt = (p^2/(2 mass) + potential + E x - i absorber) psi.

    All is in atomic units. The arrays have a value for each grid point, and are copied. The grid is
    centred on 0 unless `start` gives its first point. `psi` is not normalised.

    `copy.copy` and `copy.deepcopy` give an independent stepper with the same state and time. Calls
    from several threads take turns.

    Examples
    --------
    A displaced ground state swings through a harmonic well in half a period:

    >>> import nshape, numpy as np
    >>> x = np.linspace(-10, 10, 1001)
    >>> psi = np.exp(-((x - 1) ** 2) / 2)
    >>> stepper = nshape.Stepper(x**2 / 2, psi, spacing=0.02, time_step=np.pi / 300)
    >>> for _ in range(300):
    ...     stepper.step()
    >>> round(stepper.observe()["mean_position"], 3)
    -1.0
    """

    def __init__(
        self,
        potential: ArrayLike,
        psi: ArrayLike,
        *,
        spacing: float,
        time_step: float,
        start: float | None = None,
        mass: float = 1.0,
        absorber: ArrayLike | None = None,
        stencil: Literal["three-point", "numerov"] = "three-point",
        boundary: Literal["walls", "periodic"] = "walls",
    ) -> None:
        if stencil not in ("three-point", "numerov"):
            raise ValueError(f"stencil is {stencil!r}; it must be 'three-point' or 'numerov'")
        if boundary not in ("walls", "periodic"):
            raise ValueError(f"boundary is {boundary!r}; it must be 'walls' or 'periodic'")
        settings = {
            "spacing": float(spacing),
            "start": None if start is None else float(start),
            "mass": float(mass),
            "numerov": stencil == "numerov",
            "periodic": boundary == "periodic",
            "time_step": float(time_step),
        }
        state = _vector("psi", psi, complex)
        self._native = _native.Stepper(
            _vector("potential", potential, float), _optional("absorber", absorber), state, settings
        )
        self._points, self._time_step = state.size, float(time_step)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _native=copy.deepcopy(self._native))
        return twin

    def step(
        self,
        field: ArrayLike | None = None,
        *,
        vector_potential: ArrayLike | None = None,
        potential: ArrayLike | None = None,
    ) -> None:
        """Take a step, or one for each entry of an array, which is faster.

        Give the `field` E for length gauge or the `vector_potential` A for velocity gauge, at the
        middle of the step. `potential` stands in for the stepper's own during this call. After an
        error, the state is that before the step that failed.
        """
        if vector_potential is None:
            drives = _vector("field", np.atleast_1d(0.0 if field is None else field), float)
        elif field is None:
            drives = _vector("vector_potential", np.atleast_1d(vector_potential), float)
        else:
            raise ValueError("give field or vector_potential, not both")
        other, count = _optional("potential", potential), 1 + _WORK_AT_A_TIME // (self._points + 64)
        for first in range(0, drives.size, count):
            self._native.steps(drives[first : first + count], vector_potential is not None, other)

    def observe(
        self, *, vector_potential: float = 0.0, potential: ArrayLike | None = None
    ) -> dict[str, float]:
        """The "norm", and the "energy" and "mean_position" divided by it.

        In velocity gauge, give the present `vector_potential`. `potential` is as in `step`.
        """
        values = self._native.observe(vector_potential, _optional("potential", potential))
        return dict(zip(("norm", "energy", "mean_position"), values))

    @property
    def psi(self) -> NDArray[np.complex128]:
        """A read-only copy of the state. Assign an array to replace the state."""
        psi = np.empty(self._points, np.complex128)
        self._native.get_state(psi)
        psi.flags.writeable = False
        return psi

    @psi.setter
    def psi(self, psi: ArrayLike) -> None:
        state = _vector("psi", psi, complex)
        if state.size != self._points:
            raise ValueError(f"psi has length {state.size}, but the grid has {self._points} points")
        self._native.set_state(state)

    @property
    def time(self) -> float:
        """The steps taken, times their length. Reading the time never waits for another thread."""
        return self._native.steps_taken() * self._time_step


def _vector(name: str, value: ArrayLike, kind: type[complex]) -> Array:
    array = numbers(name, value)
    if array.ndim != 1:
        raise ValueError(f"{name} has the shape {array.shape}, but it must be a vector")
    if kind is float and array.dtype.kind == "c":
        raise TypeError(f"{name} must be real")
    return packed(array, kind)


def _optional(name: str, value: ArrayLike | None) -> Array | None:
    return None if value is None else _vector(name, value, float)
