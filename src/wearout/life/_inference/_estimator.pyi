import numpy as np
from numpy.typing import NDArray

from wearout._core._data._columns import Columns
from wearout._core._types import Floats, Indices
from wearout.life._families._model import Recipe, Specification

class Estimator:
    width: int
    def __init__(
        self,
        specification: Specification,
        recipe: Recipe | None = None,
        in_full: bool = True,
        single: bool = False,
    ) -> None: ...
    def fit_each(
        self, columns: Columns, weights: Floats | None, starts: Indices
    ) -> tuple[Floats, NDArray[np.int8]]: ...
    def fit(
        self, columns: Columns, weights: Floats | None = None
    ) -> tuple[int, tuple[float, ...]]: ...
    def direction(self) -> list[float]: ...
    def points(self, columns: Columns) -> tuple[Floats, Floats]: ...

def fit_quickly(columns: Columns, specification: Specification) -> tuple[float, ...] | None: ...
