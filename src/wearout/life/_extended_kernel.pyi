from collections.abc import Collection, Sequence

from wearout._core._types import Floats

class Likelihood:
    def __init__(
        self, kind: int, family: int, place: Floats, weight: Floats, exact: int, running: int
    ) -> None: ...
    def climb(
        self, start: Sequence[float] | Floats, held: Collection[int] = (), em_steps: int = 0
    ) -> tuple[bool, float, Floats, Floats]: ...
    def fewest_failures(self) -> float: ...
