import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Floats

class Membrane:
    def __init__(
        self,
        label: NDArray[np.int32],
        area: Floats,
        across: Floats,
        up: Floats,
        diagonal: Floats,
        total: Floats,
        zero_edge: bool,
        x: Floats,
        free: NDArray[np.uint8],
    ) -> None: ...
    def prepare(self) -> float: ...
    def improve(self, size: float, goal: float, steps: int) -> float: ...
    def exchange(self, slack: float) -> int: ...
