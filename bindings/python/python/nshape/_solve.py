"""Tridiagonal systems."""

import warnings
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from . import _native
from ._misreadings import axis_advice, check_bands, check_column, check_padding
from ._operands import NAMES, Array, Shape, along, numbers, packed, promoted, strided

# What the native solve returns: a solution, a solution with its troubles, or nothing yet.
_Outcome: TypeAlias = Array | tuple[Array, bool, list[int], ValueError | None] | None
_native_solve = _native.solve


def solve(
    lower: ArrayLike,
    diag: ArrayLike,
    upper: ArrayLike,
    rhs: ArrayLike,
    axis: int = -1,
    cyclic: bool = False,
    scale: ArrayLike = 1,
    shift: ArrayLike = 0,
    out: Array | None = None,
    errors: Literal["raise", "nan"] = "raise",
) -> Array:
    """Solve the tridiagonal systems (scale·A + shift·I)·x = rhs along an axis, and check each answer.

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
    scale, shift
        A number, or one for each system: the shape of `rhs` without `axis`, or what broadcasts to it.
    out
        An array that receives the solution. It may be `rhs`.
    errors
        A system that fails is filled with NaN, and the others are solved. With ``"raise"`` an exception
        follows, whose ``solution`` is that array and whose ``failed`` has a boolean for each system.

    Returns
    -------
    `out`, or a new array of float32, float64, complex64 or complex128, by NumPy's promotion.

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
    if errors != "raise":
        _check_errors(errors)
    found = _native_solve(lower, diag, upper, rhs, axis, cyclic, scale, shift, out, None, False)
    if type(found) is ndarray:
        return found
    if found is None:
        found = _convert_and_solve((lower, diag, upper, rhs, scale, shift), axis, bool(cyclic), out)
    return _concluded(found, axis, errors)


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
    lower, diag, upper = bands
    found = _native_solve(lower, diag, upper, b, axis, False, 1, 0, None, None, False)
    if found is None:
        found = _convert_and_solve((lower, diag, upper, b, 1, 0), axis, False, None)
    return _concluded(found, axis, "raise")


class Factors:
    """A factored matrix, from `factor`. Several threads may solve with it at once."""

    def __init__(self, diagonals: Sequence[Array], cyclic: bool) -> None:
        self._diagonals, self._cyclic = diagonals, cyclic
        self._by_type = {diagonals[1].dtype: _native.Factors(diagonals, cyclic)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Factors, (self._diagonals, self._cyclic)

    def __repr__(self) -> str:
        return f"<nshape.Factors of {self._diagonals[1].size} rows in {self._diagonals[1].dtype}>"

    def solve(
        self,
        rhs: ArrayLike,
        axis: int = -1,
        out: Array | None = None,
        errors: Literal["raise", "nan"] = "raise",
    ) -> Array:
        """Solve for right-hand sides along `axis`, as `nshape.solve` does.

        The first right-hand side of a higher precision than the matrix has it factored in that too.
        """
        _check_errors(errors)
        own = self._in_type(self._diagonals[1].dtype)
        found = _native_solve(0, 0, 0, rhs, axis, False, 1, 0, out, own, False)
        if found is None:
            found = _convert_and_solve((*self._diagonals, rhs, 1, 0), axis, self._cyclic, out, self)
        return _concluded(found, axis, errors)

    def _in_type(self, dtype: np.dtype[Any]) -> _native.Factors:
        if dtype not in self._by_type:
            widened = [packed(it, dtype) for it in self._diagonals]
            self._by_type[dtype] = _native.Factors(widened, self._cyclic)
        return self._by_type[dtype]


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


def _check_errors(errors: str) -> None:
    if errors not in ("raise", "nan"):
        raise ValueError(f'errors is {errors!r}; it must be "raise" or "nan"')


def _convert_and_solve(
    values: Sequence[ArrayLike],
    axis: int,
    cyclic: bool,
    out: Array | None,
    factors: Factors | None = None,
) -> _Outcome:
    """Solves for lower, diag, upper, rhs, scale and shift of any types, and reviews their shapes."""
    arrays = list(map(numbers, (*NAMES, "scale", "shift"), values))
    dtype = promoted(values, arrays)
    is_real = all(arrays[k].dtype.kind != "c" for k in (0, 1, 2, 4, 5))
    matrix_type = np.finfo(dtype).dtype if is_real else dtype
    arrays = [strided(it, dtype if k == 3 else matrix_type) for k, it in enumerate(arrays)]
    views, shape, axis = _review(arrays[:4], axis, cyclic, is_padding_checked=factors is not None)
    others = shape[:axis] + shape[axis + 1 :]
    scale = _for_each_system("scale", arrays[4], 1, others)
    shift = _for_each_system("shift", arrays[5], 0, others)
    # The result is in Fortran order if the largest operand is.
    flags = max(reversed(views), key=lambda view: view.size).flags
    order: Literal["C", "F"] = "F" if flags.f_contiguous and not flags.c_contiguous else "C"
    stored = factors._in_type(matrix_type) if factors else None
    lower, diag, upper = (0, 0, 0) if stored else views[:3]

    def solve_into(x: Array) -> _Outcome:
        return _native_solve(lower, diag, upper, views[3], axis, cyclic, scale, shift, x, stored, True)

    if out is None:
        return solve_into(np.empty(shape, dtype, order))
    _check_out(out, shape, dtype)
    found = solve_into(out)
    if found is None:
        # It is of a wider type, or overlaps an input.
        x = np.empty(shape, dtype, order)
        found = solve_into(x)
        out[...] = x
        return (out, *found[1:]) if isinstance(found, tuple) else out
    return found


def _review(
    arrays: list[Array], axis: int, cyclic: bool, is_padding_checked: bool
) -> tuple[list[Array], Shape, int]:
    """`along`, with advice on shapes that do not fit and warnings of those that may be misread."""
    try:
        views, shape, own_axis = along(arrays, axis, cyclic)
    except ValueError as error:
        if advice := axis_advice(arrays, cyclic):
            error.args = (f"{error}; the shapes would fit {advice}",)
        raise
    if 0 not in shape:
        if axis == -1 and shape[-1] == 1:
            check_column(arrays, cyclic)
        if not (cyclic or is_padding_checked):
            check_padding(views[0], views[2], shape[own_axis], own_axis)
    return views, shape, own_axis


def _for_each_system(name: str, array: Array, neutral: int, systems: Shape) -> Array | int:
    """A scale or a shift that broadcasts to the shape of the `systems`, or `neutral` if it is that."""
    if array.ndim == 0:
        return neutral if array == neutral else array
    try:
        return np.broadcast_to(array, systems)
    except ValueError:
        raise ValueError(
            f"{name} has the shape {array.shape}, but needs one value for each system: the shape "
            f"{systems}, or one that broadcasts to it"
        ) from None


def _check_out(out: object, shape: Shape, dtype: np.dtype[Any]) -> None:
    if not isinstance(out, ndarray):
        raise TypeError(f"out is a {type(out).__name__}; it must be a NumPy array")
    if out.shape != shape:
        raise ValueError(f"out has the shape {out.shape}, but the solution has {shape}")
    if not np.can_cast(dtype, out.dtype):
        raise TypeError(f"out has the type {out.dtype}, which cannot hold a solution of {dtype}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")


def _concluded(found: _Outcome, axis: int, errors: str) -> Array:
    """The solution, after the warning or the exception that it calls for."""
    if not isinstance(found, tuple):
        assert found is not None, "converted operands always suit the native solve"
        return found
    x, is_normwise, systems, error = found
    if is_normwise:
        message = "the residual is small in the norm, but not in every row"
        warnings.warn(f"{message}; small components may be wrong", RuntimeWarning, stacklevel=3)
    if error is None:
        return x
    lines = np.moveaxis(np.asarray(x), axis, -1)
    failed = np.zeros(lines.shape[:-1], bool)
    failed.reshape(-1)[systems] = True
    lines[failed] = np.nan
    if errors == "nan":
        return x
    if failed.ndim:
        index = list(map(str, np.argwhere(failed)[0]))
        index.insert(axis % x.ndim, ":")
        error.args = (f"system [{', '.join(index)}]: {error}",)
    vars(error).update(solution=x, failed=failed)
    raise error
