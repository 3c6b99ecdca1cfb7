from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, final

from numpy.typing import NDArray

__all__ = ["VERSION", "Factors", "Stepper", "main", "solve"]

_Array: TypeAlias = NDArray[Any]

VERSION: str

def main(arguments: Sequence[str]) -> int: ...
def solve(
    lower: object,
    diag: object,
    upper: object,
    rhs: object,
    axis: object,
    cyclic: object,
    scale: object,
    shift: object,
    out: object,
    factors: Factors | None,
    is_reviewed: bool,
) -> _Array | tuple[_Array, bool, list[int], ValueError | None] | None: ...

@final
class Factors:
    def __new__(cls, diagonals: Sequence[_Array], cyclic: bool) -> Factors: ...

@final
class Stepper:
    def __new__(
        cls, potential: _Array, absorber: _Array | None, psi: _Array, settings: Mapping[str, object]
    ) -> Stepper: ...
    def __deepcopy__(self, _memo: object) -> Stepper: ...
    def steps(self, drives: _Array, velocity_gauge: bool, potential: _Array | None) -> None: ...
    def observe(self, vector_potential: float, potential: _Array | None) -> list[float]: ...
    def steps_taken(self) -> int: ...
    def get_state(self, psi: _Array) -> None: ...
    def set_state(self, psi: _Array) -> None: ...
