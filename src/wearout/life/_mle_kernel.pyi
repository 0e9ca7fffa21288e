import numpy as np
from numpy.typing import NDArray

from wearout._core._lifetimes import Columns
from wearout._core._types import Floats, Indices
from wearout.life._families import Specification

def fit_one(columns: Columns, specification: Specification) -> tuple[int, tuple[float, ...]]: ...
def fit_each(
    columns: Columns,
    starts: Indices,
    specification: Specification,
    table: Floats,
    status: NDArray[np.int8],
) -> None: ...
