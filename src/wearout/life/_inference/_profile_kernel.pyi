from collections.abc import Sequence

from wearout._core._types import Floats, Values
from wearout.life._likelihood._loglik import Likelihood
from wearout.life._likelihood._surface import Surface

class Profile:
    def __init__(
        self,
        surface: Surface,
        part: Likelihood | None,
        first: int,
        linked: Floats | Sequence[float],
        root: Floats,
        rivals: Sequence[Floats] = (),
    ) -> None: ...
    def limits(
        self,
        function: int,
        parameter: int,
        arguments: Values,
        condition: Floats | None,
        score: float,
    ) -> Floats: ...
    def at(
        self, function: int, parameter: int, argument: float, condition: Floats | None, value: float
    ) -> float: ...
