from collections.abc import Sequence

from wearout._core._types import Floats
from wearout.life._likelihood._loglik import Likelihood
from wearout.life._likelihood._surface import Surface

class Profile:
    def __init__(
        self,
        surface: Surface,
        parts: list[Likelihood],
        first: int,
        linked: Floats | Sequence[float],
        root: Floats,
        rivals: Sequence[Floats] = (),
        adjusted: bool = False,
    ) -> None: ...
    @property
    def is_adjusted(self) -> bool: ...
    def limits(
        self, function: int, parameter: int, condition: Floats | None, given: Floats
    ) -> Floats: ...
    def at(
        self, function: int, parameter: int, argument: float, condition: Floats | None, value: float
    ) -> float: ...
