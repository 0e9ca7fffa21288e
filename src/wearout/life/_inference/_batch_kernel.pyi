from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._columns import Columns
from wearout._core._types import Floats, Indices
from wearout.life._families._model import Specification

def limits_of_each(
    specification: Specification,
    columns: Columns,
    starts: Indices,
    records: Floats,
    function: int,
    parameter: int,
    given: Floats,
    adjusted: bool,
    regression: tuple[Any, ...] = (),
    condition: Floats | None = None,
) -> tuple[Floats, NDArray[np.int8]]: ...
def covariances(root: Floats, places: Indices, slopes: Floats, blanks: Floats) -> Floats: ...
def regress_each(
    specification: Specification,
    columns: Columns,
    starts: Indices,
    regression: tuple[Any, ...],
    sandwich: bool,
    single: bool,
) -> tuple[Floats, NDArray[np.int8]]: ...
