from numpy.random import Generator

from wearout._core._types import Floats
from wearout.life._inference import Estimator
from wearout.warranty._sales_lag._lag_kernel import SalesLag

class Chain:
    def __init__(
        self,
        likelihood: SalesLag,
        lag: Estimator,
        life: Estimator,
        lags: Floats,
        lives: Floats,
        shipped: float,
        window: float,
        conditional: bool,
    ) -> None: ...
    def run(self, generator: Generator, start: Floats, trace: Floats) -> int: ...
