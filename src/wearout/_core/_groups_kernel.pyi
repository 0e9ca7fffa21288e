from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Indices

def tally(codes: NDArray[np.int64], least: int, span: int) -> Indices: ...
def scatter(
    column: NDArray[Any], codes: NDArray[np.int64], least: int, cursor: Indices, out: NDArray[Any]
) -> None: ...
