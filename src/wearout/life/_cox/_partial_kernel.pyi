import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Floats, Indices
from wearout.life._likelihood._surface import Surface

def standardized(x: Floats, rows: Indices, ends: Indices) -> tuple[Floats, Floats, Floats]: ...

class Partial(Surface):
    def __init__(
        self,
        x: Floats,
        mass: Floats,
        failed: NDArray[np.uint8],
        first: Indices,
        stop: Indices,
        late: Indices,
        last: NDArray[np.uint8],
        units: Floats,
        factor: Floats,
        efron: bool,
    ) -> None: ...
    def derivatives(
        self, beta: Floats, emphasis: Floats | None = None
    ) -> tuple[float, Floats, Floats]: ...
    def steps(self, beta: Floats) -> tuple[float, Floats, Floats]: ...
