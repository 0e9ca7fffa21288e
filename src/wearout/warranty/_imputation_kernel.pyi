from numpy.random import Generator

from wearout._core._types import Floats
from wearout.warranty._lag_kernel import Likelihood

class Chain:
    def __init__(
        self,
        likelihood: Likelihood,
        lags: Floats,
        lives: Floats,
        shipped: float,
        window: float,
        conditional: bool,
    ) -> None: ...
    def run(self, generator: Generator, start: Floats, trace: Floats) -> int: ...
