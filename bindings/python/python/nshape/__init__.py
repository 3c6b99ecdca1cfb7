"""A fast tridiagonal solver that checks every answer, and a Crank-Nicolson propagator.

>>> import nshape
>>> nshape.solve([1, 2], [4, 5, 6], [3, 1], [10, 14, 22])
array([1., 2., 3.])
"""

from ._misreadings import InputWarning
from ._native import VERSION as _VERSION
from ._program import RunWarning
from ._runs import Result, levels, propagate
from ._solve import Factors, factor, solve, solve_banded
from ._stepper import Stepper

__all__ = [
    "Factors",
    "InputWarning",
    "Result",
    "RunWarning",
    "Stepper",
    "factor",
    "levels",
    "propagate",
    "solve",
    "solve_banded",
]
__version__ = _VERSION
