from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Floats, Indices

def order_within(keys: NDArray[np.uint64], starts: Indices) -> Indices: ...
def search_within(
    values: NDArray[Any], starts: Indices, owner: Indices, asked: NDArray[Any], right: bool
) -> Indices: ...
def accumulate_within(values: Floats, starts: Indices, least: bool) -> Floats: ...
