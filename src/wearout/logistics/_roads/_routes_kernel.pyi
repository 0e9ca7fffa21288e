from typing import Any

from numpy.typing import NDArray

from wearout._core._types import Floats

class Partition:
    searches: int
    def __init__(
        self,
        arcs: tuple[NDArray[Any], ...],
        reverse: tuple[NDArray[Any], ...],
        length: Floats,
        failure: Floats,
        origin: int,
        targets: NDArray[Any],
        limit: float,
    ) -> None: ...
    def run(self, tolerance: float, most: int) -> float | None: ...
    def unresolved(self) -> tuple[NDArray[Any], Floats]: ...
    def sample(self, boxes: NDArray[Any], uniform: Floats) -> None: ...
    def scenarios(self) -> tuple[Floats, NDArray[Any]]: ...
