"""Warnings for input that is valid, but is probably not read as its user meant it."""

import inspect
import warnings
from collections.abc import Sequence

import numpy as np

from ._operands import Array, along
from ._program import RunWarning


class InputWarning(RunWarning):
    """An input may have been misread, as when a diagonal is padded at the wrong end."""


def check_padding(lower: Array, upper: Array, rows: int, axis: int) -> None:
    """Warns of an off-diagonal of open systems that seems to be padded at the wrong end.

    The first and last entries in memory order belong to the two ends along any axis. Reading them
    rules out most inputs, at a cost that does not show in a short solve.
    """
    if lower.shape[axis] == rows > 1 and not lower.item(-1) and lower.item(0):
        _check_ends(lower, axis, 0, "lower[{}]")
    if upper.shape[axis] == rows > 1 and not upper.item(0) and upper.item(-1):
        _check_ends(upper, axis, -1, "upper[{}]")


def check_bands(ab: Array) -> None:
    """Makes the check of `check_padding` on SciPy's bands, whose padding is at the other ends."""
    rows = ab.shape[-1]
    if ab.size and not ab.item(rows - 1) and ab.item(0):
        _check_ends(ab[..., 0, :], -1, 0, "ab[0, {}]")
    if ab.size and not ab.item(-rows) and ab.item(-1):
        _check_ends(ab[..., 2, :], -1, -1, "ab[2, {}]")


def _check_ends(diagonal: Array, axis: int, unused: int, entry: str) -> None:
    """Warns if, in every system, the `unused` end holds a number and the other end holds zero."""
    ends = np.moveaxis(diagonal, axis, 0)
    corner, other = ends[unused], ends[-1 - unused]
    if np.all(np.isfinite(corner) & (corner != 0) & (other == 0)):
        ignored, zero = entry.format(unused), entry.format(-1 - unused)
        _warn(
            f"{ignored} lies outside the matrix and is ignored, but it is not zero, while {zero} "
            "is. The diagonal may be padded at the wrong end, or a dense matrix may have been given "
            f"in place of diagonals. If the matrix is as you meant it, set {ignored} to 0."
        )


def check_column(arrays: Sequence[Array], cyclic: bool) -> None:
    """Warns of systems of one row along the last axis, if they fit another axis as a column does."""
    if advice := axis_advice(arrays, cyclic):
        _warn(
            "The systems lie along the last axis, whose length is 1, so each has only one row. "
            f"For a column vector, pass {advice}. If you meant systems of one row, pass "
            f"axis={max(array.ndim for array in arrays) - 1}."
        )


def axis_advice(arrays: Sequence[Array], cyclic: bool) -> str:
    """The axes along which the operands make systems of several rows, as "axis=0 or axis=1"."""
    fitting = []
    for axis in range(max(array.ndim for array in arrays)):
        try:
            _, shape, _ = along(arrays, axis, cyclic)
        except ValueError:
            continue
        if shape[axis] > 1 and 0 not in shape:
            fitting.append(f"axis={axis}")
    return " or ".join(fitting)


def _warn(message: str) -> None:
    """Warns at the line that called the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
