import numpy as np
from numpy.typing import NDArray

from wearout._core._lifetimes import Columns
from wearout._core._types import Floats, Indices
from wearout.life._families import Specification
from wearout.life._model import Recipe

class Estimator:
    def __init__(
        self, specification: Specification, recipe: Recipe | None, with_loglik: bool = False
    ) -> None: ...
    def fit_each(
        self, columns: Columns, weights: Floats | None, starts: Indices
    ) -> tuple[Floats, NDArray[np.int8]]: ...
    def points(self, columns: Columns) -> tuple[Floats, Floats]: ...
