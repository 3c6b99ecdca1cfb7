"""Tridiagonal systems."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._misreadings import axis_advice, check_bands, check_column, check_padding
from ._operands import NAMES, Array, along, numbers, packed, promoted, slabs

# Solves from right-hand sides into an array, and tells whether it kept only the norm.
_OneMatrix: TypeAlias = Callable[[Array, Array], bool]


def solve(
    lower: ArrayLike,
    diag: ArrayLike,
    upper: ArrayLike,
    rhs: ArrayLike,
    axis: int = -1,
    cyclic: bool = False,
) -> Array:
    """Solve tridiagonal systems along an axis, and check each answer.

    Parameters
    ----------
    lower, diag, upper
        The diagonals, with n - 1, n and n - 1 entries along `axis`. `lower` and `upper` may have n,
        of which the first of `lower` and the last of `upper` are ignored. A number is a constant
        diagonal.
    rhs
        The right-hand sides, with n entries along `axis`.
    axis
        The axis of the result along which the systems lie. A vector always lies along it. The other
        axes broadcast.
    cyclic
        Whether the last row is coupled to the first. `lower` and `upper` then have n entries:
        ``lower[0]`` is the top right corner, and ``upper[-1]`` the bottom left.

    Returns
    -------
    A new array of float32, float64, complex64 or complex128, by NumPy's promotion.

    Raises
    ------
    numpy.linalg.LinAlgError
        If a matrix is singular, or its solution does not fit the type.
    ValueError
        For a bad shape, a NaN or an infinity.

    Warns
    -----
    InputWarning
        If a diagonal seems to be padded at the wrong end, or a column vector is given without `axis`.

    Examples
    --------
    >>> import nshape
    >>> nshape.solve(-1, 3, -1, [[1, 2], [1, 2], [1, 2]], axis=0, cyclic=True)
    array([[1., 2.],
           [1., 2.],
           [1., 2.]])
    """
    values = (lower, diag, upper, rhs)
    arrays = list(map(numbers, NAMES, values))
    return _solve(arrays, promoted(values, arrays), axis, bool(cyclic))


def solve_banded(
    l_and_u: tuple[int, int],
    ab: ArrayLike,
    b: ArrayLike,
    overwrite_ab: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
) -> Array:
    """`scipy.linalg.solve_banded` for ``l_and_u == (1, 1)``.

    `ab` has the shape (..., 3, n), and `b` the shape (n,) or (..., n, k). The last three arguments
    change nothing: no input is overwritten, and a NaN is always refused. It raises what `solve` does.

    Examples
    --------
    >>> import nshape
    >>> nshape.solve_banded((1, 1), [[0, 3, 1], [4, 5, 6], [1, 2, 0]], [10, 14, 22])
    array([1., 2., 3.])
    """
    if tuple(l_and_u) != (1, 1):
        raise ValueError(
            f"l_and_u is {tuple(l_and_u)}, but nshape solves only tridiagonal systems, (1, 1); "
            "use scipy.linalg.solve_banded for other bandwidths"
        )
    ab, b = numbers("ab", ab), numbers("b", b)
    if ab.ndim < 2 or ab.shape[-2] != 3:
        raise ValueError(f"ab has the shape {ab.shape}, but (1, 1) needs (3, n) or (..., 3, n)")
    axis = -1 if b.ndim < 2 else -2
    if b.ndim == 0 or b.shape[axis] != ab.shape[-1]:
        raise ValueError(f"ab has {ab.shape[-1]} columns, which b of shape {b.shape} does not fit")
    check_bands(ab)
    bands = [ab[..., 2, :-1], ab[..., 1, :], ab[..., 0, 1:]]
    if b.ndim > 1:
        bands = [band[..., None] for band in bands]
    return _solve([*bands, b], promoted((ab, b), (ab, b)), axis, False)


class Factors:
    """A factored matrix, from `factor`. Several threads may solve with it at once."""

    def __init__(self, diagonals: Sequence[Array], cyclic: bool) -> None:
        self._diagonals, self._cyclic = diagonals, cyclic
        self._by_type = {diagonals[1].dtype: _native.Factors(diagonals, cyclic)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Factors, (self._diagonals, self._cyclic)

    def __repr__(self) -> str:
        return f"<nshape.Factors of {self._diagonals[1].size} rows in {self._diagonals[1].dtype}>"

    def solve(self, rhs: ArrayLike, axis: int = -1) -> Array:
        """Solve for right-hand sides along `axis`, as `nshape.solve` does.

        The first right-hand side of a wider type than the matrix has it factored in that type too.
        """
        diag, array = self._diagonals[1], numbers("rhs", rhs)
        dtype = promoted((diag, rhs), (diag, array))
        if dtype not in self._by_type:
            widened = [packed(it, dtype) for it in self._diagonals]
            self._by_type[dtype] = _native.Factors(widened, self._cyclic)
        arrays = [*self._diagonals, array]
        return _solve(arrays, dtype, axis, self._cyclic, self._by_type[dtype].solve)


def factor(lower: ArrayLike, diag: ArrayLike, upper: ArrayLike, cyclic: bool = False) -> Factors:
    """Factor one matrix, whose diagonals are as in `solve`. It is copied.

    Examples
    --------
    >>> import nshape
    >>> factors = nshape.factor([1, 2], [4, 5, 6], [3, 1])
    >>> factors.solve([[10, 14, 22], [7, 7, 8]])
    array([[1., 2., 3.],
           [1., 1., 1.]])
    """
    values = (lower, diag, upper)
    arrays = list(map(numbers, NAMES, values))
    for name, array in zip(NAMES, arrays):
        if array.ndim > 1:
            raise ValueError(f"{name} has the shape {array.shape}, but factor takes one matrix")
    views, _, _ = along([*arrays, np.zeros(())], 0, bool(cyclic))
    if not cyclic:
        check_padding(views[0], views[2], views[1].size, 0)
    dtype = promoted(values, arrays)
    return Factors([np.array(view, dtype) for view in views[:3]], bool(cyclic))


def _solve(
    arrays: list[Array],
    dtype: np.dtype[Any],
    axis: int,
    cyclic: bool,
    factored: _OneMatrix | None = None,
) -> Array:
    lower, diag, upper, rhs = arrays
    if lower.ndim == diag.ndim == upper.ndim == rhs.ndim == 1 and axis in (0, -1):
        # One system, whose call should be short. The solver checks the lengths.
        rows = len(diag)
        if (len(lower) == rows or len(upper) == rows) and not (cyclic or factored):
            check_padding(lower, upper, rows, 0)
        x = np.empty(rows, dtype)
        normwise = (factored or _one_matrix(arrays, dtype, cyclic))(packed(rhs, dtype), x)
    else:
        x, normwise = _solve_along(arrays, dtype, axis, cyclic, factored)
    if normwise:
        message = "the residual is small in the norm, but not in every row"
        warnings.warn(f"{message}; small components may be wrong", RuntimeWarning, stacklevel=3)
    return x


def _one_matrix(arrays: list[Array], dtype: np.dtype[Any], cyclic: bool) -> _OneMatrix:
    diagonals = packed(arrays[0], dtype), packed(arrays[1], dtype), packed(arrays[2], dtype)
    return partial(_native.solve, diagonals, cyclic)


def _solve_along(
    arrays: list[Array], dtype: np.dtype[Any], axis: int, cyclic: bool, factored: _OneMatrix | None
) -> tuple[Array, bool]:
    is_default_axis = axis == -1
    try:
        views, shape, axis = along(arrays, axis, cyclic)
    except ValueError as error:
        if advice := axis_advice(arrays, cyclic):
            error.args = (f"{error}; the shapes would fit {advice}",)
        raise
    if 0 in shape:
        return np.empty(shape, dtype), False
    if is_default_axis and shape[axis] == 1:
        check_column(arrays, cyclic)
    if not (cyclic or factored):
        check_padding(views[0], views[2], shape[axis], axis)
    # Arrays in Fortran order are those in C order with the axes reversed.
    flags = max(reversed(views), key=lambda view: view.size).flags
    reverse = flags.f_contiguous and not flags.c_contiguous
    if reverse:
        views, shape, axis = [view.T for view in views], shape[::-1], len(shape) - 1 - axis

    x = np.empty((math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])), dtype)
    try:
        if all(view.size == view.shape[axis] for view in views[:3]):
            normwise = (factored or _one_matrix(views, dtype, cyclic))(packed(views[3], dtype), x)
        else:
            normwise = _native.solve_each([slabs(v, dtype, shape, axis) for v in views], cyclic, x)
    except ValueError as error:
        system = vars(error).pop("_system", None)
        if system is not None and len(shape) > 1:
            index = list(map(str, np.unravel_index(system, shape[:axis] + shape[axis + 1 :])))
            index.insert(axis, ":")
            error.args = (f"system [{', '.join(index[::-1] if reverse else index)}]: {error}",)
        raise
    return x.reshape(shape).T if reverse else x.reshape(shape), normwise
