"""What users pass, brought to the types and layouts that the solvers take."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, ...]

NAMES = ("lower", "diag", "upper", "rhs")

# The type in which to solve, by the code of the promoted type.
_WORKING = {code: np.dtype(code) for code in "fdFD"} | {"e": np.dtype("f")}
_WORKING |= dict.fromkeys("?" + np.typecodes["AllInteger"], np.dtype("d"))


def numbers(name: str, value: ArrayLike) -> Array:
    """`value` as an array, which is not copied if it is one."""
    array = np.asarray(value)
    if array.dtype.char not in _WORKING:
        raise TypeError(
            f"{name} has the type {array.dtype}; it must hold integers, or real or complex "
            "numbers of at most double precision"
        )
    if array is not value and hasattr(value, "mask") and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill them first")
    return array


def promoted(values: Sequence[ArrayLike], arrays: Sequence[Array]) -> np.dtype[Any]:
    """The type in which to solve. As in NumPy, a Python number does not raise the precision."""
    operands = [v if isinstance(v, (int, float, complex)) else a for v, a in zip(values, arrays)]
    return _WORKING[np.result_type(*operands).char]


def packed(array: Array, dtype: DTypeLike) -> Array:
    """`array` in C order, aligned and in `dtype`. It is copied only if it is not."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.aligned else array.copy()


def strided(array: Array, dtype: DTypeLike) -> Array:
    """`array` in `dtype`, aligned and with strides of whole elements. It is copied only if it is not."""
    array = np.asarray(array, dtype)
    is_whole = all(stride % array.itemsize == 0 for stride in array.strides)
    return array if is_whole and array.flags.aligned else array.copy()


def along(arrays: Sequence[Array], axis: int, cyclic: bool) -> tuple[list[Array], Shape, int]:
    """Views of lower, diag, upper and rhs in as many dimensions, the solution's shape, and the axis.

    A vector lies along the axis, and a number is repeated along it.
    """
    ndim = max(array.ndim for array in arrays)
    if ndim == 0:
        raise ValueError("all the operands are single numbers, so the system has no size")
    axis = normalize_axis_index(axis, ndim)
    views = [
        array.reshape((1,) * axis + (array.size,) + (1,) * (ndim - axis - 1))
        if array.ndim < 2
        else array[(None,) * (ndim - array.ndim)]
        for array in arrays
    ]
    sized = next(i for i in (1, 3, 0, 2) if arrays[i].ndim)
    rows = views[sized].shape[axis] + (sized in (0, 2) and not cyclic)
    for i, name in enumerate(NAMES):
        if arrays[i].ndim == 0:
            views[i] = np.broadcast_to(views[i], (1,) * axis + (rows,) + (1,) * (ndim - axis - 1))
        allowed = [rows - 1, rows] if i in (0, 2) and rows and not cyclic else [rows]
        if views[i].shape[axis] not in allowed:
            raise ValueError(
                f"{name} has length {views[i].shape[axis]} along the axis of the solve, but a "
                f"{'cyclic ' * cyclic}system of {rows} rows needs {' or '.join(map(str, allowed))}"
            )
    try:
        others = np.broadcast_shapes(*(it.shape[:axis] + it.shape[axis + 1 :] for it in views))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in zip(NAMES, arrays))
        raise ValueError(f"the shapes do not broadcast around axis {axis}: {shapes}") from None
    return views, (*others[:axis], rows, *others[axis:]), axis
