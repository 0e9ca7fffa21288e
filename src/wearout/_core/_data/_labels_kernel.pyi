from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Indices

def hash_bytes(cells: NDArray[np.uint8]) -> tuple[Indices, Indices]: ...
def hash_objects(cells: NDArray[Any]) -> tuple[Indices, Indices]: ...
