import numpy as np

from wearout._core._data._columns import Columns
from wearout._core._types import Floats
from wearout.life._simulation._plan import Plan

class Source: ...

class Given(Source):
    def __init__(self, columns: Columns, n: int) -> None: ...

class Simulator(Source):
    def __init__(self, standard: int, n: int, plan: Plan) -> None: ...

class Resampler(Source):
    def __init__(self, columns: Columns, units: float, fractional: bool) -> None: ...

def variates(generator: np.random.Generator, standard: int, shape: tuple[int, ...]) -> Floats: ...
